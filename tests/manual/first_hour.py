"""The guide's first hour, step by step, in a browser. A test follows it, and so do the guide's pictures.

Every button, link and field is found by words that the guide prints in bold, so the two cannot drift apart.
"""

import re
from datetime import date, timedelta
from pathlib import Path

from playwright.sync_api import expect

GUIDE = " ".join((Path(__file__).parents[2] / "docs/guide/first-hour.md").read_text("utf-8").split())
PASSWORD = "a long first password"


class Reader:
    """Someone who does what the guide says, on one page of a browser."""

    def __init__(self, page):
        self.page = page

    def _quoted(self, words):
        assert f"**{words}**" in GUIDE, f"The guide does not name “{words}”."
        return re.compile(rf"^\s*{re.escape(words)}( \*)?\s*(:.*)?$")

    def press(self, words):
        name = self._quoted(words)
        self.page.get_by_role("button", name=name).or_(self.page.get_by_role("link", name=name)).first.click()
        self.page.wait_for_load_state()

    def field(self, words):
        return self.page.get_by_label(self._quoted(words))

    def fill(self, values):
        for words, value in values.items():
            self.field(words).fill(value)

    def sees(self, words):
        expect(self.page.locator("main").get_by_text(words).first).to_be_visible()

    def add_instrument(self, asset_number, name):
        self.press("Add an instrument")
        self.fill({"Asset number": asset_number, "Name": name})
        self.field("Kind").select_option(label="Ordinary equipment")
        self.press("Save and go on")


def _set_up(me, link):
    me.page.goto(link)
    account = {"Your full name": "First QA Manager", "Username": "first", "Password again": PASSWORD}
    for label, value in (account | {"Laboratory": "Example Laboratory", "Password": PASSWORD}).items():
        me.page.get_by_label(re.compile(rf"^{label}( \*)?$")).fill(value)
    expect(me.field("QA manager")).to_be_checked()
    me.press("Create the lab")


def _check_a_fridge(me, picture):
    me.add_instrument("FR-01", "Fridge")
    me.press("Check")
    me.fill({"Name": "Temperature", "Lower limit": "2", "Upper limit": "8", "Unit": "°C"})
    me.press("Save")
    me.sees("Not done yet")
    me.press("Do the check")
    me.field("Reading").fill("5.0")
    expect(me.page.locator(".verdict")).to_contain_text("Passed")
    picture(me.page, "first-verdict")
    me.press("Submit for review")
    me.sees("This run counts already")


def _record_a_certificate(me):
    me.press("Instruments")
    me.add_instrument("BAL-01", "Balance")
    me.press("Outside calibration")
    me.press("Save")
    me.press("Record an outside calibration")
    me.field("Measured at").fill(f"{date.today() - timedelta(days=40)}T12:00")  # noqa: DTZ011 - any past day will do
    name, content = "certificate.pdf", b"%PDF-1.7 simulated"
    me.page.locator("[type=file]").set_input_files(
        {"name": name, "mimeType": "application/pdf", "buffer": content}
    )
    me.sees(name)
    me.fill({"Laboratory": "Simulated calibration service", "Their certificate number": "SIM-0001"})
    for stage in ("As found", "As left"):
        me.page.get_by_role("group", name=stage).get_by_label("In tolerance").check()
    expect(me.page.locator(".verdict")).to_contain_text("In tolerance")
    me.press("Submit for review")
    me.sees("This run waits for a QA manager's review.")


def follow(link, new_page, picture=lambda page, name: None):
    """Follow the guide from the one-time link to the approval, and return the colleague's page."""
    me = Reader(new_page())
    _set_up(me, link)
    me.sees("Your first steps")
    picture(me.page, "first-steps")
    _check_a_fridge(me, picture)

    me.press("Home")
    me.press("Add a user")
    me.fill({"Full name": "Second QA Manager", "Username": "second", "Password": PASSWORD})
    me.field("QA manager").check()
    me.press("Save")
    _record_a_certificate(me)

    colleague = Reader(new_page())
    colleague.page.goto("/")
    colleague.fill({"Username": "second", "Password": PASSWORD})
    colleague.page.get_by_role("button", name="Log in").click()
    colleague.press("Start reviewing")
    expect(colleague.page.get_by_role("heading", level=1)).to_contain_text("Outside calibration")
    colleague.field("Your password").wait_for()
    picture(colleague.page, "first-review")
    colleague.fill({"Your password": PASSWORD})
    colleague.press("Approve")
    return colleague.page
