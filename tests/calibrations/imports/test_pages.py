"""What the browser test does not pass through, the API, and the demo."""

import pytest
from django.db import connection
from django.urls import reverse

from calibrations.demo.stage import Stage
from calibrations.imports import demo, review, workflow
from calibrations.models import CalibrationRun, Import, Nonconformity
from calibrations.readers.tables import read_tables
from calibrations.state import Condition, state_of
from labqa.jobs import queue
from tests.calibrations.api.client import Api
from tests.calibrations.api.client import upload as as_upload
from tests.calibrations.imports.files import as_csv, bring_in, check, initial, sign, upload
from tests.lab import PASSWORD


@pytest.fixture
def technician(lab, client):
    client.force_login(lab.technician)
    return client


def go_on(client, record, **fields):
    with queue.run_inline():
        answer = client.post(reverse("import-go-on", args=[record.pk]), record.mapping | fields, follow=True)
    record.refresh_from_db()
    return answer.text


def test_a_template_needs_no_mapping_and_a_pdf_is_no_table(lab, technician):
    address = f"{reverse('import-readings')}?combination={lab.combination.pk}"
    content = technician.get(f"{address}&template=xlsx").getvalue()
    empty, guide = read_tables(content)
    assert [row[0] for row in guide.rows][1:] == empty.rows[0]
    record, _report = upload(lab, technician.get(f"{address}&template=csv").getvalue())
    assert len(set(record.mapping.values()) - {"left"}) == len(empty.rows[0])

    answer = technician.post(address, {"file": as_upload("scan.pdf", b"%PDF-1.4\n")})
    assert "Save it as CSV, TSV or xlsx" in answer.text
    assert Import.objects.count() == 1


def test_ambiguous_dates_are_asked_about_and_a_changed_mapping_is_checked_again(lab, technician):
    lab.initial("2024-01-01")
    record, report = upload(lab, as_csv([check("03/04/2024"), check("05/06/2024")]))
    assert "Choose the order of day and month" in technician.get(record.get_absolute_url()).text
    assert "Column C is mapped to" in go_on(technician, record, **{"columns.D": "readings_ev.au_4f7.0"})

    go_on(technician, record, **{"read-date_order": "mdy"})
    report, kept = workflow.status_of(record).report, {"read-date_order": "mdy"}
    assert [row[1] for row in report.sample[1:]] == ["2024-03-04", "2024-05-06"]
    assert "You changed the mapping" in go_on(
        technician, record, confirm=report.confirmation, leave_out="3", **kept
    )
    assert (record.state, workflow.status_of(record).report.new) == ("draft", {"Routine check": 1})
    assert "Month first" in technician.get(f"{reverse('audit')}?subject={record.audit_key}").text


def test_a_stopped_import_adds_nothing_and_a_mended_file_keeps_the_mapping(lab, technician):
    by_hand = {"columns.G": "customer", "values.as_left": "applied"}
    record, report = upload(lab, as_csv(initial("15.01.2024")), mapping=by_hand)
    workflow.confirm(lab.technician, record, report.confirmation)
    assert "The work was stopped" in go_on(technician, record, stop="")
    assert not CalibrationRun.objects.exists()

    mended, _report = upload(lab, as_csv(initial("16.01.2024")))
    assert by_hand.items() <= mended.mapping.items()
    assert list(Import.objects.values_list("state", flat=True)) == ["discarded", "draft"]


def test_a_file_that_is_too_much_for_one_import_says_where_to_split_it(lab, monkeypatch):
    monkeypatch.setattr("calibrations.imports.readings.importer.MAX_EVENTS", 8)
    rows = [*initial("15.01.2024"), check("15.02.2024"), check("15.03.2024"), check("15.04.2024")]
    [error] = upload(lab, as_csv(rows))[1].errors
    assert (error.rows, error.message[:39]) == ([10], "This is more than can be saved at once.")


def test_the_whole_way_through_the_api(lab):
    technician, manager = Api(lab.technician), Api(lab.manager)
    content = as_csv([*initial("15.01.2024"), check("15.02.2024", 0.02), check("15.03.2024", 9)])
    form = {"subject": "readings", "combination": lab.combination.pk, "file": as_upload("log.csv", content)}
    path = f"imports/{technician.post('imports/', form=form)['id']}/"
    first = technician.get(path)
    assert [(each["rows"], each["column"]) for each in first["preview"]["questions"]] == [
        ([10], "C"),
        ([10], "D"),
    ]
    wrong = {"mapping": {"columns.A": "nothing"}}
    assert technician.refusal("POST", f"{path}mapping/", wrong) == (400, "invalid", "mapping.columns.A")

    technician.post(f"{path}mapping/", {"mapping": first["mapping"] | {"leave_out": "10"}})
    stale = {"confirmation": first["preview"]["confirmation"]}
    assert technician.refusal("POST", f"{path}confirm/", stale)[0] == 409
    fresh = {"confirmation": technician.get(path)["preview"]["confirmation"]}
    assert [technician.post(f"{path}confirm/", fresh)["state"] for _twice in range(2)] == [
        "draft",
        "imported",
    ]
    manager.post(f"{path}approve/", {"password": PASSWORD})
    runs = manager.rows(f"runs/?imported_from={first['id']}")
    assert [(each["state"], each["source_row"], each["measured_by"]) for each in runs] == [
        ("approved", 2, "M. Müller"),
        ("approved", 9, "M. Müller"),
    ]
    assert manager.download(f"{path}file/") == content


def test_an_approval_with_a_key_hashes_its_runs_before_it_takes_the_lock(lab, monkeypatch):
    record, manager = bring_in(lab, as_csv(initial("15.01.2024"))), Api(lab.manager)
    depths, real = [], review.build_signature
    monkeypatch.setattr(
        review, "build_signature", lambda *a: depths.append(len(connection.atomic_blocks)) or real(*a)
    )
    request = "POST", f"imports/{record.pk}/approve/", {"password": PASSWORD}
    answers = [manager.send(*request, headers={"Idempotency-Key": "a key"}) for _twice in range(2)]
    assert [(each.status_code, each.get("Idempotent-Replayed")) for each in answers] == [
        (200, None),
        (200, "true"),
    ]
    assert depths == [len(connection.atomic_blocks)]


def test_an_approval_that_its_own_repeat_overtakes_is_no_conflict(lab, monkeypatch):
    record, real = bring_in(lab, as_csv(initial("15.01.2024"))), review.build_signature

    def overtaken(*arguments):
        monkeypatch.setattr(review, "build_signature", real)
        assert sign(lab, record) == 1
        return real(*arguments)

    monkeypatch.setattr(review, "build_signature", overtaken)
    assert (sign(lab, record), record.runs.get().signatures.count()) == (0, 1)


def test_the_demo_has_an_old_failure_and_ends_in_calibration(db):
    demo.plan_demo(stage := Stage(PASSWORD))
    stage.play()
    runs = list(CalibrationRun.objects.all())
    assert [run.verdict for run in runs].count("out-of-tolerance") == 1
    assert (len(runs), state_of(runs[0].combination).condition) == (9, Condition.CALIBRATED)
    assert not Nonconformity.objects.exists()
