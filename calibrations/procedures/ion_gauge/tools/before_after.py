"""The calibrations before and after a test, side by side (4.2)."""

import math
from datetime import date
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from calibrations.evaluation.submitted import stored_evaluation
from calibrations.framework.computation import Finding, Schema, finding
from calibrations.framework.procedure import Answer, Tool
from calibrations.metrology.control import exceeds
from calibrations.metrology.rounding import fixed, scientific, two_digits
from calibrations.models import CalibrationRun
from calibrations.reports.blocks import Facts, Figure, Section, Table
from calibrations.reports.charts import SERIES_COLOURS, SERIES_MARKERS, Chart, Trace
from calibrations.state.reliance import FitnessHistory
from instruments.models import ServiceEvent, SettingsCombination
from labqa.accounts.models import Lab
from labqa.exceptions import InputError
from labqa.web.forms import DateField, Form

from ..computations import CALIBRATION
from ..computations.calibration import CalibrationInput, CalibrationResult, InUse, at_temperatures
from ..computations.inputs import percent_from
from ..report import wording

Calibration = tuple[CalibrationInput, CalibrationResult]


class Pair(Schema):
    before_run: int
    after_run: int
    #: Both used one certificate of one reference gauge, whose error then cancels.
    same_reference: bool


class Shift(Schema):
    change_percent: float
    #: The change's expanded uncertainty, with k = 2.
    expanded_percent: float
    is_significant: bool


def shift_between(before: Calibration, after: Calibration, same_reference: bool) -> Shift:
    (then, first), (now, second) = before, after
    earlier = InUse(
        sensitivity_a_per_pa=first.sensitivity_a_per_pa, gauge_k=then.gauge_k, chamber_k=then.chamber_k
    )
    ratio = second.sensitivity_a_per_pa / at_temperatures(earlier, now.gauge, now.gauge_k, now.chamber_k)
    parts = [
        size
        for result in (first, second)
        for name, size in result.contributions_percent.items()
        if not (same_reference and name == "reference")
    ]
    change, expanded = percent_from(ratio, 1), 2 * ratio * math.hypot(*parts)
    return Shift(
        change_percent=change, expanded_percent=expanded, is_significant=exceeds(abs(change), expanded)
    )


class TestForm(Form):
    began = DateField(label=_("The test began on"), required=False)
    ended = DateField(label=_("It ended on"), required=False)


def _find_calibrations(
    combination: SettingsCombination, began: date | None, ended: date | None
) -> list[CalibrationRun]:
    """Find the calibrations before and after a test."""
    runs = combination.runs.effective().filter(run_type=CALIBRATION.name)
    if began and ended and ended < began:
        raise InputError(gettext_noop("It cannot end before it began."), field="ended")
    if not (began := began or ended):
        after = runs.filter(entry__occasion="after").last() or runs.last()
        pair = list(runs.until(after.moment).reverse()[:2])[::-1] if after else []
    else:
        # On one day, the earlier calibration is the one before.
        before = (
            runs.filter(measured_at__date=began).first() or runs.filter(measured_at__date__lt=began).last()
        )
        later = (
            runs.filter(measured_at__date__gte=ended or began, measured_at__gt=before.measured_at)
            if before
            else runs.none()
        )
        pair = list(filter(None, [before, later.first()]))
    if len(pair) < 2:
        raise InputError(gettext_noop("This needs a calibration before the test and one after it."))
    return pair


def _findings(combination: SettingsCombination, runs: list[CalibrationRun], shift: Shift) -> list[Finding]:
    found = FitnessHistory(combination, Lab.current()).warnings([], runs)
    tolerance = combination.schedule_at(runs[1].moment[0]).tolerance
    if exceeds(abs(shift.change_percent), float(tolerance)):
        text = gettext_noop(
            "The sensitivity changed by more than the tolerance of {tolerance} %, "
            "so the pressures of the test are in doubt."
        )
        found.append(finding("changed-in-test", "warning", text, tolerance=tolerance))
    if ServiceEvent.objects.voiding_task(combination).after(runs[0].moment).until(runs[1].moment).exists():
        text = gettext_noop(
            "Service between the two voided the first calibration, and may itself have changed the sensitivity."
        )
        found.append(finding("service-between", "warning", text))
    return found


def _sections(runs: list[CalibrationRun], both: list[Calibration], pair: Pair, shift: Shift) -> list[Section]:
    names = [gettext("Before"), gettext("After")]
    rows = [
        [
            run.number,
            name,
            f"{timezone.localtime(run.moment[0]):%Y-%m-%d %H:%M}",
            run.entry.get("test", ""),
            scientific(result.sensitivity_a_per_pa),
            two_digits(result.expanded_percent),
            fixed(result.linearity_percent, 1),
        ]
        for name, run, (_given, result) in zip(names, runs, both, strict=True)
    ]
    columns = [
        gettext("Run"),
        "",
        gettext("Measured"),
        gettext("Test"),
        f"{gettext('Sensitivity')} K / (A/Pa)",
        f"{gettext('Uncertainty')} U / %",
        gettext("Non-linearity / %"),
    ]
    note = gettext("At the same temperatures, with a coverage factor of 2.")
    if pair.same_reference:
        note += " " + gettext("Both used one certificate of the reference, whose error cancels.")
    facts = [
        (
            gettext("Change of sensitivity"),
            wording.percent(shift.change_percent, shift.expanded_percent),
            note,
        ),
        (gettext("Beyond its uncertainty"), gettext("Yes") if shift.is_significant else gettext("No"), ""),
    ]
    first = both[0][1].sensitivity_a_per_pa
    traces = [
        Trace(
            names[index],
            [point.pressure_pa for point in result.points],
            [100 * (point.sensitivity_a_per_pa / first - 1) for point in result.points],
            SERIES_COLOURS[index],
            marker=SERIES_MARKERS[index],
        )
        for index, (_given, result) in enumerate(both)
    ]
    title = gettext("Each point's sensitivity, as measured")
    chart = Chart(title, gettext("Pressure / Pa"), gettext("From K before / %"), traces, log_x=True)
    table = Table(columns, rows, 4, [run.get_absolute_url() for run in runs])
    return [Section(gettext("Before and after"), [Facts(facts), table, Figure(chart, title)])]


def answer(combination: SettingsCombination, asked: dict[str, Any]) -> Answer:
    runs = _find_calibrations(combination, asked["began"], asked["ended"])
    certificates = [{use.certificate_id for use in run.standards.all()} for run in runs]
    same = certificates[0] == certificates[1] and any(certificates[0])
    both = [(each.inputs, each.result) for each in map(stored_evaluation, runs)]
    pair = Pair(before_run=runs[0].pk, after_run=runs[1].pk, same_reference=same)
    shift = shift_between(both[0], both[1], same)
    return Answer(pair, shift, _findings(combination, runs, shift), _sections(runs, both, pair, shift))


BEFORE_AND_AFTER = Tool(
    "before-and-after",
    _("Before and after a test"),
    _(
        "Compares the last calibration before a test with the first after it. "
        "With no dates, it takes the latest marked “After a test”, or else the latest, and the one before it."
    ),
    TestForm,
    answer,
)
