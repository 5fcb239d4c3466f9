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


def records(lab):
    combination = shifted(lab, lab.add_combination("XPS-SIGNALS", NAME), reason=NAME)
    workflows.acknowledge(
        lab.manager, combination, [analyse(combination, Lab.current()).signals[0].key], NAME
    )
    return {"combination": combination.pk}
