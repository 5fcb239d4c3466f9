"""From an entry to the instrument's state, its charts, its documents, the API and the export."""

import math

import pytest
from django.urls import reverse

from calibrations.state import state_of
from calibrations.workflows import drafts
from labqa import clock
from tests.calibrations.api.client import Api, upload
from tests.calibrations.export.archives import checked, export_bytes, unpack
from tests.calibrations.procedures.ftir.bench import SCHEDULE, WAFER, Bench, conditions
from tests.calibrations.procedures.ftir.wafers import AXIS, against_air, columns, jcamp, ratio
from tests.calibrations.studies import small
from tests.lab import at
from tests.pdf import pages_of


@pytest.fixture
def bench(lab):
    with clock.set_to(at("2025-01-01")):
        return Bench(lab)


def charted(run):
    return {each.series: (round(each.value, 3), each.tolerance) for each in run.points.all()}


def codes(run):
    return [each.code for each in run.all_findings()]


def missing_from(run, expected):
    text = " ".join(pages_of(run.certificate))
    return [each for each in expected if each not in text]


def test_checks_and_control_are_charted_and_a_specimen_is_only_reported(bench, lab, client):
    checks = bench.check("2025-02-01")
    assert charted(checks) == {
        "noise": (0.1, 0.3),
        "stray_light": (0.02, 0.1),
        "linearity": (-0.1, 0.5),
        "throughput": (-6.25, 25),
        "room_temperature_c": (22, None),
        "chamber_temperature_c": (27, None),
    }
    expected = ["Instrument check report", "In tolerance −0.10 %T ±0.5 %T", "they are the laboratory's own"]
    assert missing_from(checks, expected) == []

    control = bench.measure("2025-02-04", 3.03)
    assert (charted(control), control.verdict) == ({"control:CZ-1": (1, 4)}, "in-tolerance")
    assert codes(control) == ["instrument-checks-earlier-day"]
    assert (
        missing_from(control, ["Control specimen CZ-1", "+1.0 ± 1.2 %", "ILAC G8", "Assigned value Normal"])
        == []
    )

    specimen = bench.measure("2025-03-20", 3.0, "<b>W-7</b>")
    assert (charted(specimen), specimen.verdict, codes(specimen)) == (
        {},
        "",
        ["not-covered", "instrument-checks-old"],
    )
    assert state_of(bench.combination, at("2025-03-21")).good == control
    # 1.96 √(0.27² + 0.036² + 0.027² + 0.034²) ppma, from factor, scatter, thickness and temperature.
    expected = [
        "Test report",
        "<b>W-7</b> contains 18.84 ± 0.54 ppma",
        "IOC-88",
        "Old ASTM (9.63) 28.89",
        "FTIR-01",
    ]
    assert missing_from(specimen, expected) == []

    client.force_login(lab.auditor)
    charts = client.get(bench.combination.get_absolute_url() + "?span=all&view=table").text
    assert [
        each for each in ("Control specimen", "Stray light", "Chamber temperature") if each not in charts
    ] == []
    log = client.get(reverse("combination-log", args=[bench.combination.pk])).text
    assert (log.count(">0.010<"), log.count(">0.020<") >= 2, "&lt;b&gt;W-7" in log) == (2, True, True)
    assert "Oxygen measurement, &lt;b&gt;W-7" in client.get(reverse("runs")).text
    converter = reverse("combination-tool", args=[bench.combination.pk, "converter"])
    assert ">18.840<" in client.get(converter, {"oxygen": "28,89", "factor": "old-astm"}).text


def test_a_failure_is_lifted_only_by_a_pass_of_the_same_kind(bench):
    def condition():
        return state_of(bench.combination, at("2025-02-20")).condition

    assert codes(failed_control := bench.measure("2025-02-03", 3.2, approve=False)) == [
        "no-instrument-checks"
    ]
    assert (failed_control.verdict, condition()) == ("out-of-tolerance", "out-of-tolerance")
    assert (
        bench.check("2025-02-04", {"checks.stray_light.value": "0.5"}, approve=False).verdict
        == "out-of-tolerance"
    )

    control = bench.measure("2025-02-07")
    assert (control.verdict, codes(control), condition()) == (
        "",
        ["instrument-checks-failed"],
        "out-of-tolerance",
    )
    assert (bench.check("2025-02-08").verdict, condition()) == ("in-tolerance", "calibrated")

    bench.measure("2025-02-11", 3.2, approve=False)
    checks = bench.check("2025-02-12")
    assert (checks.verdict, "control-failed" in codes(checks), condition()) == ("", True, "out-of-tolerance")
    assert "control-failed" in codes(bench.measure("2025-02-13", specimen="W-1", approve=False))
    assert (bench.measure("2025-02-15").verdict, condition()) == ("in-tolerance", "calibrated")


@pytest.mark.quick
def test_a_control_does_not_stand_in_for_checks_that_are_due(bench):
    unchecked = bench.measure("2025-01-20", approve=False)
    assert (unchecked.verdict, charted(unchecked)) == ("", {"control:CZ-1": (0, 4)})
    bench.check("2025-02-01")
    # The interval is 30 days, and must cover each of a measurement's three days.
    assert bench.measure("2025-03-03", approve=False).verdict == "in-tolerance"
    late = bench.measure("2025-03-04")
    assert (late.verdict, state_of(bench.combination, at("2025-03-07")).condition) == ("", "overdue")
    assert missing_from(late, ["not make the instrument fit, because the instrument checks are due"]) == []


def test_a_bias_from_a_study_goes_into_later_budgets_only(bench, lab, client):
    author = lab.add_user("other", "manager")
    study = small.draft(author, unit="cm⁻¹")
    small.exclude_the_wild_one(author, study)
    study.refresh_from_db()
    small.approve(lab, study)
    before = bench.measure("2025-02-03", specimen="W-1", approve=False)

    client.force_login(lab.manager)
    address = reverse("combination-schedule", args=[bench.combination.pk])
    picked = {"bias_from_study": f"{study.pk}:Northwind", "bias_percent": "9"}
    interval = {"interval": "30", "interval_unit": "days"}
    posted = {f"schedule.{name}": value for name, value in (SCHEDULE | interval | picked).items()}
    with clock.set_to(at("2025-02-05")):
        assert f"Northwind in the study “{study} Tin in solder”: −2.00 %" in client.get(address).text
        assert client.post(address, posted | {"reason": "The study is approved."}).status_code == 302
    stored = bench.combination.schedule.options
    assert (stored["bias_percent"], "bias_from_study" in stored) == ("-2.000", False)

    after = bench.measure("2025-02-08", specimen="W-2", approve=False)
    assert "bias" not in before.result["contributions_ppma"]
    relative = math.hypot(0.02, float(stored["bias_uncertainty_percent"]) / 100)
    assert after.result["contributions_ppma"]["bias"] == pytest.approx(18.84 * relative, rel=1e-5)
    assert "Source: Laboratory Northwind in the study" in client.get(after.get_absolute_url()).text


def test_several_specimens_can_be_under_way_at_once(bench, lab, client):
    first = drafts.start(lab.technician, bench.combination, "ftir-oxygen", resume=True)
    assert drafts.start(lab.technician, bench.combination, "ftir-oxygen", resume=True) == first
    drafts.save(lab.technician, first, first.entry | {"specimen": "W-1"})
    assert drafts.start(lab.technician, bench.combination, "ftir-oxygen", resume=True) != first
    client.force_login(lab.technician)
    assert "Oxygen measurement, W-1, FTIR-01" in client.get("/").text


def test_spectra_through_the_api_to_the_certificate_and_the_export(bench, lab, tmp_path):
    technician, manager = Api(lab.technician), Api(lab.manager)
    entry = (
        WAFER
        | conditions("2025-02-03")
        | {"specimen": "W-1", "thickness_mm": "2", "measured_at": "2025-02-03T12:00"}
    )
    body = {"combination": bench.combination.pk, "run_type": "ftir-oxygen", "entry": entry}
    path = f"runs/{technician.post('runs/', body)['id']}/"
    files = {
        "day1.jdx": jcamp(AXIS, 100 * ratio(height=2.99), resolution=8),
        "day2.csv": columns(AXIS[::-1], ratio(AXIS[::-1], 3.0)),
        "day3.csv": columns(AXIS, against_air(AXIS, 3.01)),
        "empty-wafer.csv": columns(AXIS, against_air(AXIS)),
    }
    answer = technician.post(path + "files/", form={"files": [upload(*each) for each in files.items()]})
    result = answer["assessment"]["result"]
    assert [each["absorption_per_cm"] for each in result["measurements"]] == pytest.approx(
        [2.99, 3, 3.01], abs=0.001
    )
    technician.post(path + "submit/")
    assert manager.post("compute/ftir-oxygen/", manager.get(path + "input/"))["result"] == result
    run = lab.approve(bench.combination.runs.get())
    assert set(codes(run)) == {"other-resolution", "coarse-resolution", "no-instrument-checks", "not-covered"}
    assert "converter" in [each["slug"] for each in manager.get("kinds/ftir/")["tools"]]
    bench.check("2025-02-04", approve=False)

    exported = export_bytes([bench.instrument])
    assert set(files.values()) <= set(unpack(exported).values())
    assert checked(tmp_path, exported).problem == ""


def test_checks_of_the_same_day_that_are_entered_late_clear_the_finding_on_amending(bench, lab):
    bench.check("2025-02-01")
    control = bench.measure("2025-02-04", 3.03)
    assert codes(control) == ["instrument-checks-earlier-day"]
    for day in ("2025-02-02", "2025-02-03", "2025-02-04 08:00"):
        bench.check(day)
    assert set(codes(lab.amend(control, {}))) == {"instrument-checks"}
