"""The entry page's posts, as its script sends them."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calibrations.models import CalibrationRun
from tests.equipment import add_check, add_item, add_outside
from tests.lab import check_readings

AU = "readings_ev.au_4f7.0"


@pytest.fixture
def draft(lab, client):
    lab.initial()
    client.force_login(lab.technician)
    return lab.draft("xps-check")


@pytest.fixture
def post(client, draft):
    def send(values, editor="tab1", htmx=True):
        data = {**draft.entry, "revision": draft.revision, "editor": editor, **values}
        return client.post(f"/runs/{draft.pk}/entry/", data, headers={"HX-Request": "true"} if htmx else {})

    return send


def stored(draft):
    return CalibrationRun.objects.get(pk=draft.pk)


@pytest.mark.quick
def test_mistyped_number_is_saved_and_marked(post, draft):
    page = post({AU: "83..9", "notes": "Kept."}).text
    assert "“83..9” is not a number" in page.split(f'id="id_{AU}_messages"')[1].split("</div>")[0]
    assert (stored(draft).entry[AU], stored(draft).entry["notes"]) == ("83..9", "Kept.")


def test_verdict_is_held_back_while_a_reading_is_questioned(post):
    page = post(check_readings() | {AU: "839.6", "strategy": "mid-scale"}).text
    assert "Did you mean 83.96?" in page
    assert "work function by" not in page


def test_double_click_on_submit_makes_one_record(post, draft):
    answers = [post(check_readings() | {"as_left": "left", "action": "submit"}) for _ in range(2)]
    assert [each["HX-Redirect"] for each in answers] == [draft.get_absolute_url()] * 2
    assert stored(draft).corrections.count() == 1


def test_tab_with_other_values_hears_that_the_run_was_submitted_without_them(post, draft):
    post(check_readings() | {"as_left": "left", "action": "submit"})
    answer = post(check_readings(0.05) | {"as_left": "left", "action": "submit"}, editor="tab2")
    assert (answer.status_code, "no longer a draft" in answer.text, stored(draft).entry[AU]) == (
        409,
        True,
        "83.960",
    )


def test_wrong_file_stops_a_submission_and_keeps_the_entry(post, draft):
    wrong = SimpleUploadedFile("<b>.docx", b"PK\x03\x04" + bytes(50))
    page = post(check_readings() | {"as_left": "left", "action": "submit", "files": wrong}).text
    assert "&lt;b&gt;.docx was not added" in page
    assert (stored(draft).state, stored(draft).entry[AU]) == ("draft", "83.960")


def test_file_past_the_limit_is_refused_by_name(post, monkeypatch):
    monkeypatch.setattr("labqa.audit.files.MAX_FILE_BYTES", 10)
    assert (
        "big.vms is larger than the limit" in post({"files": SimpleUploadedFile("big.vms", bytes(11))}).text
    )


def test_page_works_without_its_script(post, draft):
    assert "In tolerance" in post(check_readings(), htmx=False).text
    assert (
        post(check_readings() | {"as_left": "left", "action": "submit"}, htmx=False).url
        == draft.get_absolute_url()
    )


def test_expired_login_is_no_redirect_for_a_background_save(post, client):
    client.logout()
    assert post({AU: "84"}).status_code == 401


@pytest.mark.parametrize(
    "text",
    ["\x00", "1e999", "٣", "0001-01-01T00:00+14:00", "9999-12-31T23:59-14:00", "9" * 5000, "{0.__class__}"],
)
def test_no_text_in_any_field_is_an_error_page(post, draft, client, text):
    names = [
        AU,
        "measured_at",
        "notes",
        "customer",
        "strategy",
        "element_ev",
        "peak_method",
        "as_left",
        "spectra.au_4f7.0",
    ]
    assert post(dict.fromkeys(names, text) | {"action": "submit"}).status_code == 200
    assert (client.get(f"/runs/{draft.pk}/entry/").status_code, stored(draft).state) == (200, "draft")
    assert post({"revision": text, "action": f"remove-{text}"}, editor=text).status_code == 409


def test_standard_retired_while_the_page_was_open_does_not_block_saving(lab, post, draft):
    gold = lab.add_standard()
    type(gold).objects.update(retired=True)
    assert post({f"standards.{gold.pk}": "on", AU: "84"}).status_code == 200
    assert stored(draft).entry[AU] == "84"


def test_preview_follows_what_others_do_meanwhile(lab, post):
    assert "In tolerance" in post(check_readings()).text
    lab.check("2025-02-01", 0.3, as_left="applied")
    assert "Out of tolerance" in post(check_readings()).text


@pytest.mark.parametrize(("reading", "is_mentioned"), [("5", True), ("9", False)])
def test_another_tasks_bar_is_announced_after_a_pass_but_not_after_a_failure(
    lab, client, reading, is_mentioned
):
    item = add_item(lab)
    add_outside(lab, item)
    draft = lab.draft("check", {"reading": reading}, combination=add_check(lab, item))
    client.force_login(lab.technician)
    posted = draft.entry | {"revision": draft.revision, "editor": "tab", "action": "submit"}
    page = client.post(f"/runs/{draft.pk}/entry/", posted, follow=True)
    said = [str(each) for each in page.context["messages"]]
    assert said[0] == f"{draft} is submitted for review."
    assert any("“Yearly calibration” has no valid passing run" in each for each in said) == is_mentioned
