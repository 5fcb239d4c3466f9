import pytest
from django.db import connections
from django.test import Client
from playwright.sync_api import expect, sync_playwright

from labqa.accounts.models import User
from tests.browser.chromium import launch
from tests.lab import PASSWORD

PATIENCE_MS = 30_000


@pytest.fixture
def problems():
    """Collect script errors, and what the content security policy refused."""
    return []


@pytest.fixture(scope="package")
def chromium():
    """Start one browser for this package.

    It must stop before other tests, as Playwright runs an event loop in this thread.
    """
    expect.set_options(timeout=PATIENCE_MS)
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        browser = launch(playwright) or pytest.skip(
            "needs Chromium: put it on the PATH, or set LABQA_TEST_CHROMIUM"
        )
        yield browser
        browser.close()
        connections.close_all()  # those that Django opened for the event loop


@pytest.fixture
def new_page(chromium, problems):
    """Return a function that opens a page in a new browser profile.

    A script error or a blocked resource fails the test.
    """

    def watch(page):
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("console", lambda line: "Content Security Policy" in line.text and problems.append(line.text))

    def open_page(address):
        context = chromium.new_context(base_url=address, viewport={"width": 1366, "height": 768})
        context.set_default_timeout(PATIENCE_MS)
        context.on("page", watch)
        return context.new_page()

    yield open_page
    for context in chromium.contexts:
        context.close()
    assert problems == []


@pytest.fixture
def log_in():
    def act(page, login):
        page.get_by_label("Username").fill(login)
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("button", name="Log in").click()
        expect(page.get_by_role("button", name="Log out")).to_be_visible()
        return page

    return act


@pytest.fixture
def page_for(committed_lab, live_server, new_page):
    """Return a function that opens the home page of `committed_lab` as a logged-in user. No worker runs."""

    def open_as(login):
        client, page = Client(), new_page(live_server.url)
        client.force_login(User.objects.get(username=login))
        cookies = [
            {"name": name, "value": each.value, "url": live_server.url}
            for name, each in client.cookies.items()
        ]
        page.context.add_cookies(cookies)
        page.goto("/")
        return page

    return open_as


@pytest.fixture
def paste():
    def act(field, text):
        field.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        field.click()
        field.page.wait_for_load_state()  # a field is there before the script that takes a pasted block
        field.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        field.press("Control+V")

    return act
