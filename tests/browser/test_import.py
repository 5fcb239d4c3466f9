"""Three years of XPS checks, from a German spreadsheet to the control chart."""

from datetime import date

import pytest
from playwright.sync_api import expect

from calibrations.models import CalibrationRun, Import
from labqa.jobs import queue
from tests.calibrations.imports.files import HEADINGS, as_csv, check, initial
from tests.lab import PASSWORD

#: The scale drifts by 4 meV a month from where the initial calibration left it.
DRIFTS_EV = [round(0.004 * month, 3) for month in range(1, 37)]
CHECKS = [
    check(f"{date(2022 + month // 12, month % 12 + 1, 15):%d.%m.%Y}", 0.05 + drift, note="Prüfung bei 21 °C")
    for month, drift in enumerate(DRIFTS_EV)
]


def spreadsheet(rows):
    content = as_csv([HEADINGS, *rows], ["Prüfbuch Spektrometer – Bindungsenergieskala"])
    assert b"M. M\xfcller;84,014;932,674" in content
    return {"name": "Prüfbuch.csv", "mimeType": "text/csv", "buffer": content}


def let_the_worker_work(page):
    expect(page.locator("#progress")).to_contain_text("Waiting for a worker")
    with queue.run_inline():
        pass


def upload(page, rows):
    page.get_by_label("File").set_input_files(spreadsheet(rows))
    page.get_by_role("button", name="Upload and check").click()
    let_the_worker_work(page)


def test_three_years_of_checks_reach_the_chart(committed_lab, page_for):
    page = page_for("technician")
    page.goto(committed_lab.instrument.get_absolute_url())
    page.get_by_text("More actions").click()
    page.get_by_role("link", name="Import past readings").click()
    expect(page.get_by_text("This task has none on record yet")).to_be_visible()

    upload(page, CHECKS)
    expect(page.locator("#errors")).to_contain_text("3–38")
    expect(page.locator("#errors")).to_contain_text("There was no initial calibration yet")
    expect(page.get_by_role("button", name="Import", exact=True)).to_have_count(0)

    page.get_by_role("link", name="Upload another file").click()
    upload(page, [*initial("15.12.2021", 0.05), *CHECKS, check("16.12.2024", 755.64)])
    expect(page.get_by_label("Column C")).to_have_value("readings_ev.au_4f7.0")
    expect(page.locator("#questions")).to_contain_text("Did you mean 83.96?")
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_role("alert")).to_contain_text(
        "Correct the rows that have a question, or confirm them"
    )
    page.get_by_label("Leave out rows").fill("46")
    page.get_by_label("Leave out rows").press("Enter")
    let_the_worker_work(page)
    expect(page.locator("#preview")).to_contain_text("36 new")
    page.get_by_role("button", name="Import", exact=True).click()
    let_the_worker_work(page)
    expect(page.get_by_text("The runs are imported")).to_be_visible()

    page = page_for("manager")
    page.get_by_role("link", name=str(Import.objects.last())).click()
    page.get_by_label("Your password").fill(PASSWORD)
    page.get_by_role("button", name="Approve all").click()
    expect(page.get_by_text("Runs signed: 37.")).to_be_visible()
    page.get_by_role("link", name="XPS-01 · Mono Al").click()
    expect(page.locator("#chart-drift .point").first).to_be_visible()
    gold = page.evaluate("document.querySelector('#chart-drift').data[0]")
    assert gold["y"] == pytest.approx([0, *DRIFTS_EV], abs=1e-9)
    assert (gold["x"][1][:10], gold["x"][-1][:10]) == ("2022-01-15", "2024-12-15")
    assert all("imported" in each for each in gold["hovertext"])

    page.get_by_role("link", name=CalibrationRun.objects.last().number).last.click()
    expect(page.locator("header.page")).to_contain_text("M. Müller Imported")
    expect(page.get_by_text("From row 45 of Prüfbuch.csv")).to_be_visible()
    expect(page.get_by_text("Prüfung bei 21 °C")).to_be_visible()
