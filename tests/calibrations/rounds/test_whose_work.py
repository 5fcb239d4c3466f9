"""Which tasks a round, a home page and a label's page offer to whom."""

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from calibrations.desk.labels.workflow import labels_for
from instruments.models import Site, Team
from labqa import clock
from labqa.accounts.workflows import save_user
from labqa.audit import trail
from tests.calibrations.api.client import Api
from tests.calibrations.procedures.outside.trips import send
from tests.calibrations.rounds.page import RoundPage
from tests.equipment import (
    add_check,
    add_item,
    add_maintenance,
    add_outside,
    do_check,
    do_maintenance,
    do_outside,
)
from tests.lab import PASSWORD, at


@pytest.fixture
def tasks(lab, morning):
    """Give five checks by name. They are made in another order than that of a walk."""
    north, south = (trail.save(Site(name=name), lab.manager, "added") for name in ("North", "South"))
    team = trail.save(Team(name="Cold chain", members=[lab.technician.pk]), lab.manager, "added")

    def check(number, site, location, **planning):
        return add_check(lab, add_item(lab, number, site=site, location=location), planning=planning)

    with clock.set_to(at("2025-01-02")):
        return {
            "nobody's": check("A-1", south, "Room 2"),
            "group's": check("B-1", north, "Room 10", team=team),
            "own": check("C-10", north, "Room 2", assignee=lab.technician),
            "manager's": check("C-9", north, "Room 2", assignee=lab.manager),
            "done": check("D-1", north, "Room 2"),
        }


def test_a_round_has_what_is_due_in_its_scope_in_walking_order(lab, tasks):
    do_check(lab, tasks["done"])
    names, north = {task.pk: name for name, task in tasks.items()}, tasks["own"].instrument.site_id
    team, api = tasks["group's"].team_id, Api(lab.technician)
    for page_query, api_query, expected in [
        ("", "mine=true", ["own", "group's", "nobody's"]),
        ("who=everyone", "", ["manager's", "own", "group's", "nobody's"]),
        (f"who=person-{lab.technician.pk}", f"assignee={lab.technician.pk}", ["own", "group's"]),
        (f"who=group-{team}", f"team={team}", ["group's"]),
        (f"place={north}", f"site={north}", ["manager's", "own", "group's"]),
        (f"place={north}/Room 2", f"site={north}&location=Room 2", ["manager's", "own"]),
        (f"who=me&place={north}/Room 2", f"mine=true&site={north}&location=Room 2", ["own"]),
    ]:
        assert [names[pk] for pk in RoundPage(lab.technician, f"/round/?{page_query}").task_ids] == expected
        assert [names[pk] for pk in api.rows(f"round/?{api_query}", "combination")] == expected


@pytest.mark.parametrize("change", [{"is_active": False}, {"roles": ["auditor"]}])
def test_the_work_of_someone_who_can_no_longer_do_it_is_everyones(lab, tasks, change):
    colleague = lab.add_user("colleague", "technician")
    names = {task.pk: name for name, task in tasks.items()}

    def round_of_colleague():
        return [names[pk] for pk in RoundPage(colleague).task_ids]

    assert round_of_colleague() == ["done", "nobody's"]
    vars(lab.technician).update(change)
    save_user(lab.admin, lab.technician)
    assert round_of_colleague() == ["own", "done", "group's", "nobody's"]


def test_a_technicians_home_is_their_day_with_what_was_missed_first(lab, tasks):
    for name, day in (("own", "2025-03-03"), ("group's", "2025-03-03"), ("nobody's", "2025-03-01")):
        do_check(lab, tasks[name], day)
    done = do_check(lab, tasks["done"])
    defrost = add_maintenance(lab, tasks["own"].instrument)
    do_maintenance(lab, defrost, "2024-12-10")
    RoundPage(lab.technician).enter(tasks["own"], "5")

    home = RoundPage(lab.technician, "/")
    day = home.response.context["day"]
    assert [(room.name, room.missed, room.due) for room in day.rooms] == [
        ("South, Room 2", 1, 0),
        ("North, Room 2", 0, 1),
        ("North, Room 10", 0, 1),
    ]
    assert (list(day.done), [state.combination for state in day.coming]) == (
        [done],
        [defrost, lab.combination],
    )
    assert "1 entry in your round is not submitted yet." in home.text
    (address,) = home.tree.xpath("//a[contains(., 'Start the round: South')]/@href")
    assert RoundPage(lab.technician, address).task_ids == [tasks["nobody's"].pk]
    assert "Coming up" in RoundPage(lab.technician, "/?show=").text


def test_a_managers_home_tells_done_due_and_missed_apart_and_lists_only_what_needs_attention(lab, tasks):
    do_check(lab, tasks["manager's"], "2025-03-03")
    do_check(lab, tasks["nobody's"], "2025-03-01")
    do_check(lab, tasks["done"])
    failure = do_check(lab, tasks["own"], reading="9")
    home = RoundPage(lab.manager, "/")
    assert home.response.context["runs"] == [failure]
    assert "3 passing runs count already, and wait for review" in home.text

    def listed(query=""):
        return [row.state.combination for row in RoundPage(lab.manager, f"/{query}").response.context["page"]]

    assert listed() == [tasks["own"], tasks["nobody's"], tasks["group's"], lab.combination]
    assert listed("?show=missed") == [tasks["nobody's"]]
    assert set(listed("?show=due-today")) == {tasks["manager's"], tasks["group's"]}
    assert listed("?show=done-today") == [tasks["done"]]
    assert listed("?show=due") == listed("?show=overdue") == []
    assert len(listed("?show=all")) == 6
    (address,) = home.tree.xpath("//a[. = 'Start your round of 1 task']/@href")
    assert RoundPage(lab.manager, address).task_ids == [tasks["manager's"].pk]


def test_a_required_check_that_nobody_has_begun_is_listed_from_its_second_day(lab):
    with clock.set_to(at("2025-03-03")):
        item = add_item(lab)
        check = add_check(lab, item)
        add_maintenance(lab, item)
    for day, expected in (("2025-03-03", []), ("2025-03-04", [check])):
        with clock.set_to(at(day)):
            rows = RoundPage(lab.manager, "/").response.context["page"]
        assert [row.state.combination for row in rows if row.state.is_routine] == expected


def test_both_home_pages_remind_of_an_instrument_that_is_late_back(lab):
    with clock.set_to(at("2025-03-01")):
        add_check(lab, add_item(lab))
        task = add_outside(lab, add_item(lab, "BAL-01", "Balance"))
    send(lab, task, expected="2025-03-17")
    for day, is_late in (("2025-03-17", False), ("2025-03-18", True)):
        for user in (lab.technician, lab.manager):
            with clock.set_to(at(day)):
                assert ("Not back yet: BAL-01" in RoundPage(user, "/").text) == is_late


def test_a_round_begins_a_method_with_the_button_of_the_home_page(lab):
    assert "Calibrate: XPS-01" in RoundPage(lab.technician).row(lab.combination)


def test_the_calendar_and_the_labels_name_the_site_with_the_room(lab, tasks):
    do_check(lab, tasks["nobody's"])
    for address in ("/calendar/list/", "/instruments/labels/"):
        assert "South, Room 2" in RoundPage(lab.manager, address).text


def test_a_lab_with_one_spectrometer_is_offered_no_round(lab):
    (label,) = labels_for(lab.manager, [lab.instrument])
    for user in (lab.technician, lab.manager):
        for address in ("/", label.path):
            page = RoundPage(user, address)
            assert "Calibrate" in page.text
            assert "/round" not in page.response.text
            assert "Missed" not in page.text


def test_a_label_opens_the_due_task_after_a_login_and_then_shows_the_state(lab, fridges):
    check = fridges[0]
    do_outside(lab, add_outside(lab, check.instrument), "2025-02-01")
    do_check(lab, check, "2025-03-03")
    (label,) = labels_for(lab.manager, [check.instrument])
    client = Client()
    public = client.get(label.path).text
    assert "Log in to do what is due" in public
    assert "task-" not in public + RoundPage(lab.auditor, label.path).response.text
    login = {"login": "technician", "password": PASSWORD, "next": label.path}
    assert f'name="task-{check.pk}.reading"' in client.post(reverse("account_login"), login, follow=True).text

    page = RoundPage(lab.technician, label.path)
    assert "It is fit for use, and “Daily check” is due today." in page.text
    assert (page.task_ids, check.runs.count()) == ([check.pk], 1)
    assert "Do not use it: “Daily check” failed" in page.type(check, "9").submit().text

    do_check(lab, fridges[1])
    page = RoundPage(lab.technician, labels_for(lab.manager, [fridges[1].instrument])[0].path)
    assert page.task_ids == []
    assert "Fit for use" in page.text


@pytest.mark.postgresql
def test_the_queries_of_a_round_and_of_a_day_do_not_grow_with_the_tasks(lab, morning):
    client, counts = RoundPage(lab.technician).client, []
    for batch in range(2):
        for number in range(2):
            item = add_item(lab, f"FR-{batch}{number}", location=f"Room {batch}{number}")
            check = add_check(lab, item, upper_limit=f"8.{batch}{number}")
            add_maintenance(lab, item)
            add_outside(lab, item)
        do_check(lab, check, reading="9")
        RoundPage(lab.technician).enter(check, "5")
        for address in ("/round/", "/"):
            with CaptureQueriesContext(connection) as queries:
                assert client.get(address).status_code == 200
            counts.append(len(queries))
    assert counts == [16, 17] * 2
