"""A technician sends a balance out, and takes it back with the values from its certificate."""

from django.urls import reverse
from playwright.sync_api import expect

from instruments.models import ReferenceStandard
from instruments.workflows import save_standard
from labqa.accounts.models import Lab
from labqa.jobs import queue
from tests.calibrations.readers import dcc_files
from tests.equipment import THEIR_CERTIFICATE, add_item, add_outside

FROM_A_SPREADSHEET = (
    "Point\tNominal\tUnit\tAs found\tAs left\tU (k = 2)\tTolerance\n"
    "Zero\t\tg\t0.0001\t\t0.0001\t±0.0005\n"
    "Centre\t100\tg\t100.0003\t\t0.0002\t±0.0010\n"
    "Max load\t200\tg\t200.0030\t\t0.0003\t±0.0020\n"
)


def test_a_balance_goes_out_and_comes_back_with_values_that_chart(committed_lab, page_for, paste):
    task = add_outside(committed_lab, add_item(committed_lab, "BAL-01", "Balance"), review="later")
    page, today = page_for("technician"), str(Lab.current().today())
    page.goto(task.instrument.get_absolute_url())
    page.get_by_text("More actions").click()
    page.get_by_role("link", name="Send out for calibration").click()
    page.get_by_label("Vendor").fill("Scale Service")
    page.get_by_label("Expected back on").fill(today)
    page.get_by_role("button", name="Send out").click()

    page.get_by_role("link", name="Take it back").click()
    page.wait_for_load_state()
    page.get_by_label("It came back calibrated").check()
    name, content = THEIR_CERTIFICATE
    page.get_by_label("Their certificate").set_input_files(
        {"name": name, "mimeType": "application/pdf", "buffer": content}
    )
    page.get_by_label("Calibrated on").fill(today)
    page.get_by_role("button", name="Take it back").click()

    expect(page.get_by_label("Laboratory", exact=True)).to_have_value("Scale Service")
    expect(page.get_by_label("Their certificate number")).to_be_focused()
    page.keyboard.type("V-2")
    for stage in ("as_found", "as_left"):
        page.locator(f"[name={stage}][value=in-tolerance]").check()
    rows = page.locator("[data-grid] tbody tr:visible")
    expect(rows).to_have_count(2)
    paste(page.get_by_label("Point or quantity, row 1", exact=True), FROM_A_SPREADSHEET)
    expect(page.get_by_label("Point or quantity, row 3", exact=True)).to_have_value("Max load")
    expect(rows).to_have_count(4)
    expect(rows.nth(2)).to_contain_text("An error of 0.0030 is beyond ±0.0020")
    page.get_by_label("As found, row 3", exact=True).fill("200.0003")
    expect(page.locator(".question")).to_have_count(0)
    page.get_by_role("button", name="Submit").click()
    expect(page.get_by_text("The full result is not stored yet")).to_be_visible()
    with queue.run_inline():
        pass
    page.reload()
    page.get_by_role("button", name="Open all").click()
    expect(page.get_by_role("row", name="Max load 200 g")).to_contain_text("+0.0003")

    page.goto(task.get_absolute_url())
    expect(page.locator(".chart .legend")).to_contain_text("200 g, Max load")
    hover = page.locator(".chart").evaluate("chart => chart.data.flatMap(each => each.hovertext ?? [])")
    assert any("100 g, Centre: +0.0003 ± 0.0002 g" in each for each in hover)
    page.goto(task.instrument.get_absolute_url())
    expect(page.locator(".verdict")).to_contain_text("Fit for use")


def test_a_dropped_digital_certificate_fills_the_page_and_a_standard(committed_lab, page_for):
    lab = committed_lab
    task = add_outside(lab, add_item(lab, "TH-01", "Thermometer", serial_number=dcc_files.SERIAL_NUMBER))
    content = dcc_files.signed(dcc_files.certificate())
    file = {"name": "theirs.xml", "mimeType": "text/xml", "buffer": content}
    page = page_for("technician")
    page.goto(reverse("run-entry", args=[lab.draft("outside-calibration", combination=task).pk]))
    page.locator("[name=files]").set_input_files(file)
    expect(page.get_by_label("Measured at")).to_have_value("2025-03-14T12:00")
    expect(page.get_by_label("As found, row 2", exact=True)).to_have_value("-0.10")
    page.get_by_role("button", name="Submit").click()
    expect(page.get_by_text("The full result is not stored yet")).to_be_visible()

    standard = save_standard(
        lab.manager, ReferenceStandard(code="TH", name="Thermometer", serial_number="T-9")
    )
    page = page_for("manager")
    page.goto(standard.get_absolute_url())
    page.get_by_label("drop a digital certificate").set_input_files(file)
    page.get_by_role("button", name="Read it").click()
    page.get_by_label("I have checked the questions").check()
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("50.00 °C (error at 49.90 °C): -0.10 ± 0.030 °C")).to_be_visible()
