import re

from playwright.sync_api import expect

from calibrations.desk.labels.workflow import labels_for
from calibrations.drift import cache
from instruments.workflows import change_schedule
from tests.calibrations.desk.drifting import drift
from tests.lab import PASSWORD


def sign(page, button, comment=""):
    page.get_by_label("Comment").fill(comment)
    page.get_by_label("Your password").fill(PASSWORD)
    page.get_by_role("button", name=button).click()


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_manager_sees_a_warning_reviews_and_accepts_an_interval(committed_lab, page_for):
    lab = committed_lab
    latest = drift(lab)
    mistaken = lab.initial(combination=lab.add_combination("XPS-02"), approve=False)
    cache.refresh()

    page = page_for("manager")
    assert page.locator("header.top").bounding_box()["height"] < 50  # one line
    row = page.locator(".fleet > li").filter(has_text="XPS-01")
    assert row.bounding_box()["height"] < 40  # one line
    expect(row).to_contain_text("Drifting")
    row.locator("summary").click()
    expect(row.get_by_role("img", name=re.compile("^Trend"))).to_be_visible()

    page.get_by_role("link", name="Start reviewing").click()
    expect(page.get_by_text("Run 1 of 2")).to_be_visible()
    page.get_by_label("Comment").fill("Not ours.")
    page.get_by_label("Your password").fill(PASSWORD)
    page.keyboard.press("Enter")  # which would otherwise approve it
    expect(page.get_by_role("alert")).to_have_text("You wrote a comment. Press Approve or Reject.")
    sign(page, "Reject", "These are another instrument's readings.")
    expect(page.get_by_role("status")).to_have_text(f"{mistaken}: Rejected.")
    expect(page.get_by_role("heading", level=1)).to_contain_text(latest.number)
    expect(page.locator("figure").first).to_contain_text("This run")
    expect(page.get_by_role("heading", name="Findings")).to_be_visible()
    sign(page, "Approve")
    expect(page.get_by_text("Nothing is waiting for review.")).to_be_visible()

    cache.refresh()  # as the worker would
    page.get_by_role("link", name="Go to the home page").click()
    page.get_by_role("link", name="1 Early warning").click()
    row.get_by_role("link", name="Drifting").click()
    expect(page.get_by_label("Outlook")).to_contain_text(
        "Keep the interval of 30 days, and correct it or check"
    )

    values = lab.combination.schedule.values() | {"interval_days": "121"}
    change_schedule(lab.manager, lab.combination, values, "A trial.")
    lab.set_policy(check_worth_days=0.5)
    cache.refresh()
    page.goto("/")
    row.locator("summary").click()
    offer = row.get_by_role("button", name="Shorten the interval from 121 to")
    days = int(re.search(r"to (\d+) days", offer.inner_text())[1])
    assert 60 <= days <= 90  # it is halved at most
    offer.click()
    expect(page.get_by_role("status")).to_be_visible()
    schedule = lab.combination.schedule
    assert (schedule.interval_days, schedule.set_by) == (days, lab.manager)

    page.set_viewport_size({"width": 360, "height": 740})
    for path in ("/", "/calendar/", labels_for(lab.manager, [lab.instrument])[0].path):
        page.goto(path)
        assert fits(page), path
    page.get_by_role("button", name="Menu").click()
    page.get_by_role("searchbox").fill(latest.number)
    page.keyboard.press("Enter")
    expect(page.get_by_text("The record is as it was signed")).to_be_visible()
