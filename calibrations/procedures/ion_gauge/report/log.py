"""The repeatability log: K, its scatter and its linearity from each calibration."""

from collections.abc import Sequence

from django.utils import timezone
from django.utils.translation import gettext as _

from calibrations.framework.procedure import LoggedRun
from calibrations.metrology.rounding import fixed, scientific, two_digits
from calibrations.metrology.statistics import standard_deviation
from calibrations.reports.blocks import Section, Table, Text

from ..computations.calibration import CalibrationResult


def _row(run: LoggedRun) -> list[str]:
    result = CalibrationResult.model_validate(run.result)
    return [
        run.number,
        f"{timezone.localtime(run.moment[0]):%Y-%m-%d}",
        run.get_state_display(),
        scientific(result.sensitivity_a_per_pa),
        two_digits(result.expanded_percent),
        fixed(standard_deviation([point.deviation_percent for point in result.points]), 1),
        fixed(result.linearity_percent, 1),
        "–" if result.exponent is None else fixed(result.exponent, 3),
    ]


def repeatability_log(runs: Sequence[LoggedRun]) -> list[Section]:
    columns = [
        _("Run"),
        _("Measured"),
        _("State"),
        "K / (A/Pa)",
        "U / %",
        "s / %",
        _("Non-linearity / %"),
        "n",
    ]
    newest_first = runs[::-1]
    table = Table(columns, list(map(_row, newest_first)), 3, [run.get_absolute_url() for run in newest_first])
    return [
        Section(
            "",
            [
                Text(
                    _(
                        "K is the sensitivity, and U its expanded uncertainty. s is the standard deviation of the "
                        "points' sensitivities. The ion current follows the pressure to the power n."
                    )
                ),
                table,
            ],
        )
    ]
