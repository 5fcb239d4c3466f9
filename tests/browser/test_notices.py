from playwright.sync_api import expect

from calibrations.notices.models import Preference
from tests.calibrations.notices.post import tick


def test_a_manager_reads_the_notices_and_chooses_the_digests_hour(committed_lab, page_for):
    committed_lab.add_standard("AU-01", valid_until="2025-02-01")
    committed_lab.add_standard("CU-01", "Copper foil", valid_until="2025-04-01")
    tick("2025-03-01")
    page = page_for("manager")
    page.get_by_role("link", name="Notices 2 unread").click()
    page.get_by_role("link", name="Unread: AU-01 Gold foil").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("AU-01")
    page.get_by_role("link", name="Notices 1 unread").click()
    page.get_by_role("button", name="Mark all as read").click()
    expect(page.get_by_role("link", name="Notices", exact=True)).to_be_visible()
    expect(page.get_by_text("Its certificate CU-01/1 is valid until 2025-04-01.")).to_be_visible()

    page.get_by_role("link", name="E-mail preferences").click()
    page.get_by_label("Time of the digest").select_option("06:00")
    page.get_by_label("Due soon").uncheck()
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Your e-mail preferences are saved.")).to_be_visible()
    assert list(Preference.objects.values_list("hour", "muted", "alerts")) == [(6, ["due"], True)]
