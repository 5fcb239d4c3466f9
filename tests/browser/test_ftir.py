"""An oxygen measurement over three days, from a spectrum, a pair of spectra and typed readings, to its report."""

from playwright.sync_api import expect

from labqa.jobs import queue
from tests.calibrations.procedures.ftir.bench import Bench
from tests.calibrations.procedures.ftir.wafers import AXIS, against_air, columns, jcamp, ratio, through
from tests.pdf import pages_of


def test_from_the_spectra_to_the_approved_report(committed_lab, page_for):
    bench = Bench(committed_lab)
    page = page_for("technician")
    page.goto(bench.combination.get_absolute_url())
    page.get_by_role("button", name="Measure oxygen").click()
    page.wait_for_load_state()

    def field(label):
        return page.get_by_label(label, exact=True)

    def drop(name, content):
        page.locator("input[type=file]").set_input_files({"name": name, "mimeType": "", "buffer": content})

    field("Specimen").fill("W-17")
    field("Thickness").fill("2")
    field("Reference's thickness").fill("2,000")
    field("Both were etched in HF").check()
    drop("short.csv", columns(AXIS[150:], ratio()[150:]))
    expect(page.locator("#refusals")).to_contain_text("does not cover 900–1300 cm⁻¹")
    drop("first.jdx", jcamp(AXIS, 100 * ratio(height=2.99), longdate="2025/02/01 10:00:00"))
    expect(page.locator("figure", has_text="Measurement 1")).to_contain_text("Peak at 1107 cm⁻¹")
    expect(field("Measurement 1: Day")).to_have_value("2025-02-01")

    # The next day, the draft waits on the home page.
    page.goto("/")
    page.get_by_role("link", name="Oxygen measurement, W-17").click()
    page.wait_for_load_state()
    drop("second.csv", columns(AXIS, against_air(AXIS, 3)))
    expect(page.get_by_text("like a wafer's against air")).to_be_visible()
    drop("reference.csv", columns(AXIS, against_air(AXIS)))
    expect(page.locator("#files")).to_contain_text("Measurement 2, reference")
    field("Measurement 2: Day").fill("2025-02-02")
    field("Measurement 3: Day").fill("2025-02-03")
    field("Measurement 3: Peak").fill(f"{100 * through(3.86, 2) / through(0.85, 2):.3f}")
    field("Measurement 3: Baseline").fill("100")
    expect(page.locator(".verdict")).to_contain_text("the time of the last measurement, on 2025-02-03")
    field("Measured at").fill("2025-02-03T11:00")
    expect(page.locator(".verdict")).to_contain_text("W-17 contains 18.84")
    page.get_by_role("button", name="Submit for review").click()
    expect(page.get_by_text("is submitted for review")).to_be_visible()
    with queue.run_inline():
        pass

    text = " ".join(pages_of(committed_lab.approve(bench.combination.runs.get()).certificate))
    expected = [
        "Specimen W-17",
        "Oxygen, IOC-88 18.84",
        "JEIDA (6.06) 18.18",
        "Ratioed spectra, with baseline and peak",
        "Factor IOC-88 Normal",
    ]
    assert [each for each in expected if each not in text] == []
