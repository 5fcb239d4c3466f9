"""The routes of forecasts and signals; see tests/walks.py."""

from calibrations.drift import workflows
from calibrations.drift.analysis import analyse
from labqa.accounts.models import Lab
from tests.calibrations.drift.histories import shifted
from tests.walks import ALL, NAME, REVIEW

PAGES = {
    "combination-signals": (ALL, "combination"),
    "signal-baseline": (REVIEW, "combination"),
    "interval-accept": (REVIEW, "combination"),
}
API = {
    "GET combinations/<id:pk>/outlook/": ALL,
    "POST combinations/<id:pk>/accept-interval/": REVIEW,
    "GET combinations/<id:pk>/signal-baselines/": ALL,
    "POST combinations/<id:pk>/signal-baselines/": REVIEW,
    "GET combinations/<id:pk>/acknowledgements/": ALL,
    "POST combinations/<id:pk>/acknowledgements/": REVIEW,
}


def records(lab):
    combination = shifted(lab, lab.add_combination("XPS-SIGNALS", NAME), reason=NAME)
    workflows.acknowledge(
        lab.manager, combination, [analyse(combination, Lab.current()).signals[0].key], NAME
    )
    return {"combination": combination.pk}


def furnish(lab):
    return shifted(lab, lab.add_combination("XPS-SIGNALS"))


def requests(lab, made, login):
    path, analysis = f"combinations/{made.pk}/", analyse(made, Lab.current())
    baseline = {"starts_at": "2025-01-09T12:00Z", "points": 5, "reason": "A reason"}
    return {
        "get_outlook": {"path": path + "outlook/"},
        "accept_interval": {"path": path + "accept-interval/", "body": {"days": analysis.advice.days}},
        "list_signal_baselines": {"path": path + "signal-baselines/"},
        "set_signal_baseline": {"path": path + "signal-baselines/", "body": baseline},
        "list_acknowledgements": {"path": path + "acknowledgements/"},
        "acknowledge_signal": {
            "path": path + "acknowledgements/",
            "body": {"signal": analysis.signals[0].key, "note": "A note"},
        },
    }
