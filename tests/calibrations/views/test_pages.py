import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from calibrations.models import Nonconformity
from calibrations.workflows import submit
from instruments.models import Instrument, ServiceEvent
from labqa import clock
from labqa.audit.descriptions import describe_events
from labqa.audit.models import AuditEvent
from labqa.jobs.models import Job
from tests.lab import PASSWORD, at, check_readings


@pytest.fixture
def manager(lab, client):
    client.force_login(lab.manager)
    return client


def test_home_counts_what_needs_attention(lab, manager):
    for number, (day, offset) in enumerate(
        [("02-20", None), ("02-01", None), ("01-10", None), ("02-20", 0.12), ("02-20", 0.3)]
    ):
        combination = lab.add_combination(f"X{number}")
        lab.initial(f"2025-{day}", combination=combination)
        if offset:
            lab.check("2025-02-21", offset, combination=combination, approve=False)
    with clock.set_to(at("2025-02-28")):
        tiles = manager.get("/").context["tiles"]
    assert {tile.label: tile.count for tile in tiles if tile.count} == {
        "Out of tolerance": 1,
        "Overdue": 1,
        "Not calibrated": 1,
        "Warning": 1,
        "Due soon": 1,
        "Waiting for review": 2,
    }


@pytest.mark.parametrize(
    "path",
    [
        "/instruments/",
        "/runs/",
        "/certificates/",
        "/nonconformities/",
        "/standards/",
        "/combinations/{pk}/",
    ],
)
def test_query_counts_do_not_grow_with_the_records(lab, manager, path):
    def add_and_count(number):
        lab.add_standard(f"S{number}")
        lab.initial(combination=lab.add_combination(f"X{number}"), approve=False)
        lab.check(f"2025-02-0{number}", 0.3)
        with CaptureQueriesContext(connection) as queries, clock.set_to(at("2025-03-01")):
            assert manager.get(path.format(pk=lab.combination.pk)).status_code == 200
        return len(queries)

    lab.initial()
    assert add_and_count(1) == add_and_count(2)


def test_the_trail_is_put_in_words_with_as_many_queries_for_any_number_of_runs(lab):
    def add_and_count(number):
        combination = lab.add_combination(f"X{number}")
        entry = {f"standards.{lab.add_standard(f'S{number}').pk}": "on"}
        lab.initial(combination=combination, entry=entry)
        lab.check(f"2025-02-0{number}", 0.3, combination=combination)
        lab.draft("xps-check", {"notes": "Begun"}, combination=combination)
        events = list(AuditEvent.objects.all())
        with CaptureQueriesContext(connection) as queries:
            changes = [change for told in describe_events(events) for change in told.changes]
        assert any(label.startswith(f"S{number} ") and new == "Yes" for label, _old, new in changes)
        return len(queries)

    assert add_and_count(1) == add_and_count(2)


def test_instructions_are_not_repeated_once_the_correction_is_applied(lab, manager):
    lab.initial()
    for as_left, shown in (("left", True), ("applied", False)):
        run = lab.check("2025-01-20", 0.12, as_left=as_left, entry={"strategy": "mid-scale"})
        assert ("increase the work function" in manager.get(run.get_absolute_url()).text) == shown


def test_wrong_password_signs_nothing_and_keeps_the_comment(lab, manager):
    run = lab.initial(approve=False)
    page = manager.post(
        f"/runs/{run.pk}/review/", {"decision": "approve", "comment": "Looks right.", "password": "guess"}
    ).text
    assert ("not your password" in page, "Looks right." in page, run.signatures.exists()) == (
        True,
        True,
        False,
    )


def test_form_sent_twice_makes_one_record(lab, manager):
    data = {
        "request_key": "k",
        "kind": "bake-out",
        "occurred_at": "2025-01-05T10:00",
        "description": "Baked.",
    }
    answers = [manager.post(f"/instruments/{lab.instrument.pk}/service/", data) for _ in range(2)]
    assert ([each.status_code for each in answers], ServiceEvent.objects.count()) == ([302, 302], 1)


def test_stale_form_cannot_overwrite_newer_work(lab, manager):
    path = f"/instruments/{lab.instrument.pk}/edit/"
    data = {"version": manager.get(path).context["version"], "asset_number": "XPS-01", "name": "Spectrometer"}
    assert manager.post(path, data | {"location": "First"}).status_code == 302
    page = manager.post(path, data | {"location": "Second"}).text
    assert ("Someone changed this" in page, 'value="Second"' in page, Instrument.objects.get().location) == (
        True,
        True,
        "First",
    )


def test_closure_is_signed_only_for_the_text_that_was_shown(lab, manager):
    lab.initial()
    opened = lab.check("2025-01-20", 0.3).nonconformity
    path, text = opened.get_absolute_url(), {"impact": "None.", "action": "Repaired."}
    manager.post(f"{path}edit/", text)
    shown = Nonconformity.objects.get().version
    manager.post(f"{path}edit/", text | {"impact": "All results are wrong."})
    assert "nothing was signed" in manager.post(path, {"version": shown, "password": PASSWORD}).text
    manager.post(path, {"version": Nonconformity.objects.get().version, "password": PASSWORD})
    assert Nonconformity.objects.get().closed_at


def test_failed_job_is_shown_and_can_be_tried_again(lab, manager):
    lab.initial()
    run = submit.submit(lab.technician, lab.draft("xps-check", check_readings() | {"as_left": "left"}))
    assert "being computed" in manager.get(run.get_absolute_url()).text
    Job.objects.filter(state="queued").update(state="failed", error="Out of memory")
    assert "Out of memory" in manager.get(run.get_absolute_url()).text
    manager.post(f"/runs/{run.pk}/retry/")
    assert Job.objects.filter(state="queued").count() == 1


def test_trail_tells_a_records_history_in_words(lab, manager):
    run = lab.initial(entry={"conditions.temperature_c": "21.5"})
    lab.amend(run, {"notes": "x"}, "A slip.")

    def told(**asked):
        return manager.get("/audit/", asked).context["events"]

    assert [each.sentence for each in told(subject=run.audit_key) if each.event.record == run.audit_key][
        ::-1
    ] == [
        f"{who} {what} run {run}"
        for who, what in [
            ("The Technician", "started"),
            ("The Technician", "submitted"),
            ("LabQA", "computed"),
            ("The Manager", "approved"),
            ("The Technician", "began an amendment of"),
            ("The Manager", "replaced"),
        ]
    ]
    (edit,) = told(subject=run.audit_key, drafts="on", q="edited 21.5")
    assert {("Room temperature", "", "21.5"), ("As left", "", "I applied the new correction")} <= set(
        edit.changes
    )


def test_raw_file_comes_back_byte_for_byte_as_a_download(lab, manager):
    content = b"%PDF-1.4 <script>alert(1)</script>\r\n\x00\xff"
    run = lab.draft("outside-calibration", files=[('a";\u00e9.html', content)])
    answer = manager.get(run.attached()[0].get_absolute_url())
    assert (answer.getvalue(), answer["Content-Type"]) == (content, "application/octet-stream")
    assert re.fullmatch(r"attachment; filename\*=utf-8''[\w%.]+", answer["Content-Disposition"])


@pytest.mark.parametrize("value", ["\x00", "9" * 30, "²", "0001-01-01", "9999-12-31", "<script>"])
def test_no_query_string_is_an_error_page(lab, manager, value):
    lab.initial()
    names = "q day page number subject actor instrument combination measured_from day_to span"
    names += " energies_ev measured_at tolerance_ev"
    base = lab.combination.get_absolute_url()
    for path in (
        "/instruments/",
        "/runs/",
        "/certificates/",
        "/audit/",
        base,
        f"{base}tools/budget/",
        f"{base}tools/calculator/",
    ):
        answer = manager.get(path, dict.fromkeys(names.split(), value))
        assert (answer.status_code, "<script>" in answer.text) == (200, False), path


def test_taken_asset_number_is_reported_at_its_field(lab, manager):
    answer = manager.post("/instruments/new/", {"asset_number": "xps-01", "name": "Second", "kind": "xps"})
    assert answer.context["form"].errors == {"asset_number": ["Another instrument has this asset number."]}


def test_run_whose_computation_was_cancelled_shows_its_entry_and_can_only_be_rejected(lab, manager):
    lab.initial()
    run = submit.submit(lab.technician, lab.draft("xps-check", check_readings(0.012) | {"as_left": "left"}))
    manager.post(f"/runs/{run.pk}/cancel/")
    assert "83.972" in manager.get(run.get_absolute_url()).text
    review = f"/runs/{run.pk}/review/", {"comment": "Not needed.", "password": PASSWORD}
    assert "must be computed again" in manager.post(review[0], review[1] | {"decision": "approve"}).text
    manager.post(review[0], review[1] | {"decision": "reject"})
    submit.compute(run.pk)
    run.refresh_from_db()
    assert (run.state, run.result, run.signatures.get().is_intact) == ("rejected", None, True)
