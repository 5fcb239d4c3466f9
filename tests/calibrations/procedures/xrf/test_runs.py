"""From an entry to its chart, certificate and export."""

import re
from datetime import date

import pytest
from django.urls import reverse

from calibrations.control_chart.chart import control_chart
from calibrations.evaluation.assess import assess
from calibrations.evaluation.submitted import stored_evaluation
from calibrations.procedures.xrf.procedure import PROCEDURE
from calibrations.state import state_of
from instruments import workflows as register
from labqa import clock
from labqa.accounts.models import Lab
from tests.calibrations.api.client import Api, upload
from tests.calibrations.export.archives import checked, export_bytes, unpack
from tests.calibrations.procedures.xrf.gauge import EVERY_READING, Gauge, thickness, typed_readings
from tests.lab import at
from tests.pdf import pages_of


def charted(run):
    return [(each.series, round(each.value, 6), each.tolerance) for each in run.points.all()]


def report_of(run):
    return str(run.type.report(stored_evaluation(run)))


@pytest.mark.quick
def test_a_faultless_calibration_is_charted_and_certified(gauge, lab, client):
    run = gauge.calibrate()
    assert (run.verdict, run.all_findings()) == ("in-tolerance", [])
    assert charted(run) == [
        ("error_percent:AU-1", 1, 5),
        ("error_percent:AU-2", 1, 5),
        ("stability_percent", 0.4, 5),
    ]
    assert {each.standard for each in run.standards.all()} == {gauge.thin, gauge.thick}
    pages = pages_of(run.certificate)
    assert len(pages) <= 3
    expected = [
        "AU-1 1.000 1.010 +0.010 0.015 +1.0 1.5",
        "AU-2 2.000 2.020 +0.020 0.042 +1.0 2.1",
        "Repeatability 0.50 %",
        "Stability 0.40 %",
        "|E| + w = 0.0616 µm ≤ T = 0.1000 µm",
        "Standard, grade 1 Normal 0.020 µm −1 0.020",
        "ILAC G8",
        "Stability passes when",
    ]
    assert [each for each in expected if each not in " ".join(pages)] == []

    gauge.calibrate(when="2025-03-01", approve=False)
    client.force_login(lab.auditor)
    log = client.get(reverse("combination-log", args=[gauge.combination.pk])).text
    assert (log.count(">0.50<"), log.count(">0.40<"), log.count("<figure")) == (2, 2, 1)


def test_without_an_mpe_no_page_states_conformity(lab, client):
    with clock.set_to(at("2025-01-01")):
        gauge = Gauge(lab, schedule={})
    run = gauge.calibrate(when=f"{clock.now():%Y-%m-%d %H:%M}")
    assert (run.verdict, state_of(gauge.combination).condition) == ("results-only", "calibrated")
    assert charted(run)[0] == ("error_percent:AU-1", 1, None)
    assert charted(run)[-1] == ("stability_percent", 0.4, None)
    client.force_login(lab.auditor)
    for text in (" ".join(pages_of(run.certificate)), client.get(run.get_absolute_url()).text):
        assert "+0.010" in text
        assert "+1.0 ± " in text  # the largest relative error, in per cent
        assert (
            re.findall(
                r"(?i)tolerance|\bpass\b|\bfail\b|\bconformity|\bMPE\b|permissible|decision rule", text
            )
            == []
        )


def test_a_new_mpe_in_micrometres_is_charted_in_them_and_a_failure_is_raised(gauge, lab):
    with clock.set_to(at("2025-01-15")):
        schedule = {
            "tolerance": "0.05",
            "tolerance_unit": "um",
            "decision_rule": "four-outcomes",
            "interval_days": "90",
        }
        register.change_schedule(lab.manager, gauge.combination, schedule, "A customer asks for it.")
    run = gauge.calibrate({f"points.0.readings_um.{index}": "1.06" for index in range(3)}, approve=False)
    assert charted(run) == [
        ("error_um:AU-1", 0.06, 0.05),
        ("error_um:AU-2", 0.02, 0.05),
        ("stability_um", 0.008, 0.05),
    ]
    assert [each["decision"] for each in run.result["points"]] == ["conditional-fail", "conditional-pass"]
    assert run.nonconformity
    assert "|E| = 0.0600 µm ≤ T + w = 0.0653 µm" in report_of(run)


def test_the_certificate_of_the_day_gives_the_thickness(gauge):
    gauge.certify(gauge.thin, date(2025, 3, 1), thickness("1.02", uncertainty="0.02", k="2"))
    found = [assess(gauge.draft(when=day)).input["points"][0] for day in ("2025-02-28", "2025-03-01")]
    assert [(each["standard_um"], each["standard_expanded_um"]) for each in found] == [
        (1, 0.01),
        (1.02, 0.02),
    ]


def test_a_grade_is_asked_for_when_the_certificate_has_no_uncertainty(gauge):
    bare = {"points.0.standard": str(gauge.standard("AU-3", thickness("1")).pk)}
    assert assess(gauge.draft(bare)).missing.field == "points.0.grade"
    point = assess(gauge.draft(bare | {"points.0.grade": "2"})).evaluation.result.points[0]
    assert point.contributions_um["standard"] == pytest.approx(0.025)


def test_a_standard_that_cannot_serve_is_named_at_its_field(gauge):
    changes = {"stability.standard": str(gauge.standard("AU-3").pk), "points.2.standard": str(gauge.thin.pk)}
    errors = assess(gauge.draft(changes)).form.errors
    assert "AU-3 has no certified thickness" in errors["stability.standard"][0]
    assert "another point" in errors["points.2.standard"][0]


def test_missing_readings_are_waited_for_unless_the_run_is_shortened(gauge):
    unmeasured = {name: "" for name in typed_readings() if name.startswith("stability")}
    assert assess(gauge.draft(unmeasured)).missing.field == "stability.groups_um.0.0"
    shortened = unmeasured | {"shortened": "on"}
    assert assess(gauge.draft(shortened | {"repeatability_um.4": ""})).missing.field == "repeatability_um.4"
    run = gauge.calibrate(shortened, approve=False)
    assert [each.code for each in run.all_findings()] == ["stability-not-measured"]
    text = report_of(run)
    assert ("the verdict excludes it" in text, "Stability passes" in text) == (True, False)
    assert len(charted(run)) == 2


def test_a_stability_failure_is_charted_but_not_on_the_certificate(gauge, lab, client):
    run = gauge.calibrate({f"stability.groups_um.4.{index}": "2.15" for index in range(10)})
    point = run.points.get(series="stability_percent")
    # 0.15 µm of 2 µm, and 2 √(2 × 0.01²/10) = 0.008944 µm.
    assert (point.value, point.uncertainty, point.tolerance) == pytest.approx((7.5, 0.4472, 5), abs=1e-4)
    assert point.verdict == run.verdict == "out-of-tolerance"
    client.force_login(lab.auditor)
    chart = control_chart(PROCEDURE.charts[2], gauge.combination, Lab.current(), None, clock.now()).chart()
    assert [(each.name, set(each.y)) for each in chart.traces[1:]] == [("Limit", {5})]
    assert "Stability within the hour" in client.get(gauge.combination.get_absolute_url() + "?span=all").text
    assert "Stability within the hour" not in str(run.certificate.content)
    assert "Indication error on each standard" in str(run.certificate.content)


def test_the_next_group_is_prompted_in_the_labs_time_and_across_midnight(gauge, lab):
    lab.set_policy(time_zone="Asia/Shanghai")
    later = {
        name: "" for name in [*typed_readings(), *gauge.setup()] if re.match(r"stability\.\w+\.[1-4]", name)
    }
    with clock.set_to(at("2025-02-01 16:02")):
        run = gauge.draft(later | {"stability.started.0": "23:55"}, when="2025-02-01 15:40")
        assert assess(run).form.groups()[3].reminder == (at("2025-02-01 16:10"), "Group 2 is due at 00:10.")
    assert assess(run).form.groups()[3].reminder is None


def test_through_the_api_to_the_export(gauge, lab, tmp_path):
    technician, manager = Api(lab.technician), Api(lab.manager)
    content = "\n".join(map(str, EVERY_READING)).encode()
    body = {"combination": gauge.combination.pk, "run_type": "xrf-thickness", "entry": gauge.setup()}
    path = f"runs/{technician.post('runs/', body)['id']}/"
    result = technician.post(path + "files/", form={"files": upload("a.txt", content)})["assessment"][
        "result"
    ]
    assert result["points"][1]["expanded_um"] == pytest.approx(0.04163, abs=1e-5)
    technician.post(path + "submit/")
    assert manager.post("compute/xrf-thickness/", manager.get(path + "input/"))["result"] == result
    assert [each["key"] for each in manager.get("kinds/xrf/")["charts"]] == [
        "error-percent",
        "error-um",
        "stability-percent",
        "stability-um",
    ]
    lab.approve(gauge.combination.runs.get())

    exported = export_bytes([gauge.instrument])
    assert content in unpack(exported).values()
    assert checked(tmp_path, exported).problem == ""
