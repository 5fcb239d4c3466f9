import hashlib

from playwright.sync_api import expect

from tests.pdf import text_of
from tests.shared import shared_file


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("link", name=name).click()
    return download.value.path().read_bytes()


def test_auditor_goes_from_a_certificate_to_its_raw_file_standard_and_signature(committed_lab, page_for):
    lab, raw = committed_lab, shared_file("data/xps/twocol_cu2p_metal.txt").read_bytes()
    foil = lab.add_standard("CU-01", "Copper foil")
    lab.initial()
    first = lab.check(
        "2025-01-20",
        entry={"readings_ev.cu_2p3.0": "", f"standards.{foil.pk}": "on"},
        files=[("copper.txt", raw)],
    )
    second = lab.amend(first, {"readings_ev.au_4f7.0": "83.980"}, "83.960 was misread.")

    page = page_for("auditor")
    page.get_by_role("link", name="Certificates").click()
    page.get_by_label("Number").fill(first.certificate.number)
    page.get_by_role("button", name="Find").click()
    page.get_by_role("link", name=first.certificate.number, exact=True).click()
    expect(page.get_by_text(f"Replaced by {second.certificate}")).to_be_visible()
    page.get_by_role("link", name=f"Open {second.certificate}").click()

    signature = page.locator(".signature")
    expect(signature).to_contain_text("Approved · The Manager, QA manager")
    expect(signature).to_contain_text("The record is as it was signed")
    pdf = page.request.get(page.get_by_role("link", name="Open the PDF").get_attribute("href")).body()
    assert signature.locator("code").inner_text() in " ".join(text_of(pdf))
    expect(page.get_by_text(hashlib.sha256(pdf).hexdigest())).to_be_visible()
    assert downloaded(page, "copper.txt") == raw

    page.get_by_role("link", name="CU-01 Copper foil").click()
    assert downloaded(page, "scan.pdf") == b"%PDF-1.4 CU-01/1"
    page.get_by_role("link", name=second.number).click()
    expect(page.get_by_role("row", name="Au 4f₇/₂, round 1 83.960 83.980")).to_be_visible()
    expect(page.locator("main").get_by_role("button")).to_have_text(["Open all"])
    page.get_by_role("link", name="History").click()
    expect(page.get_by_text(f"The Manager approved run {second}")).to_be_visible()
