"""The built manual: its links, and the Help links that lead into it."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from lxml import html

from calibrations.framework.registry import procedures
from labqa.web import manual
from tests.walks import every_route

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
#: The modules of views that answer programs, or only redirect.
WITHOUT_PAGES = ("labqa.web.views", "django.views.generic")


def build(source, site):
    command = [
        "sphinx",
        "--quiet",
        "--nitpicky",
        "--fail-on-warning",
        "--conf-dir",
        ROOT / "docs",
        source,
        site,
    ]
    return subprocess.run([sys.executable, "-m", *command], capture_output=True, text=True)


def leads_somewhere(site, page):
    name, _, heading = page.partition("#")
    path = site / f"{name}.html"
    return path.exists() and (not heading or f'id="{heading}"' in path.read_text("utf-8"))


def links_in(path):
    return re.findall(r"\]\((?!https?:)([^)]+)\)", path.read_text("utf-8"))


def test_every_link_into_and_within_the_manual_leads_somewhere(tmp_path):
    built = build(ROOT / "docs", tmp_path)
    assert built.returncode == 0, built.stderr

    from_help = {*manual.PAGE_BY_ROUTE.values(), *manual.PAGE_BY_MODULE.values()}
    from_help |= {procedure.manual_page for procedure in procedures().values()}
    for template in (ROOT / "templates").rglob("*.html"):
        from_help |= set(re.findall(r"""manual_address ["']([^"']+)""", template.read_text("utf-8")))
    from_readme = {link for link in links_in(ROOT / "README.md") if ".md" in link}
    pages = from_help | {link.removeprefix("docs/").replace(".md", "") for link in from_readme}
    assert [page for page in sorted(pages) if not leads_somewhere(tmp_path, page)] == []
    assert [
        link for link in links_in(ROOT / "README.md") if not (ROOT / link.partition("#")[0]).exists()
    ] == []

    loaded = {
        address
        for page in tmp_path.rglob("*.html")
        for address in html.parse(page).xpath("//script/@src | //link/@href | //img/@src")
    }
    assert len(loaded) > 10
    assert [address for address in loaded if "//" in address] == []


def test_a_link_to_a_missing_heading_fails_the_build(tmp_path):
    (tmp_path / "index.md").write_text("# Start\n\nSee [there](index.md#nowhere).\n")
    built = build(tmp_path, tmp_path / "site")
    assert built.returncode != 0
    assert "nowhere" in built.stderr


def test_every_page_has_its_part_of_the_manual():
    views = [
        (each.name, each.callback.__module__) for route, each in every_route() if not route.startswith("api/")
    ]
    lacking = [
        view for view in views if not manual.find_page(*view) and not view[1].startswith(WITHOUT_PAGES)
    ]
    assert len(views) > 200
    assert lacking == []


def test_every_page_that_the_code_names_exists():
    sources = [
        path for folder in ("labqa", "instruments", "calibrations") for path in (ROOT / folder).rglob("*.py")
    ]
    named = {name for path in sources for name in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8"))}
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_help_leads_to_the_part_for_the_page_and_for_an_entry_to_its_method(lab, client):
    def help_on(address):
        (link,) = html.fromstring(client.get(address).text).xpath("//header//a[text()='Help']/@href")
        return link.removeprefix("/static/manual/")

    assert help_on("/login/") == "reference/users.html"
    client.force_login(lab.technician)
    assert help_on("/calendar/") == "reference/desk.html#due-calendar"
    assert help_on(client.post(f"/combinations/{lab.combination.pk}/start/").url) == "methods/xps.html"
    assert help_on("/nowhere/") == "index.html"
