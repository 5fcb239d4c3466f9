"""An XRF calibration, typed, pasted and mapped from a file, to its certificate."""

from playwright.sync_api import expect

from labqa.jobs import queue
from tests.calibrations.procedures.xrf.gauge import GROUPS, POINTS, REPEATS, Gauge
from tests.calibrations.procedures.xrf.workbooks import workbook
from tests.lab import PASSWORD
from tests.pdf import text_of


def work():
    with queue.run_inline():
        pass


def test_from_the_entry_to_the_approved_certificate(committed_lab, page_for, paste):
    gauge = Gauge(committed_lab)
    page = page_for("technician")
    page.goto(gauge.combination.get_absolute_url())
    page.get_by_role("button", name="Start a calibration").click()
    page.wait_for_load_state()

    def field(label):
        return page.get_by_label(label, exact=True)

    field("Standard for repeatability").select_option(str(gauge.thick.pk))
    paste(field("Repeatability, reading 1"), "\t".join(map(str, REPEATS)))
    expect(page.get_by_text("From 10 readings")).to_contain_text("0.50 % of the mean")

    # Typing starts the clock, and Enter leads from a group's end to the next one's first reading.
    field("Group 1, reading 1").press_sequentially("2.015")
    expect(page.locator("[data-due]")).to_contain_text("Group 2 is due at")
    field("Group 1, reading 10").press("Enter")
    expect(field("Group 2, reading 1")).to_be_focused()
    paste(
        field("Group 1, reading 1"),
        "\n".join(str(each).replace(".", ",") for group in GROUPS for each in group),
    )
    expect(page.get_by_text("The means of 5 groups")).to_contain_text("0.40 % of the thickness")
    expect(page.locator("[data-due]")).to_have_count(0)
    field("Start time of group 1").fill("09:00")
    field("Start time of group 2").fill("09:25")

    # The file begins with a trial run, which the guess takes for the first point.
    field("Standard at point 1").select_option(str(gauge.thin.pk))
    field("Standard at point 2").select_option(str(gauge.thick.pk))
    content = workbook(Gold=[["Au (µm)"], *([each] for each in [0.1, 0.3, 0.2, *POINTS[0], *POINTS[1]])])
    page.locator("input[type=file]").set_input_files({"name": "gold.xlsx", "mimeType": "", "buffer": content})
    expect(page.locator(".verdict")).to_contain_text("Please check")
    field("Indication error: from row").fill("5")
    expect(page.locator("#files")).to_contain_text("cells A5–A10")
    expect(page.locator("output", has_text="1.005")).to_be_visible()
    expect(page.locator(".verdict")).to_contain_text("In tolerance")
    page.get_by_role("button", name="Submit for review").click()
    expect(page.get_by_text("is submitted for review")).to_be_visible()
    work()

    manager = page_for("manager")
    manager.goto(page.url)
    manager.get_by_label("Your password").fill(PASSWORD)
    manager.get_by_role("button", name="Approve").click()
    expect(manager.get_by_text("The record is as it was signed")).to_be_visible()
    work()
    manager.get_by_role("link", name="Calibration certificate").click()
    pdf = manager.request.get(manager.get_by_role("link", name="Open the PDF").get_attribute("href"))
    text = " ".join(text_of(pdf.body()))
    expected = [
        "XRF-01",
        "In tolerance",
        "Repeatability 0.50 %",
        "Stability 0.40 %",
        "AU-1 1.000 1.010 +0.010 0.015",
        "AU-2 2.000 2.020 +0.020 0.042",
        "Group 2 began 25 min after group 1",
        "The Manager",
    ]
    assert [each for each in expected if each not in text] == []
