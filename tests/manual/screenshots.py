"""Make the guide's pictures again: those of the first hour from an empty lab, and the others from the demo."""

import argparse
import re
import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.browser.chromium import launch
from tests.command import LABQA, clean_environment, running
from tests.manual import first_hour

GUIDE = Path(__file__).parents[2] / "docs/guide"
WINDOW = {"width": 1366, "height": 768}
#: The bottom edge of whatever a page shows, in pixels.
CONTENT_ENDS = (
    "Math.max(...[...document.querySelectorAll('main > *')].map(each => each.getBoundingClientRect().bottom))"
)


def picture(page, name, height=WINDOW["height"]):
    """Save the top of a page, without the empty space under a short one."""
    page.wait_for_load_state("networkidle")
    page.evaluate("scrollTo(0, 0)")
    clip = {"x": 0, "y": 0, "width": WINDOW["width"], "height": min(height, page.evaluate(CONTENT_ENDS) + 20)}
    page.screenshot(path=GUIDE / "pictures" / f"{name}.png", clip=clip, full_page=True)
    print(name)


def technicians_day(page):
    picture(page, "technician-home")
    page.get_by_role("link", name=re.compile("^Start the round.*Sample store")).click()
    page.wait_for_load_state()
    fridges = page.locator("[id^=task-]:has(.number)").filter(has_text="2 to 8 °C")
    for row, reading in enumerate(("4.5", "5.0")):
        fridges.nth(row).locator(".number").fill(reading)
        page.keyboard.press("Enter")
        expect(fridges.nth(row)).to_contain_text("Passed")
    picture(page, "round")

    page.goto("/search/?q=XPS-01")
    picture(page, "instrument", height=900)
    page.get_by_role("button", name="Start a check").first.click()
    sample = page.locator("a[download]").first
    content = page.request.get(sample.get_attribute("href")).body()
    page.wait_for_load_state()
    page.locator("[type=file]").set_input_files(
        {"name": sample.inner_text(), "mimeType": "text/plain", "buffer": content}
    )
    expect(page.locator(".verdict")).to_contain_text("In tolerance")
    picture(page, "entry", height=900)


def managers_day(page):
    picture(page, "manager-home")
    page.locator(".side li").filter(has_text="Out of tolerance").get_by_role("link").first.click()
    picture(page, "review", height=860)

    page.goto("/")
    page.get_by_role("link", name="Drifting").first.click()
    page.locator(".chart svg").first.wait_for()
    picture(page, "control-chart", height=900)

    register = re.search(r"```text\n(.*?)```", (GUIDE / "moving-in.md").read_text("utf-8"), re.DOTALL)[1]
    page.goto("/imports/instruments/")
    page.get_by_label("File").set_input_files(
        {"name": "register.csv", "mimeType": "text/csv", "buffer": register.encode()}
    )
    page.get_by_role("button", name="Upload and check").click()
    page.locator("#preview").wait_for()
    picture(page, "import")


def from_an_empty_lab(browser, folder):
    serve = [*LABQA, "serve", "--data", folder / "empty", "--port", 0]
    with running(serve, clean_environment(), folder / "empty.log", r"link: ((http\S+)/setup/\S+)\n") as (
        _,
        printed,
    ):
        first_hour.follow(printed[1], lambda: browser.new_page(base_url=printed[2], viewport=WINDOW), picture)


def from_the_demo(browser, folder):
    demo = [*LABQA, "demo", "--data", folder / "demo", "--port", 0]
    with running(demo, clean_environment(), folder / "demo.log", r"password (\w+)\n.* at (http\S+)/") as (
        _,
        printed,
    ):
        for login, day in (("manager", managers_day), ("technician", technicians_day)):
            page = browser.new_page(base_url=printed[2], viewport=WINDOW)
            page.goto("/")
            page.get_by_label("Username").fill(login)
            page.get_by_label("Password").fill(printed[1])
            page.get_by_role("button", name="Log in").click()
            page.get_by_role("button", name="Log out").wait_for()
            day(page)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--demo", type=Path, help="the data folder of a demo to copy, which saves making one")
    options = parser.parse_args()
    expect.set_options(timeout=60_000)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        if not (browser := launch(playwright)):
            parser.error("Chromium is needed: put it on the PATH, or set LABQA_TEST_CHROMIUM.")
        if options.demo:
            shutil.copytree(options.demo, Path(scratch, "demo"))
        from_an_empty_lab(browser, Path(scratch))
        from_the_demo(browser, Path(scratch))


if __name__ == "__main__":
    main()
