"""axe-core's rules on every page, and no sideways scrolling on a phone."""

from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from threading import Thread

import pytest
from playwright.sync_api import TimeoutError as PlaywrightTimeout

from tests.browser.every_page import Pages

LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 375, "height": 667}
VIOLATIONS = """async () => {
  const {violations} = await axe.run({resultTypes: ["violations"], preload: false, iframes: false});
  return violations.map(({id, impact, nodes}) => `${id} (${impact}): ${nodes[0].html.slice(0, 150)}`);
}"""
TOO_WIDE = "document.documentElement.scrollWidth > innerWidth"
DRAWN = "[...document.querySelectorAll('.chart')].every(chart => chart.querySelector('svg'))"
FAULTY = """<!doctype html><html lang="en"><title>Faults</title>
<main style="width: 500px"><h1>Faults</h1><input><p style="color: #bbb">Pale</p></main>"""


class Files(SimpleHTTPRequestHandler):
    def end_headers(self):
        self.send_header("Cache-Control", "max-age=3600")
        super().end_headers()

    def log_message(self, *args):
        pass


@pytest.fixture
def addresses(lab, tmp_path):
    """Saved before the browser starts, whose event loop would get a database connection of its own."""
    return Pages(lab, tmp_path).save_all()


@pytest.fixture
def site(tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Files, directory=tmp_path)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def faults_of(page, address):
    page.set_viewport_size(LAPTOP)
    assert page.goto(address).ok
    page.wait_for_function(DRAWN)
    faults = page.evaluate(VIOLATIONS)
    page.set_viewport_size(PHONE)
    if page.evaluate(TOO_WIDE):
        try:
            page.wait_for_function(f"!({TOO_WIDE})", timeout=3000)  # a chart takes a moment to shrink
        except PlaywrightTimeout:
            faults.append("wider than a phone")
    return faults


def test_no_page_breaks_a_rule_of_axe_or_is_wider_than_a_phone(addresses, site, new_page, tmp_path):
    (tmp_path / "faulty.html").write_text(FAULTY)
    page = new_page(site)
    page.context.add_init_script(path=files("axe_playwright_python") / "axe.min.js")
    planted = [each.split(":")[0] for each in faults_of(page, "/faulty.html")]
    assert planted == ["color-contrast (serious)", "label (critical)", "wider than a phone"]

    assert {"home as manager", "account_login as nobody", "form with errors", "export: runs"} <= set(
        addresses
    )
    found = [f"{name}: {each}" for name, address in addresses.items() for each in faults_of(page, address)]
    assert not found, "\n".join(found)
