"""Comparisons in a lab: state, versions, chart, certificate, API, export and demo."""

import json
from datetime import timedelta

import pytest
from django.db import IntegrityError, transaction

from calibrations.control_chart.chart import control_chart
from calibrations.demo.stage import Stage
from calibrations.models import CalibrationRun, Nonconformity
from calibrations.procedures.comparison import demo, workflows
from calibrations.procedures.comparison.definitions.catalogue import CATALOGUE
from calibrations.procedures.comparison.models import DefinitionVersion
from calibrations.procedures.comparison.procedure import PROCEDURE
from calibrations.state import state_of
from calibrations.state.reliance.chain import chain_of, with_levels
from instruments import workflows as register
from labqa import clock
from labqa.accounts.models import Lab
from labqa.exceptions import Conflict, InputError
from tests.calibrations.api.client import Api
from tests.calibrations.export.archives import checked, export_bytes, unpack
from tests.calibrations.procedures.comparison.bench import (
    BALANCE,
    GOOD,
    HEAVY,
    WEIGHTS,
    Bench,
    add_standard,
    readings,
)
from tests.lab import PASSWORD
from tests.pdf import pages_of


@pytest.fixture
def bench(lab):
    return Bench(lab)


def chart_of(combination):
    return control_chart(PROCEDURE.charts[0], combination, Lab.current(), None, clock.now())


@pytest.mark.quick
def test_found_out_of_tolerance_and_adjusted_it_is_fit_again_with_a_nonconformity(lab, bench, client):
    good = bench.run("2025-02-01", readings("as_found", *GOOD))
    entry = (
        readings("as_found", *HEAVY)
        | readings("as_left", *GOOD)
        | {"adjusted": "on", "adjustment": "Span set."}
    )
    run = lab.submit(bench.draft("2025-08-01", entry), approve=False)
    assert (run.verdict, run.as_left) == ("out-of-tolerance", "in-tolerance")
    assert (state_of(bench.combination).condition, run.nonconformity.last_good_run) == (
        "out-of-tolerance",
        good,
    )

    lab.approve(run)
    state = state_of(bench.combination)
    assert (state.condition, state.due) == ("calibrated", run.measured_at.date() + timedelta(3650))
    text = " ".join(pages_of(run.certificate))
    expected = [
        "As found: Out of tolerance",
        "As left: In tolerance",
        "200 g 200.0100 200.1100 +0.1000 0.0099 2.00 0.08 Fail",
        "200 g 200.0100 200.0300 +0.0200 0.0099 2.00 0.08 Pass",
        "Adjustment: Span set.",
        "Top-pan balance, version 1",
        "T = ±(0.04 g + 0.02 % of reading)",
        "It is level Pass",
    ]
    assert [each for each in expected if each not in text] == []

    client.force_login(lab.auditor)
    assert client.get("/runs/").text.count("As left: In tolerance") == 1

    traces = {trace.name: trace for trace in chart_of(bench.combination).chart().traces}
    assert traces["50 g"].y == pytest.approx([20, 40])
    assert traces["200 g"].y == pytest.approx([2 / 0.080002, 10 / 0.080002])
    assert traces["50 g"].errors[0] == pytest.approx(100 * 0.007024 / 0.05, rel=1e-4)
    assert (set(traces["Warning limit"].y), len(traces["Adjusted"].x)) == ({70, None, -70}, 1)


def test_a_failed_check_stops_an_instrument_that_reads_well_or_not_at_all(bench):
    for when, entry in (("2025-02-01", readings("as_found", *GOOD)), ("2025-02-02", {"shortened": "on"})):
        run = bench.run(when, entry | {"checklist.0": "fail"})
        assert (state_of(bench.combination).failure, run.nonconformity.closed_at) == (run, None)
        assert "As found, the checklist fails on “It is level”." in pages_of(run.certificate)[0]
    assert state_of(bench.combination).due is None


def test_a_pass_that_leaves_out_the_failing_point_lifts_no_failure(lab, bench):
    failed = lab.submit(bench.draft("2025-02-01", readings("as_found", *HEAVY)), approve=False)
    run = bench.run("2025-02-02", readings("as_found", GOOD[0]) | {"shortened": "on"})
    state = state_of(bench.combination)
    assert (run.verdict, run.as_left, state.failure, state.due) == ("", "", failed, None)
    text = pages_of(run.certificate)[0]
    assert (
        "only 1 of the 2 test points. So this run does not change whether the instrument is fit for use."
        in text
    )
    assert CATALOGUE.run_counts() == {bench.version.pk: 2}


def test_an_edit_changes_no_old_run(lab, bench, client):
    other = bench.add_instrument("BAL-02")
    old = bench.run("2025-02-01", readings("as_found", *GOOD))
    client.force_login(lab.auditor)

    def seen():
        run = CalibrationRun.objects.get(pk=old.pk)
        page = client.get(run.get_absolute_url()).context["report"]
        return run.signed_content(), page, list(run.points.values()), run.certificate.content

    before = seen()
    milligrams = {
        "unit": "mg",
        "resolution": "10",
        "tolerance_absolute": "5",
        "tolerance_percent_of_reading": "",
    }
    second = bench.revise("2025-03-01", milligrams | {"points": [{"nominal": "50000"}]}, [bench.combination])
    assert seen() == before
    assert [(use.combination, use.version.number) for use in CATALOGUE.uses()] == [
        (bench.combination, 2),
        (other, 1),
    ]
    with pytest.raises(IntegrityError), transaction.atomic():
        DefinitionVersion.objects.filter(pk=bench.version.pk).update(content=second.content)

    # The same error now fails, but not on the instrument that kept version 1, nor at an earlier time.
    new = lab.submit(bench.draft("2025-04-01", readings("as_found", "50010 50010")), approve=False)
    kept = lab.submit(bench.draft("2025-04-01", readings("as_found", *GOOD), other), approve=False)
    amended = lab.amend(old, {"points.1.as_found.readings.1": "200.03 g"}, approve=False)
    judged = [(run.input["definition"]["version"], run.verdict) for run in (new, kept, amended)]
    assert judged == [(2, "out-of-tolerance"), (1, "in-tolerance"), (1, "in-tolerance")]
    assert [row[2:3] + row[4:] for row in chart_of(bench.combination).table().rows] == [
        ["50000 mg", "+10.0", "7.0", "±5", "mg"],
        ["200 g", "+0.0200", "0.0099", "±0.08", "g"],
        ["50 g", "+0.0100", "0.0070", "±0.05", "g"],
    ]


@pytest.mark.quick
def test_the_rules_of_revising_and_retiring(lab, bench):
    def revise(content, reason="Why", combinations=()):
        return workflows.revise(lab.manager, bench.definition, content, reason, combinations)

    changed = BALANCE | {"readings": "3"}
    for refused, why in [
        (lambda: revise(changed, " "), "Give a reason"),
        (lambda: revise(BALANCE), "Nothing differs"),
        (lambda: revise(changed, combinations=[lab.combination]), "does not use"),
        (lambda: workflows.define(lab.manager, BALANCE | {"name": "TOP-PAN balance"}), "has this name"),
        (lambda: workflows.retire(lab.manager, bench.definition, "Why"), "still used by BAL-01"),
    ]:
        with pytest.raises(InputError, match=why):
            refused()
    assert DefinitionVersion.objects.count() == 1

    register.retire_combination(lab.manager, bench.combination, "Sold")
    workflows.retire(lab.manager, bench.definition, "Sold")
    with pytest.raises(Conflict):
        revise(changed)
    with pytest.raises(InputError, match="definition_version"):
        bench.add_instrument("BAL-02")


def test_from_definition_to_certificate_through_the_api_and_into_the_export(lab, tmp_path):
    manager, technician = Api(lab.manager), Api(lab.technician)
    bad = BALANCE | {"points": [{"nominal": 5}, {"nominal": 5}]}
    assert manager.refusal("POST", "comparisons/", bad) == (400, "invalid", "points.1.label")
    defined = manager.post("comparisons/", BALANCE | {"readings": 2})
    assert defined["latest"]["content"] == BALANCE
    instrument = manager.post("instruments/", {"asset_number": "B", "name": "Balance", "kind": "comparison"})
    schedule = {"definition_version": defined["latest"]["id"], "interval_days": 365}
    body = {"instrument": instrument["id"], "settings": {"scope": "Whole"}, "schedule": schedule}
    combination = manager.post("combinations/", body)["id"]

    entry = {
        "standards": {add_standard(lab, "W-1", WEIGHTS).pk: True},
        "points": [{"as_found": {"readings": each.split()}} for each in GOOD],
        "checklist": ["pass"],
    }
    path = f"runs/{technician.post('runs/', {'combination': combination, 'run_type': 'comparison', 'entry': entry})['id']}/"
    technician.post(path + "submit/")
    assert manager.post(path + "approve/", {"password": PASSWORD})["certificate"]
    points = technician.rows(f"combinations/{combination}/drift-points/")
    assert [(each["series"], each["value"], each["tolerance"]) for each in points] == [
        ("as_found:g:50 g", 0.01, 0.05),
        ("as_found:g:200 g", 0.02, 0.080002),
    ]

    path, revision = (
        f"comparisons/{defined['id']}/",
        BALANCE | {"reason": "More readings", "version": defined["version"]},
    )
    manager.post(path + "versions/", revision | {"readings": 3})
    assert manager.refusal("POST", path + "versions/", revision | {"readings": 4}) == (
        409,
        "stale",
        "version",
    )
    assert technician.rows(path + "uses/", "number") == [1]

    archive = export_bytes([CalibrationRun.objects.get().combination.instrument])
    assert checked(tmp_path, archive).problem == ""
    members = unpack(archive)
    [record] = [name for name in members if "comparisons/" in name and name.endswith("record.json")]
    assert [part["hashed"]["content"]["readings"] for part in json.loads(members[record])["parts"]] == [
        "3",
        "2",
    ]
    assert b"More readings" in members[record.replace("record.json", "index.html")]
    [charted] = [content.decode() for name, content in members.items() if name.endswith("points.csv")]
    assert '"Error as found: 50 g",0.01,' in charted
    assert ',0.05,"g","In tolerance"' in charted
    assert not any("comparisons/" in name for name in unpack(export_bytes([lab.instrument])))


def test_the_demo_tells_its_story(db):
    stage = Stage(PASSWORD)
    demo.plan_demo(stage)
    stage.play()
    balance = CalibrationRun.objects.filter(combination__instrument__asset_number="BAL-01")
    assert [run.verdict for run in balance] == [
        *("in-tolerance", "in-tolerance", "recalibrate", "out-of-tolerance", "in-tolerance")
    ]
    assert [(use.version.number, state_of(use.combination).condition) for use in CATALOGUE.uses()] == [
        *((1, "calibrated"), (2, "calibrated"), (1, "calibrated"), (2, "calibrated"))
    ]
    chain = with_levels(
        chain_of(CalibrationRun.objects.get(combination__instrument__asset_number="TH-03"), stage.lab)
    )
    assert [(link.standard.code, link.doubts) for _level, link in chain] == [("TH-02", []), ("PRT-01", [])]
    assert [bool(each.closed_at) for each in Nonconformity.objects.all()] == [True, True]
