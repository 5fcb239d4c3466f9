"""What a run's page has in view, what it folds away, and its one download menu."""

import pytest
from lxml import html

from instruments.workflows import set_status


@pytest.fixture
def page_of(lab, client):
    client.force_login(lab.auditor)
    return lambda run: html.fromstring(client.get(run.get_absolute_url()).text)


def words(elements):
    return [" ".join(each.text_content().split()) for each in elements]


def test_the_verdict_and_the_chart_come_first_and_the_arithmetic_is_folded(lab, page_of):
    lab.initial()
    page = page_of(lab.check("2025-01-20", 0.02))
    column = page.xpath("//div[@class='columns']/div[1]/*[not(h2='Findings')]")
    assert [each.get("class") for each in column[:4]] == [
        "verdict in-tolerance",
        "card charted",
        "card",
        "card folds",
    ]
    assert "No correction is needed." in words(column[0].xpath("p"))
    assert "This run" in column[1].text_content()
    assert {"Uncertainty", "Readings", "Decision risk"} <= set(
        words(page.xpath("//details[not(@open)]/summary"))
    )


def test_it_says_what_comes_next_for_the_latest_run_only(lab, page_of):
    def last_words(run):
        return words(page_of(run).xpath("//div[contains(@class, 'verdict')]/p"))[-2:]

    first = lab.initial()
    second = lab.check("2025-01-20", approve=False)
    assert last_words(first)[-1].startswith("The task has been done again since.")
    assert last_words(second) == [
        "This run waits for a QA manager's review.",
        "This task now: Overdue A check was due on 2025-02-09.",
    ]


def test_a_pass_does_not_hide_what_has_happened_to_its_task_since(lab, page_of):
    def present_state():
        return words(page_of(run).xpath("//div[contains(@class, 'verdict')]/p"))[-1]

    lab.initial()
    run = lab.check("2025-01-20", approve=False)
    lab.service("repair", "2025-01-21")
    assert present_state() == (
        "This task now: Not calibrated Service on 2025-01-21 (repair) voided the calibration."
    )
    set_status(lab.manager, lab.instrument, "retired", "It was sold.")
    assert present_state() == "This task now: Retired"


def test_a_run_that_no_longer_stands_is_not_marked_on_a_chart_that_lacks_it(lab, page_of):
    lab.initial()
    replaced = lab.check("2025-01-20")
    amendment = lab.amend(replaced, {"notes": "Mended"})
    assert [len(page_of(each).find_class("charted")) for each in (replaced, amendment)] == [0, 1]


def test_all_downloads_are_in_one_menu_and_each_works(lab, client, page_of):
    lab.initial()
    page = page_of(lab.check("2025-01-20"))
    (menu,) = page.find_class("offered")
    assert page.find_class("downloads") == []
    assert {"Results", "Readings", "Drift of the binding-energy scale"} <= set(words(menu.xpath(".//p/span")))
    assert {client.get(address).status_code for address in menu.xpath(".//a/@href")} == {200}
