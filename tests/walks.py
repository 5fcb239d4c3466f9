"""Every route of the site, for the tests that walk them all.

The core and each folder with pages or an API of its own list them in a `routes.py` among their tests:

    PAGES     by route name: who may open it, and the keys of what goes in its address
    records   (lab) -> what goes in an address, by key. Every text in these records is NAME
    API       by "METHOD route": who may call it
    furnish   (lab) -> the records that the API's requests need
    requests  (lab, made, login) -> by operation, a request that works: its path, and its body or form
"""

from importlib import import_module
from pathlib import Path

from django.urls import get_resolver

NAME = """<script>alert(1)</script>=1+1#read("x")"""
ALL = {"technician", "manager", "auditor", "admin"}
MEASURE, REVIEW, MANAGE, ADMINISTER = {"technician", "manager"}, {"manager"}, {"manager", "admin"}, {"admin"}
PUBLIC = ALL | {"nobody"}

_ROOT = Path(__file__).parents[1]


def parts_with(name):
    """Return the `routes` modules that define `name` (PAGES or API), keyed by their folder."""
    paths = sorted((_ROOT / "tests").rglob("routes.py"))
    found = {
        path.parent.name: import_module(".".join(path.relative_to(_ROOT).with_suffix("").parts))
        for path in paths
    }
    return {folder: module for folder, module in found.items() if hasattr(module, name)}


def every_route(patterns=None, prefix=""):
    for each in get_resolver().url_patterns if patterns is None else patterns:
        if hasattr(each, "url_patterns"):
            yield from every_route(each.url_patterns, prefix + str(each.pattern))
        else:
            yield prefix + str(each.pattern), each


def api_routes():
    """Return the operation behind each method of every route under /api/."""
    return {
        route.removeprefix("api/v1/"): getattr(getattr(each.callback, "cls", None), "operations", {})
        for route, each in every_route()
        if route.startswith("api/")
    }


def operations_of(part):
    """Return the operations that a `routes` module lists, keyed by "METHOD route"."""
    routes = api_routes()
    return {key: routes[key.split()[1]][key.split()[0]] for key in part.API}
