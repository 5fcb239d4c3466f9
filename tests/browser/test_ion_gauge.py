"""An ionization gauge is calibrated, and a reading and a log are corrected, each through to its document."""

import csv
from datetime import datetime

from playwright.sync_api import expect

from calibrations.procedures.ion_gauge import simulation
from labqa.jobs import queue
from tests.calibrations.procedures.ion_gauge.gauges import Gauge
from tests.pdf import pages_of, text_of


def work():
    with queue.run_inline():
        pass


def missing_from_pdf(page, expected):
    pdf = page.request.get(page.get_by_role("link", name="Open the PDF").get_attribute("href"))
    text = " ".join(text_of(pdf.body()))
    return [each for each in expected if each not in text]


def calibrate(page, gauge, paste):
    page.goto(gauge.combination.get_absolute_url())
    page.get_by_role("button", name="Start a calibration").click()
    page.wait_for_load_state()
    page.get_by_label("Reference gauge", exact=True).select_option(str(gauge.reference.pk))
    expect(page.get_by_text("From its certificate")).to_contain_text("expanded uncertainty 4.0 %")
    page.get_by_label("The reference is read in").select_option("mbar")
    page.get_by_label("The gauge is read in").select_option("nA")
    page.get_by_label("Chamber temperature").fill("300")
    page.get_by_label("Measured at").fill("2025-01-10T12:00")
    paste(page.get_by_label("Point 1, reference"), "1,0E-6\t9\n1,0E-5\t90\n1,0E-4\t900")
    expect(page.locator(".verdict")).to_contain_text("K = (9.00 ± 0.35) × 10⁻⁵ A/Pa")
    page.get_by_label("Use the new K from now on").check()
    page.get_by_role("button", name="Submit for review").click()
    expect(page.get_by_text("is submitted for review")).to_be_visible()
    work()

    text = " ".join(pages_of(gauge.lab.approve(gauge.combination.runs.get()).certificate))
    expected = ["IG-01", "(9.00 ± 0.35)", "1.111 ± 0.044", "Facing the wall", "The Manager"]
    assert [each for each in expected if each not in text] == []


def observe(page, gauge):
    page.goto(gauge.instrument.get_absolute_url())
    page.get_by_text("More actions").click()
    page.get_by_role("link", name="It needs recalibration").click()
    page.get_by_label("The envelope or the electrodes are discoloured.").check()
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#tasks .badge", has_text="Needs recalibration").first).to_be_visible()


def correct_a_reading(page, gauge):
    page.goto(gauge.combination.get_absolute_url() + "repeatability/")
    page.get_by_role("link", name="Correct a reading").click()
    page.wait_for_load_state()
    page.get_by_label("Unit").select_option("mbar")
    page.get_by_label("Gas 1", exact=True).fill("C4H10")
    page.get_by_label("Reading").fill("3,122e-6")  # over 0.9, and over 26.64 / 7.68
    page.get_by_label("Reading").press("Enter")
    expect(page.locator(".pressure")).to_have_text("1.00 × 10⁻⁴ Pa = 1.00 × 10⁻⁶ mbar = 7.50 × 10⁻⁷ torr")
    page.get_by_role("button", name="Keep as a report").click()
    expect(page.get_by_text("Waiting for a worker")).to_be_visible()
    work()
    assert missing_from_pdf(page, ["3.122 × 10", "Estimated from cross sections"]) == []


def correct_a_log(page, gauge):
    page.get_by_role("link", name=gauge.combination.name).click()
    content = simulation.pump_down_log(datetime.fromisoformat("2025-02-13 08:00"), rows=1000)
    page.locator("input[type=file]").set_input_files({"name": "pump.csv", "mimeType": "", "buffer": content})
    page.get_by_role("button", name="Upload and go on").click()
    expect(page.get_by_label("They are in")).to_have_value("mbar")
    page.get_by_label("Chamber temperature").fill("75")
    page.get_by_role("button", name="Correct the log").click()
    expect(page.get_by_text("Waiting for a worker")).to_be_visible()
    work()
    expect(page.locator(".legendtext", has_text="Over range")).to_be_visible()
    assert page.locator(".chart").evaluate("chart => chart.layout.yaxis.type") == "log"
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the corrected log").click()
    rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    assert len(rows) == content.count(b"\n") - 2
    assert (rows[0]["mark"], rows[0]["pressure (mbar)"]) == ("over-range", "")
    assert (
        round(float(rows[100]["pressure (mbar)"]) / float(rows[100]["reading (mbar)"]), 4) == 0.5556
    )  # √(75/300) ÷ 0.9
    assert missing_from_pdf(page, ["pump.csv", "Gauge off OFF", "Jumps in time", "0.556"]) == []


def test_from_a_calibration_to_corrected_pressures(committed_lab, page_for, paste):
    gauge, page = Gauge(committed_lab), page_for("technician")
    calibrate(page, gauge, paste)
    correct_a_reading(page, gauge)
    correct_a_log(page, gauge)
    observe(page, gauge)
