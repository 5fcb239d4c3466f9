"""A gauge study from the instrument's page to its result, with a table whose headings must be explained."""

from playwright.sync_api import expect

from tests import equipment
from tests.calibrations.gauge_studies.studies import LONG, text_of


def test_a_pasted_table_is_asked_about_and_then_rated(committed_lab, page_for, paste):
    item = equipment.add_item(committed_lab, "CAL-01", "Caliper")
    equipment.add_outside(committed_lab, item)
    page = page_for("technician")
    page.goto(item.get_absolute_url())
    page.get_by_text("More actions").click()
    page.get_by_role("link", name="Gauge study").click()
    page.get_by_label("Gauge R&R").check()
    page.get_by_role("button", name="Start").click()
    page.wait_for_load_state()
    page.get_by_label("Tolerance of the parts").fill("±2")
    paste(page.get_by_label("Pasted table"), text_of([["Who", "Part", "Value"], *LONG[1:]]).replace(".", ","))
    expect(page.locator("#preview")).to_contain_text("Say where the table names the operators.")
    page.get_by_label("The operators are named in").select_option(label="Column A: Who")
    expect(page.locator("#preview")).to_contain_text(
        "Not acceptable: the measurement's own scatter (GRR) is 45.4 % of the tolerance."
    )
    page.get_by_role("button", name="Submit for review").click()
    expect(page.get_by_text("is submitted for review")).to_be_visible()
    page.goto(item.get_absolute_url())
    expect(page.get_by_text("not good enough for this job")).to_be_visible()
