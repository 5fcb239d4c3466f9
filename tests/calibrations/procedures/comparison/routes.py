"""The comparison's routes; see tests/walks.py."""

from types import SimpleNamespace

from calibrations.procedures.comparison import workflows
from tests.calibrations.procedures.comparison.bench import BALANCE, GOOD, Bench, readings
from tests.walks import ALL, NAME, REVIEW

PAGES = {
    "comparisons": (ALL,),
    "comparison-add": (REVIEW,),
    "comparison-preview": (REVIEW,),
    "comparison": (ALL, "definition"),
    "comparison-version": (ALL, "definition", "number"),
    "comparison-edit": (REVIEW, "definition"),
    "comparison-retire": (REVIEW, "definition"),
    "comparison-points": (ALL, "combination"),
}
API = {
    "GET comparisons/": ALL,
    "POST comparisons/": REVIEW,
    "GET comparisons/<id:pk>/": ALL,
    "GET comparisons/<id:pk>/versions/": ALL,
    "POST comparisons/<id:pk>/versions/": REVIEW,
    "GET comparisons/<id:pk>/uses/": ALL,
    "POST comparisons/<id:pk>/retire/": REVIEW,
}


def records(lab):
    hostile = {
        **dict.fromkeys(["name", "method", "instructions"], NAME),
        "points": [{"nominal": "50", "label": NAME[:24]}, {"nominal": "200"}],
        "components": [{"name": NAME, "size": "0.001"}],
        "checklist": [{"item": NAME}],
    }
    bench = Bench(lab, BALANCE | hostile)
    lab.submit(bench.draft("2025-02-01", readings("as_found", *GOOD)), approve=False)
    bench.revise("2025-03-01", {"method": f"{NAME} 2"}, [])
    return {"definition": bench.definition.pk, "number": 1, "combination": bench.combination.pk}


def furnish(lab):
    return SimpleNamespace(
        bench=Bench(lab), unused=workflows.define(lab.manager, BALANCE | {"name": "Unused"})
    )


def requests(lab, made, login):
    path, reason = f"comparisons/{made.bench.definition.pk}/", {"reason": "A reason"}
    revised = BALANCE | reason | {"readings": 3, "combinations": [made.bench.combination.pk]}
    return {
        "list_comparisons": {"path": "comparisons/"},
        "define_comparison": {"path": "comparisons/", "body": BALANCE | {"name": "Another"}},
        "get_comparison": {"path": path},
        "list_comparison_versions": {"path": path + "versions/"},
        "revise_comparison": {"path": path + "versions/", "body": revised},
        "list_comparison_uses": {"path": path + "uses/"},
        "retire_comparison": {"path": f"comparisons/{made.unused.definition_id}/retire/", "body": reason},
    }
