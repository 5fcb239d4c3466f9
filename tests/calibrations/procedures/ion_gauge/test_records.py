"""Runs and pressure reports, through the workflows and the API."""

import csv
import io
import math

import pytest
from django.db import DatabaseError, transaction

from calibrations.evaluation.assess import assess
from calibrations.export import archive
from calibrations.export.verify_archive import check_export
from calibrations.procedures.ion_gauge import demo, workflows
from calibrations.procedures.ion_gauge.models import PressureReport
from calibrations.procedures.ion_gauge.pressures import sections
from calibrations.procedures.ion_gauge.pressures.forms import LogForm
from calibrations.procedures.ion_gauge.pressures.whole_log import correct_log
from calibrations.workflows import drafts, review
from instruments import workflows as register
from labqa.accounts.models import Lab
from tests.calibrations.api.client import Api, upload
from tests.calibrations.procedures.ion_gauge.gauges import LAYOUT, SCHEDULE, Gauge, comparison
from tests.pdf import text_of

HELIUM = [{"gas": "He", "percent": 100, "factor": 0.2, "origin": "measured"}]


def words(pdf):
    return " ".join(" ".join(text_of(pdf)).split())


def test_each_row_of_a_log_gets_the_calibration_of_its_time_and_the_export_its_certificate(lab, tmp_path):
    gauge, api = Gauge(lab), Api(lab.technician)
    first = gauge.calibrate("2025-01-10", 0.8, background="1e-6", recovery_min="30")
    second = gauge.calibrate("2025-02-13 12:00", 0.84)
    gauge.degas("2025-02-13 10:00")
    assert [(each.series, each.value) for each in second.points.all()] == [
        ("sensitivity_change", pytest.approx(5)),
        ("from_controller", pytest.approx(-16)),
    ]
    shift = api.get(
        f"combinations/{gauge.combination.pk}/tools/before-and-after/?began=2025-01-10&ended=2025-02-01"
    )
    assert (
        shift["input"]["before_run"],
        shift["input"]["same_reference"],
        shift["result"]["change_percent"],
    ) == (first.pk, True, pytest.approx(5))

    assert api.get(f"combinations/{gauge.combination.pk}/tools/before-and-after/") == shift

    rows = ["09:00,8e-5", "10:29,8e-5", "10:30,2e-6", "11:00,OR", "12:00,8.4e-5", "23:00,0.084"]
    content = "Time,p (Pa)\n" + "".join(f"2025-02-13 {row}\n" for row in rows)
    log = api.post(
        "pressure-logs/",
        form={"combination": gauge.combination.pk, "file": upload("a.csv", content.encode())},
    )
    entry = LAYOUT | {"composition": HELIUM, "chamber_k": 75}
    asked = api.post(
        "pressure-reports/", {"combination": gauge.combination.pk, "log": log["id"], "entry": entry}
    )
    path = f"pressure-reports/{asked['id']}/"
    report = api.get(path)
    assert (asked["job"]["state"], report["job"], [each["run"] for each in report["periods"]]) == (
        "queued",
        None,
        [first.pk, second.pk],
    )
    table = list(csv.DictReader(io.StringIO(api.download(path + "corrected-log/").decode("utf-8-sig"))))
    # Over the gain, over helium's 0.2, and times √(75/300).
    assert [(row["pressure (Pa)"], row["mark"], row["cautions"]) for row in table] == [
        ("2.50000e-04", "", ""),
        ("2.50000e-04", "", "within-recovery-time"),
        ("6.25000e-06", "", "below-gauge-limit outside-calibrated-range"),
        ("", "over-range", ""),
        ("2.50000e-04", "", ""),
        ("2.50000e-01", "", "outside-calibrated-range above-range after-time-jump"),
    ]
    text = words(api.download(path + "pdf/"))
    assert [
        each
        for each in ("He Measured 100 0.2", "Over range OR 1 5", "Facing the wall", second.number)
        if each not in text
    ] == []

    with (tmp_path / "export.zip").open("wb") as target:
        archive.write(target, [gauge.instrument.pk])
    assert check_export(tmp_path / "export.zip").problem == ""
    with pytest.raises(DatabaseError, match="written once"), transaction.atomic():
        PressureReport.objects.update(result={})
    review.void(lab.signer, second, "The reference had drifted.")
    assert second.number in api.get(path)["flags"][0]


def test_a_reading_is_held_against_the_gauges_records(lab):
    gauge, api = Gauge(lab), Api(lab.manager)

    def reading(when, value="8e-9", **more):
        return {
            "combination": gauge.combination.pk,
            "entry": {"reading": value, "unit": "A", "measured_at": when, **more},
        }

    def corrected(when):
        report = api.get(f"pressure-reports/{api.post('pressure-reports/', reading(when))['id']}/")
        return report["periods"][0]["result"]["pressure_pa"], [each["code"] for each in report["findings"]]

    gauge.calibrate("2025-01-10", 0.8)
    # It recovers in 100 ln 10 = 230 s.
    log = "t (s),p (Pa)\n" + "".join(
        f"{t},{1e-6 * (1 - 0.5 * math.exp(-t / 100)):.5e}\n" for t in range(0, 2000, 2)
    )
    check = gauge.run("ion-gauge-timing", "2025-01-11", {"event_s": "0"}, files=[("degas.csv", log.encode())])
    assert (check.result["time_s"], check.verdict) == (pytest.approx(230.26, abs=0.05), "results-only")
    gauge.degas("2025-01-12 12:00")
    assert corrected("2025-01-05T12:00Z") == (pytest.approx(8e-5), ["not-covered", "nominal-sensitivity"])
    assert corrected("2025-01-12T12:03Z") == (pytest.approx(1e-4), ["within-recovery-time"])
    assert corrected("2025-01-12T12:04Z") == (pytest.approx(1e-4), [])

    for body, field in [
        (reading("2025-01-12T12:00Z", "9.9E+09"), "entry.reading"),
        (
            reading("2025-01-12T12:00Z", composition=[HELIUM[0] | {"percent": 70}]),
            "entry.composition.0.percent",
        ),
        (
            reading("2025-01-12T12:00Z", composition=[HELIUM[0] | {"origin": None}]),
            "entry.composition.0.origin",
        ),
        (reading("2025-01-12T12:00Z") | {"combination": lab.combination.pk}, "combination"),
    ]:
        assert api.refusal("POST", "pressure-reports/", body) == (400, "invalid", field)
    report = register.withdraw(lab.manager, PressureReport.objects.last(), "It was argon.")
    assert "Do not rely on this document" in words(workflows.pdf_of(report)[1])


@pytest.mark.quick
def test_a_forgotten_gauge_temperature_does_not_pass_for_a_change_of_k(lab):
    gauge = Gauge(lab)
    entry = comparison(1) | {"reference_standard": str(gauge.reference.pk)}
    gauge.run("ion-gauge-calibration", "2025-01-10", entry | {"gauge_k": "363"}, approve=False)
    draft = lab.draft("ion-gauge-calibration", entry, when="2025-02-10", combination=gauge.combination)
    forgotten = assess(draft)
    assert forgotten.evaluation.result.change_percent == pytest.approx(100 * (math.sqrt(300 / 363) - 1))
    assert [(each.code, each.field) for each in forgotten.questions] == [("no-gauge-temperature", "gauge_k")]
    draft.entry["gauge_k"] = "300"
    assert assess(draft).questions == []


def test_a_log_that_cannot_be_used_says_why_and_is_kept(lab, client):
    gauge = Gauge(lab)
    report = gauge.report(LAYOUT, "Time,p (Pa)\n03/04/2025 10:00,1e-4\n03/04/2025 10:01,2e-4\n")
    assert report.problem.startswith("Row 2, column A")
    client.force_login(lab.technician)
    again = f"/pressure-logs/{report.log_id}/correct/"
    assert "read-date_order_error" in client.post(again, LAYOUT).text
    posted = LAYOUT | {"read-date_order": "dmy", "request_key": "twice"}
    assert client.post(again, posted).url == client.post(again, posted).url
    assert [each.entry.get("read.date_order") for each in PressureReport.objects.all()] == [None, "dmy"]


@pytest.mark.parametrize(
    ("unit", "expected"),
    [("mbar", "1.00 × 10⁻⁸ to 2.00 × 10⁻⁷ mbar."), ("A", "1.00 × 10⁻⁴ to 2.00 × 10⁻³ Pa.")],
)
def test_a_logs_summary_is_in_the_unit_of_its_plot(lab, unit, expected):
    form = LogForm(LAYOUT | {"unit": unit})
    assert form.is_valid()
    content = b"Time,p\n2025-01-02 10:00,1e-8\n2025-01-02 10:01,2e-7\n"
    corrected, _ = correct_log(Gauge(lab).combination, content, form, Lab.current(), lambda done: None)
    shown = sections.page_context(corrected, form.entry())
    assert shown["summary"].endswith(expected)
    assert shown["figure"].chart.y_label.endswith(f"/ {expected.split()[-1][:-1]}")


@pytest.mark.quick
def test_rows_from_before_the_gauge_was_registered_are_not_covered(lab):
    report = Gauge(lab).report(LAYOUT, "Time,p (Pa)\n2024-12-31 10:00,1e-4\n2025-01-02 10:00,2e-4\n")
    assert report.result["log"]["cautions"] == {"not-covered": 2}


@pytest.mark.quick
def test_a_cold_cathodes_check_sets_its_gauge_limit(lab):
    gauge = Gauge(lab)
    gauge.combination = register.add_combination(
        lab.manager, gauge.instrument, "", demo.COLD, SCHEDULE | {"voltage_limit_percent": "10"}
    )
    offered = [each.key for each in drafts.startable_types(gauge.combination)]
    assert offered[:3] == ["ion-gauge-calibration", "ion-gauge-cold-cathode", "ion-gauge-timing"]
    step = {"higher.voltage_v": "3960", "higher.gauge": "1.25e-3", "higher.specified_percent": "20"}
    check = gauge.run(
        "ion-gauge-cold-cathode",
        "2025-01-10",
        step | {"unit": "Pa", "gauge": "1e-3", "without_magnet": "2e-5"},
    )
    assert [(each.value, each.verdict) for each in check.points.all()] == [
        (pytest.approx(5), "in-tolerance"),
        (pytest.approx(2), "results-only"),
    ]
    report = gauge.report({"reading": "7.9e-5", "unit": "Pa", "measured_at": "2025-01-11 12:00"})
    assert "below-gauge-limit" in [each["code"] for each in report.result["findings"]]
