"""A gauge study from the instrument's page to its report, the API and the export."""

import pytest

from calibrations.evaluation.amendment_diff import Difference, differences
from calibrations.export.verify_lab import verify_lab
from calibrations.models import CalibrationRun, Nonconformity
from calibrations.rounds.workflows import Entry, submit_round
from calibrations.state.instrument_state import instrument_state
from calibrations.workflows import drafts, review
from instruments import workflows as register
from labqa.accounts.models import Lab
from labqa.exceptions import InputError
from tests import equipment
from tests.calibrations.api.client import Api
from tests.calibrations.export.archives import checked, export_bytes, unpack
from tests.calibrations.gauge_studies.studies import LONG, SERIES, crossed, text_of, type_one
from tests.lab import SCHEDULE
from tests.pdf import pages_of


@pytest.fixture
def task(lab):
    return equipment.add_outside(lab, equipment.add_item(lab, "CAL-01", "Caliper"))


def test_a_study_from_the_instruments_page_to_the_export(lab, task, client, tmp_path):
    client.force_login(lab.technician)
    page = task.instrument.get_absolute_url()
    assert "Gauge studies" not in client.get(page).text
    entry_page = client.post(f"{page}gauge-studies/add/", {"run_type": "gauge-rr"}).url
    assert "Paste the readings" in client.get(entry_page).text

    typed = {
        "measured_at": "2025-02-01T10:00",
        "characteristic": "Shaft",
        "tolerance_width": "±4",
        "editor": "a",
    }
    unbalanced = client.post(
        entry_page, typed | {"pasted": text_of(LONG[:-1]), "action": "submit", "revision": 0}
    )
    assert "C / 10: 2" in unbalanced.text
    run = CalibrationRun.objects.get()
    assert (run.state, run.entry["pasted"]) == ("draft", text_of(LONG[:-1]))

    assert client.post(entry_page, typed | {"pasted": text_of(LONG)}).context["report"].summary == (
        "Marginal: the measurement's own scatter (GRR) is 22.7 % of the tolerance. It is 27.9 % of the total variation. "
        "The gauge tells 4 distinct categories of these parts apart."
    )
    lab.submit(run, approve=False)
    client.force_login(lab.manager)
    assert "Gauge R&amp;R study" in client.get("/review/").text
    assert run.get_absolute_url() in client.get("/search/", {"q": "shaft"}, follow=True).text

    report = " ".join(pages_of(lab.approve(run).certificate))
    for text in (
        "Gauge study report",
        "Marginal: the measurement's own scatter (GRR) is 22.7 %",
        "0.302",
        "Measurement Systems Analysis",
    ):
        assert text in report
    assert "Marginal" in client.get(page).text
    archive = export_bytes([task.instrument])
    assert "recomputed 1 result." in checked(tmp_path, archive).summary
    assert "Ranges by operator" in unpack(archive)[f"runs/{run.number}/index.html"].decode()


def test_a_poor_rating_shows_until_it_is_amended_or_voided_and_changes_no_state(lab, task, client):
    equipment.do_outside(lab, task)
    before = instrument_state(task.instrument, Lab.current())
    client.force_login(lab.technician)

    def warns():
        return "not good enough" in client.get(task.instrument.get_absolute_url()).text

    poor = crossed(
        lab, task, "2025-02-01", tolerance_width="4", characteristic="Bore"
    )  # 6 × 0.302 / 4 = 45 %
    after = instrument_state(task.instrument, Lab.current())
    assert (after.is_fit, after.sentence, after.due) == (True, before.sentence, before.due)
    assert not Nonconformity.objects.exists()
    crossed(lab, task, "2025-02-02", tolerance_width="40", characteristic="Shaft")
    assert warns()
    mended = lab.amend(poor, {"tolerance_width": "40"}, approve=False)
    assert warns()
    assert lab.approve(mended).certificate.replaces == poor.certificate
    assert not warns()
    later = crossed(lab, task, "2025-02-03", tolerance_width="4", characteristic="bore")
    assert warns()
    review.void(lab.signer, later, "The wrong parts were measured.")
    assert not warns()
    assert verify_lab().problem == ""


def test_an_amendment_shows_only_the_rows_that_changed(lab, task):
    first = crossed(lab, task, approve=False)
    second = lab.amend(first, {"pasted": text_of([*LONG[:2], ["A", "1", "0.14"], *LONG[3:]])}, approve=False)
    assert differences(first, second) == [Difference("Pasted table, row 3", "A\t1\t0.41", "A\t1\t0.14")]


def test_a_good_study_neither_ends_a_failure_nor_rests_on_a_calibration(lab):
    register.change_schedule(lab.manager, lab.combination, SCHEDULE | {"no_certificate": "on"}, "Routine")
    lab.initial()
    lab.check("2025-01-20", 0.3)
    study = type_one(lab, lab.combination)
    assert study.certificate
    assert (study.baseline, study.correction_in_force, study.verdict) == (None, None, "")
    assert instrument_state(lab.instrument, Lab.current()).condition == "out-of-tolerance"


def test_a_study_is_reviewed_even_if_its_task_asks_for_no_review(lab, client):
    check = equipment.add_check(lab, equipment.add_item(lab), review="none")
    assert type_one(lab, check, approve=False).is_waiting
    client.force_login(lab.technician)
    assert "Cgk = 1.67" in client.get(check.get_absolute_url()).text


def test_a_round_leaves_the_draft_of_a_study_alone(lab):
    check = equipment.add_check(lab, equipment.add_item(lab))
    draft = lab.draft("gauge-type-1", SERIES, combination=check)
    [answer] = submit_round(lab.technician, [Entry(check.pk, {"reading": "5"})], "round-one")
    draft.refresh_from_db()
    assert (answer.is_recorded, draft.state, draft.entry["pasted"]) == (True, "draft", SERIES["pasted"])


def test_a_study_needs_a_task_that_measures(lab, client):
    item = equipment.add_item(lab)
    with pytest.raises(InputError, match="cannot be started here"):
        drafts.start(lab.technician, equipment.add_maintenance(lab, item), "gauge-rr")
    client.force_login(lab.technician)
    assert (
        "Add that task first" in client.get(f"{item.get_absolute_url()}gauge-studies/add/", follow=True).text
    )


def test_a_study_through_the_api(lab, task):
    api = Api(lab.technician)
    assert "gauge-type-1" in api.rows(f"combinations/{task.pk}/run-types/", "key")
    run = api.post("runs/", {"combination": task.pk, "run_type": "gauge-type-1", "entry": SERIES})
    assessment = api.post(f"runs/{run['id']}/submit/")["assessment"]
    assert assessment["summary"] == "Capable: the capability indices are Cg = 2.00 and Cgk = 1.67."
    assert (assessment["verdict"], assessment["result"]["bias_t"]) == (None, pytest.approx(5))
