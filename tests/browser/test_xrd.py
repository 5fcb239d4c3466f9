"""XRD in a browser. No worker runs, so each test does the queued jobs when it wants them done."""

import re
import threading

import pytest
from django.db import connection
from playwright.sync_api import expect

from calibrations.models import CalibrationRun
from calibrations.workflows import submit
from labqa.jobs import queue
from tests.calibrations.procedures.xrd import corundum
from tests.calibrations.procedures.xrd.diffractometer import add_diffractometer, add_standard
from tests.pdf import pages_of
from tests.shared import shared_file

#: The cell that the acceptance case expects of this scan of SRM 1976b.
SRM_1976B = [
    {"quantity": "a", "value": "4.75909", "unit": "Å", "uncertainty": "0.00008"},
    {"quantity": "c", "value": "12.99367", "unit": "Å", "uncertainty": "0.00015"},
]


def work():
    with queue.run_inline():
        pass


def start(page, combination, button):
    page.goto(combination.get_absolute_url())
    if not page.get_by_role("button", name=button).is_visible():
        page.locator(".menu summary").click()
    page.get_by_role("button", name=button).click()
    page.wait_for_load_state()
    page.get_by_label("Reference standard").select_option(label="COR-01 Plate")


def test_a_real_scan_to_an_approved_certificate(committed_lab, page_for):
    scan = shared_file("data/xrd/corundum_srm1976b_bam_d8.brml")
    add_standard(committed_lab, SRM_1976B)
    page = page_for("technician")
    start(page, add_diffractometer(committed_lab, {"radius_mm": "280"}), "Verify from a scan")
    page.get_by_label("Material").select_option("silicon")
    page.locator("input[type=file]").set_input_files(scan)
    expect(page.locator("#id_material_messages")).to_contain_text("those of corundum, not silicon")
    expect(page.locator("#files")).to_contain_text("16509 points, 20.0–155.0° · λ = 1.5406 Å · R = 280 mm")

    page.get_by_label("Monte Carlo trials").fill("100000")
    page.get_by_label("Specimen or room temperature").fill("22.5")
    page.get_by_label("Material").select_option("corundum")
    expect(page.locator(".verdict")).to_contain_text("quick estimate")
    page.get_by_label("Peak 1 to leave out").select_option("0 1 2")
    expect(page.locator(".verdict")).to_contain_text("Say why (0 1 2) is left out")
    page.get_by_label("Reason 1").fill("Axial divergence")
    expect(page.get_by_text("Left out: Axial divergence", exact=True)).to_be_visible()
    page.get_by_role("button", name="Submit for review").click()
    expect(page.get_by_text("is being computed")).to_be_visible()
    work()
    expect(page.locator(".verdict")).to_contain_text("In tolerance")

    pages = pages_of(committed_lab.approve(CalibrationRun.objects.get()).certificate)
    text = " ".join(pages)
    a, c = map(float, re.search(r"Measured / Å (\S+) (\S+)", text).groups())
    assert (a, c) == (pytest.approx(4.75909, abs=0.00029), pytest.approx(12.99367, abs=0.00078))
    expected = ["In tolerance", "100 000 Monte Carlo trials", "(0 1 2) was left out: Axial divergence"]
    expected += ["temperature: 22.5 °C", "physical line profile", "Soller slits 2.5"]
    assert [each for each in expected if each not in text] == []
    assert len(pages) <= 4


def test_monte_carlo_shows_its_progress_and_is_cancelled_and_computed_again(
    committed_lab, page_for, paste, monkeypatch
):
    add_standard(committed_lab)
    page = page_for("technician")
    start(page, add_diffractometer(committed_lab), "Verify from peak positions")
    page.get_by_label("Crystal system").select_option("hexagonal")
    page.get_by_label("Monte Carlo trials").fill("200000")
    page.get_by_label("Absorption µ").fill("1.21")
    page.get_by_label("Wavelength").fill("1.54056")
    *rows, last = zip(corundum.INDICES, corundum.TWO_THETA_DEG, strict=True)
    block = "h\tk\tl\t2θ\n" + "".join("{}\t{}\t{}\t{:.4f}\n".format(*hkl, angle) for hkl, angle in rows)
    paste(page.get_by_label("h, peak 1", exact=True), block)
    page.get_by_label("2θ, peak 21").press("Enter")
    page.keyboard.type("{}\n{}\n{}\n{:.4f}".format(*last[0], last[1]))
    expect(page.locator("#preview")).to_contain_text("of 22 peaks")
    page.get_by_role("button", name="Submit for review").click()
    expect(page.get_by_text("is being computed")).to_be_visible()

    # The worker is held a quarter of the way through, so that nothing depends on its speed.
    compute, go_on = submit.compute, threading.Event()

    def held(run_id, report):
        compute(run_id, lambda fraction: (report(fraction), fraction > 0.25 and go_on.wait(60)))

    monkeypatch.setattr(submit, "compute", held)
    worker = threading.Thread(target=lambda: (work(), connection.close()))
    worker.start()
    try:
        expect(page.get_by_role("progressbar")).to_have_attribute("value", re.compile(r"^[2-9]\d$"))
        page.get_by_role("button", name="Cancel").click()
        expect(page.get_by_text("The computation was cancelled")).to_be_visible()
    finally:
        go_on.set()
        worker.join()
    assert CalibrationRun.objects.get().result is None

    page.get_by_role("button", name="Try again").click()
    expect(page.get_by_text("is being computed")).to_be_visible()
    work()
    page.get_by_role("button", name="Open all").click()
    # U(a) and U(c) of these 22 peaks, well aligned.
    expect(page.get_by_role("row", name="All together")).to_have_text(re.compile(r"0\.00097\s*0\.0044"))

    # The histogram is drawn at its own size, and so is its text, on a laptop and on a phone.
    histogram = page.get_by_role("img", name="Monte Carlo distribution of a")
    for width in (1366, 390):
        page.set_viewport_size({"width": width, "height": 768})
        assert histogram.bounding_box()["width"] >= 0.95 * int(histogram.get_attribute("width"))
