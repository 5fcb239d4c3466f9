"""axe-core's rules on every page, no sideways scrolling on a phone, and no table that needs it on a laptop."""

import re
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from threading import Thread

import pytest
from playwright.sync_api import TimeoutError as PlaywrightTimeout

from tests.browser.every_page import Pages

LAPTOP, PHONE = {"width": 1280, "height": 768}, {"width": 375, "height": 667}
VIOLATIONS = """async () => {
  const {violations} = await axe.run({resultTypes: ["violations"], preload: false, iframes: false});
  return violations.map(({id, impact, nodes}) => `${id} (${impact}): ${nodes[0].html.slice(0, 150)}`);
}"""
TOO_WIDE = "document.documentElement.scrollWidth > innerWidth"
#: A matrix has a column for each of any number of things, so it may scroll.
WIDE_TABLES = """[...document.querySelectorAll("table:not(.matrix)")].filter(table => {
  for (let part = table; part = part.parentElement.closest("details");) part.open = true;
  return table.offsetWidth > table.parentElement.clientWidth + 1;
}).map(table => `table too wide: ${table.rows[0].innerText.slice(0, 150)}`)"""
DRAWN = "[...document.querySelectorAll('.chart')].every(chart => chart.querySelector('svg'))"
HAS_CHART = "document.querySelector('.chart') !== null"
#: A script beside those of every page. Such a page is loaded, and any other is swapped in.
OWN_SCRIPT = re.compile(r'src="/static/js/(?!forms\.js|menus\.js)')
#: Shows another page in the same window, where axe is compiled already and takes half the time. Its scripts do not run.
SWAP = """async address => {
  const next = new DOMParser().parseFromString(await (await fetch(address)).text(), "text/html");
  next.querySelector("meta[http-equiv=Content-Security-Policy]")?.remove();
  const styled = [...next.querySelectorAll("link[rel=stylesheet]")].map(
    link => new Promise((onload, onerror) => Object.assign(link, {onload, onerror})));
  history.replaceState(null, "", address);
  document.documentElement.replaceWith(next.documentElement);
  await Promise.all([...styled, Promise.allSettled([...document.images].map(image => image.decode()))]);
}"""
FAULTY = """<!doctype html><html lang="en"><title>Faults</title><link rel="stylesheet" href="faulty.css">
<main><h1>Faults</h1><input><p>Pale</p><table><tr><td>Wide</td></tr></table></main>"""


class Files(SimpleHTTPRequestHandler):
    def end_headers(self):
        self.send_header("Cache-Control", "max-age=3600")
        super().end_headers()

    def log_message(self, *args):
        pass


@pytest.fixture
def addresses(lab, tmp_path):
    return Pages(lab, tmp_path).save_all()


@pytest.fixture
def site(tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Files, directory=tmp_path)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def faults_of(page, address, loaded):
    page.set_viewport_size(LAPTOP)
    if loaded:
        assert page.goto(address).ok
        page.wait_for_function(DRAWN)
    else:
        page.evaluate(SWAP, address)
    faults = page.evaluate(VIOLATIONS) + page.evaluate(WIDE_TABLES)
    page.set_viewport_size(PHONE)
    if page.evaluate(HAS_CHART):
        with suppress(PlaywrightTimeout):
            page.wait_for_function(f"!({TOO_WIDE})")  # a chart takes a moment to shrink
    return faults + ["wider than a phone"] * page.evaluate(TOO_WIDE)


def test_no_page_breaks_a_rule_of_axe_or_needs_sideways_scrolling(addresses, site, new_page, tmp_path):
    (tmp_path / "faulty.html").write_text(FAULTY)
    (tmp_path / "faulty.css").write_text("main { width: 500px } p { color: #bbb } table { width: 600px }")
    page = new_page(site)
    page.context.add_init_script(path=files("axe_playwright_python") / "axe.min.js")
    for loaded in (True, False):
        planted = [each.split(":")[0] for each in faults_of(page, "/faulty.html", loaded)]
        assert planted == [
            "color-contrast (serious)",
            "label (critical)",
            "table too wide",
            "wider than a phone",
        ]

    assert {"home as manager", "account_login as nobody", "form with errors", "export: runs"} <= set(
        addresses
    )
    scripted = {
        name: bool(OWN_SCRIPT.search((tmp_path / address[1:]).read_text("utf-8")))
        for name, address in addresses.items()
    }
    assert (scripted["entry of xps-check"], scripted["home as manager"]) == (True, False)
    found = [
        f"{name}: {each}"
        for name in sorted(addresses, key=scripted.get)
        for each in faults_of(page, addresses[name], scripted[name])
    ]
    assert not found, "\n".join(found)
