"""The repeatability log: the scatter at each point, run by run."""

from collections.abc import Sequence

from django.utils import timezone
from django.utils.translation import gettext as _

from calibrations.framework.procedure import LoggedRun
from calibrations.metrology.rounding import two_digits
from calibrations.reports.blocks import Section, Table, Text

from ..computations.results import ComparisonResult


def _deviations(run: LoggedRun) -> dict[str, float]:
    points = ComparisonResult.model_validate(run.result).as_found.points
    return {each.name: each.standard_deviation for each in points if each.standard_deviation is not None}


def repeatability_log(runs: Sequence[LoggedRun]) -> list[Section]:
    logged = [(run, _deviations(run)) for run in reversed(runs)]
    names = list(dict.fromkeys(name for _run, deviations in logged for name in deviations))
    rows = [
        [
            run.number,
            f"{timezone.localtime(run.moment[0]):%Y-%m-%d}",
            run.get_state_display(),
            *(
                (two_digits(deviations[name]) if deviations[name] else "0") if name in deviations else "–"
                for name in names
            ),
        ]
        for run, deviations in logged
    ]
    links = [run.get_absolute_url() for run, _found in logged]
    table = Table([_("Run"), _("Measured"), _("State"), *names], rows, numbers_from=3, links=links)
    intro = _("The standard deviation of the single errors as found, in the unit of each test point.")
    return [Section("", [Text(intro), table])]
