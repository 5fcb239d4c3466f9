"""How the work went."""

from django.utils.translation import gettext

from calibrations.reports.blocks import Report

from ..computations import Maintenance


def report(result: Maintenance) -> Report:
    if result.found_fault:
        advice = gettext("Tell a QA manager. Once the fault is repaired, record the maintenance again.")
        return Report(gettext("The work was done, but a fault remains."), [advice], [])
    return Report(gettext("The work was done."), [], [])
