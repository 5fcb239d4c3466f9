"""A pressure report rests on the gauge's calibration over all of its readings. δ is 20 %."""

import pytest
from django.urls import reverse

from calibrations.models import Nonconformity
from calibrations.procedures.ion_gauge.dependents import flags_of
from calibrations.state import reliance
from calibrations.workflows import corrections, nonconformities
from instruments import workflows as register
from instruments.models import ServiceEvent
from tests.calibrations.imports.files import as_csv, bring_in
from tests.calibrations.procedures.ion_gauge.gauges import LAYOUT, PRESSURES_PA, Gauge
from tests.lab import at


@pytest.fixture
def gauge(lab):
    gauge = Gauge(lab)
    gauge.first = gauge.calibrate("2025-12-01")
    return gauge


def report_on(gauge, day):
    return gauge.report({"reading": "1e-4", "unit": "Pa", "measured_at": at(day).isoformat()})


def flags(report):
    return [flag.text for flag in flags_of(report)]


def as_of_format_1(report):
    del report.result["reliance"]
    return report


@pytest.mark.parametrize("stored", [lambda report: report, as_of_format_1], ids=["now", "format 1"])
def test_a_report_is_flagged_when_the_next_calibration_fails(gauge, stored):
    report = stored(report_on(gauge, "2025-12-22"))
    assert flags(report) == []
    failed = gauge.calibrate("2025-12-23", 1.3)
    assert flags(report) == [
        f"{failed} later found the instrument out of tolerance, so the results of 2025-12-22 are in doubt."
    ]


@pytest.mark.postgresql
def test_the_nonconformity_lists_it_and_the_home_page_leads_to_it(gauge, client):
    gauge.calibrate("2025-12-10")
    report_on(gauge, "2025-12-05")
    report = report_on(gauge, "2025-12-22")
    nonconformity = gauge.calibrate("2025-12-23", 1.3).nonconformity
    assert [each.record for each in reliance.Inquiry(nonconformity).affected] == [report]

    client.force_login(gauge.lab.manager)
    assert "1 report or nonconformity is flagged." in client.get("/runs/flagged/").text
    for page in ("/flagged/", nonconformity.get_absolute_url()):
        assert report.get_absolute_url() in client.get(page).text
    for page in (report.get_absolute_url(), reverse("pressure-reports", args=[gauge.combination.pk])):
        assert client.get(page).text.count(">Flagged</span>") == 1

    register.withdraw(gauge.lab.manager, report, "It is in doubt.")
    assert "flagged" not in client.get("/runs/flagged/").text


def test_a_report_that_is_made_afterwards_is_warned_and_flags_the_closed_nonconformity(gauge):
    nonconformity = gauge.calibrate("2025-12-23", 1.3).nonconformity
    nonconformities.update(gauge.lab.technician, nonconformity, "", "Nothing was measured.", "Cleaned.")
    nonconformities.close(gauge.lab.signer, nonconformity)
    report = report_on(gauge, "2025-12-22")
    assert (report.result["findings"][0]["code"], flags(report)) == ("suspect-period", [])
    assert [flag.about for flag in reliance.Inquiry(nonconformity).flags()] == [report]


def test_only_the_readings_of_a_log_that_lie_in_the_suspect_period_are_marked(gauge):
    gauge.calibrate("2025-12-10")
    gauge.calibrate("2025-12-23", 1.3)
    log = "Time,Pressure\n" + "".join(f"2025-12-{day} 10:00,1e-4\n" for day in ("09", "11", "22", "24"))
    cautions = gauge.report(LAYOUT, log).result["log"]["cautions"]
    assert (cautions["suspect-period"], cautions["not-covered"]) == (2, 1)


def test_a_correction_that_is_recorded_late_flags_the_report_made_without_it(gauge):
    unused = gauge.calibrate("2025-12-10", 1.05, as_left="left")
    report = report_on(gauge, "2025-12-12")
    corrections.apply_later(gauge.lab.technician, unused, at("2025-12-11"))
    assert f"The correction of {unused} is now in force for that time, and was not used." in flags(report)


def test_a_withdrawn_certificate_of_the_reference_reaches_the_report(gauge):
    report = report_on(gauge, "2025-12-12")
    register.withdraw(gauge.lab.manager, gauge.reference.certificates.get(), "Recalled.")
    assert flags(report) == [f"It rests on {gauge.first}, which is itself flagged."]


def test_a_warning_for_one_part_of_a_log_does_not_hide_a_later_doubt_about_another(gauge):
    log = "Time,Pressure\n" + "".join(f"2025-12-{day} 10:00,1e-4\n" for day in ("01", "03", "20"))
    report = gauge.report(LAYOUT, log)
    assert (report.result["log"]["cautions"]["not-covered"], flags(report)) == (1, [])
    repair = ServiceEvent(
        instrument=gauge.instrument, kind="repair", occurred_at=at("2025-12-05"), description="Work"
    )
    register.record_service(gauge.lab.technician, repair)
    assert flags(report) == [
        "The instrument had no valid calibration on 2025-12-01, 2025-12-05 – 2025-12-20."
    ]


def test_an_amended_calibration_gives_one_flag(gauge):
    report = report_on(gauge, "2025-12-12")
    gauge.lab.amend(gauge.first, {"customer": "A customer"})
    assert flags(report) == [f"It rests on {gauge.first}, which has been amended."]


def test_an_imported_failure_opens_a_nonconformity_for_a_report_that_was_made_here(gauge):
    report = report_on(gauge, "2025-12-05")
    gauge.calibrate("2025-12-20")
    rows = [["2025-12-10", f"{each:.1e}", f"{1.3 * each:.2e}"] for each in PRESSURES_PA]
    shared = {"reference_standard": "REF-IG-01", "reference_unit": "Pa", "unit": "Pa", "chamber_k": "300"}
    mapping = {f"values.{name}": value for name, value in shared.items()}
    bring_in(
        gauge.lab,
        as_csv(rows, ["Date", "Reference", "Gauge"]),
        combination=gauge.combination,
        mapping=mapping,
    )
    assert [each.record for each in reliance.Inquiry(Nonconformity.objects.get()).affected] == [report]
