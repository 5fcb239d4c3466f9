"""From an empty lab to a certificate, against `labqa serve` with its own worker."""

import os
import re

import pytest
from playwright.sync_api import expect

from tests.command import LABQA, clean_environment, running
from tests.lab import PASSWORD, REFERENCES, SCATTER
from tests.pdf import text_of
from tests.shared import shared_file


@pytest.fixture
def setup_link(request, tmp_path):
    database = (
        request.getfixturevalue("empty_postgresql") if os.environ.get("LABQA_TEST_DATABASE_URL") else ""
    )
    command = [*LABQA, "serve", "--data", tmp_path / "lab", "--port", 0]
    with running(
        command, clean_environment(DATABASE_URL=database), tmp_path / "log", r"link: ((http\S+)/setup/\S+)\n"
    ) as (_, link):
        yield link[1], link[2]
    assert "Traceback" not in (tmp_path / "log").read_text()


def fill(page, button, **values):
    for label, value in values.items():
        page.get_by_label(re.compile(f"^{label.replace('_', ' ')}( \\*)?$")).fill(value)
    page.get_by_role("button", name=button).click()


def approve(page):
    page.get_by_role("link", name="Home").click()
    page.get_by_role("link", name=re.compile(r"^R-\d+$")).click()
    fill(page, "Approve", Your_password=PASSWORD)
    expect(page.get_by_text("The record is as it was signed")).to_be_visible()


def test_empty_lab_to_chart_and_certificate(setup_link, new_page, log_in, paste):
    copper = shared_file("data/xps/casa_specs_cu111_oxidation.vms")
    link, address = setup_link
    manager = new_page(address)
    manager.goto(link)
    fill(
        manager,
        "Create the lab",
        Laboratory="Surface Lab",
        Your_full_name="The Manager",
        Username="manager",
        Password=PASSWORD,
        Password_again=PASSWORD,
    )
    manager.goto("/users/new/")
    manager.get_by_label("Technician").check()
    fill(manager, "Save", Full_name="The Technician", Username="technician", Password=PASSWORD)
    manager.get_by_role("link", name="Home").click()
    manager.get_by_role("link", name="Add an instrument").click()
    manager.wait_for_load_state()
    manager.get_by_label("Kind").select_option("xps")
    fill(manager, "Save and go on", Asset_number="XPS-7", Name="Spectrometer")
    manager.locator("[name='settings.source']").select_option("al-mono")
    manager.locator("[name='settings.mode']").select_option("fat")
    fill(manager, "Save", Pass_energy="20", Emission_angle="0")
    expect(manager.get_by_text("Not calibrated")).to_be_visible()

    # Seven rounds, all 0.05 eV high, pasted as a spreadsheet holds them.
    technician = new_page(address)
    technician.goto(link)
    log_in(technician, "technician").locator(".first-steps").get_by_role("button", name="Calibrate").click()
    rows = [
        [str(number), *(f"{each + 0.05 + scatter:.3f}".replace(".", ",") for each in REFERENCES.values())]
        for number, scatter in enumerate(SCATTER, 1)
    ]
    paste(
        technician.get_by_label("Au 4f₇/₂, round 1"),
        "\r\n".join("\t".join(row) for row in [["Round", "Au", "Cu", "Ag"], *rows]),
    )
    expect(technician.locator(".verdict")).to_contain_text("an uncertainty of 0.037 eV")
    technician.get_by_label("I applied the new correction").check()
    technician.get_by_role("button", name="Submit for review").click()
    expect(
        technician.get_by_role("heading", name="Readings and arithmetic")
    ).to_be_visible()  # it is computed
    expect(technician.get_by_text("R-00001 is submitted for review.")).to_be_visible()
    expect(technician.get_by_text("Waiting for review", exact=True)).to_be_visible()
    approve(manager)

    # The routine check takes four clicks from the home page.
    technician.goto("/")
    technician.get_by_role("button", name="Start a check").click()
    technician.wait_for_load_state()
    technician.keyboard.type("84.020")
    with technician.expect_file_chooser() as chooser:
        technician.get_by_text("Drop spectra here").click()
    chooser.value.set_files(copper)
    expect(technician.locator("output").first).to_have_text("932.702")
    expect(technician.locator("figure").first).to_contain_text("1. Cu metal, Vacuum")
    expect(technician.get_by_label("Spectrum for Cu 2p₃/₂, round 2")).to_have_value("")
    expect(technician.locator(".verdict")).to_contain_text("In tolerance")
    technician.get_by_label("I did not apply the correction").check()
    technician.get_by_role("button", name="Submit for review").click()
    technician.get_by_role("button", name="Open all").click()
    expect(technician.get_by_role("img", name="Cu 2p₃/₂, round 1")).to_be_visible()
    approve(manager)
    run_address = manager.url

    # 84.020 − 0.05 − 83.96 and 932.7017 − 0.05 − 932.62.
    manager.get_by_role("link", name="Open the task's control chart").click()
    expect(manager.get_by_text("In calibration")).to_be_visible()
    point = manager.locator("#chart-drift .scatterlayer .trace").nth(1).locator(".point").last
    expect(point).to_be_visible()
    drawn = manager.evaluate("document.querySelector('#chart-drift').data.map(trace => trace.y)")
    assert drawn[:2] == [pytest.approx([0, 0.010], abs=1e-6), pytest.approx([0, 0.0317], abs=1e-4)]
    assert [max(filter(None, line)) for line in drawn[2:4]] == pytest.approx([0.2, 0.14])
    point.hover(force=True)
    expect(manager.locator(".hovertext")).to_contain_text("+0.032 ± 0.037 eV")
    point.click(force=True)
    expect(manager).to_have_url(run_address)

    manager.get_by_role("link", name="Calibration certificate").click()
    pdf = manager.request.get(manager.get_by_role("link", name="Open the PDF").get_attribute("href"))
    text = " ".join(text_of(pdf.body()))
    expected = [
        "Surface Lab",
        "XPS-7",
        "84.020 932.702",
        "as found +0.010 +0.032",
        "In tolerance",
        "Tolerance",
        "The Technician",
        "The Manager",
    ]
    assert [each for each in expected if each not in text] == []
