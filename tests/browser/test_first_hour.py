"""The guide's first hour, followed on a real server from an empty lab."""

from playwright.sync_api import expect

from tests.command import LABQA, clean_environment, labqa, running
from tests.manual import first_hour


def test_the_guide_leads_from_an_empty_lab_to_two_instruments_that_are_fit_for_use(new_page, tmp_path):
    environment = clean_environment(LABQA_DATA=str(tmp_path / "lab"))
    ready = r"link: ((http\S+)/setup/\S+)\n"
    with running([*LABQA, "serve", "--port", 0], environment, tmp_path / "log", ready) as (_, printed):
        page = first_hour.follow(printed[1], lambda: new_page(printed[2]))
        for asset_number in ("FR-01", "BAL-01"):
            page.goto(f"/search/?q={asset_number}")
            expect(page.locator(".verdict").first).to_contain_text("Fit for use")
        assert labqa("backup", tmp_path / "my-first.backup", env=environment).returncode == 0
        verified = labqa("verify", env=environment)
    assert (verified.returncode, "fingerprint" in verified.stdout) == (0, True)
