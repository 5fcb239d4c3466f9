"""A cold cathode at ±20 % anode voltage, and without its magnet (13.3)."""

from typing import Any

from django.utils.translation import gettext, gettext_noop, pgettext
from django.utils.translation import gettext_lazy as _

from calibrations.framework.entry import Cell, EntryForm, Grid, Group, Incomplete
from calibrations.framework.outcome import Evaluation, Outcome, Point
from calibrations.metrology.rounding import fixed, plain, scientific
from calibrations.reports.blocks import Block, Facts, Figure, Report, Section, Table
from calibrations.reports.charts import NEUTRAL, Chart, Trace
from calibrations.reports.quantities import Results
from labqa.exceptions import InputError
from labqa.web.forms import NumberField

from ..computations import COLD_CATHODE
from ..computations.checks import ColdCathodeInput, ColdCathodeResult, of_a_ratio
from ..entry import grids
from ..schedule import limit_in
from ..settings import controller_a_per_pa, is_hot
from ..units import ReadingField, check_reading_units, in_amperes, signal_unit_field
from . import quantities
from .base import HealthCheck, scatter_field

VOLTAGE, BACKGROUND = "anode_voltage", "background"
_STEPS = {"lower": _("Lower"), "higher": _("Higher")}
_COLUMNS = ("voltage_v", "gauge", "specified_percent")


class ColdCathodeForm(EntryForm):
    uses_standards = False

    def add_fields(self) -> None:
        self.add("unit", signal_unit_field())
        self.add("gauge", ReadingField(label=_("Reading at the usual voltage")))
        self.add("scatter_percent", scatter_field())
        for step, name in _STEPS.items():
            voltage = NumberField(
                label=gettext("{step} voltage").format(step=name), unit="V", near=3000, least=1, most=100_000
            )
            self.add(f"{step}.voltage_v", voltage)
            self.add(f"{step}.gauge", ReadingField(label=gettext("{step} voltage, gauge").format(step=name)))
            label = gettext("{step} voltage, specified change").format(step=name)
            self.add(
                f"{step}.specified_percent", NumberField(label=label, unit="%", near=0, least=-100, most=1000)
            )
        self.add("without_magnet", ReadingField(label=_("Reading without the magnet"), may_be_zero=True))

    def clean(self) -> None:
        check_reading_units(self)

    def groups(self) -> list[Group]:
        columns = [
            (_("Voltage"), "V"),
            (_("Gauge"), grids.chosen_unit(self)),
            (_("Specified change"), "%"),
        ]
        rows = [
            (name, [Cell(self[f"{step}.{column}"]) for column in _COLUMNS]) for step, name in _STEPS.items()
        ]
        intro = _(
            "At a steady pressure, take the voltage 20 % below and above its usual {voltage} V. "
            "The specified change of the reading, with its sign, is the maker's or that of the clean gauge."
        ).format(voltage=self.context.settings.get("anode_voltage_v", ""))
        return [
            Group(_("As usual"), self.bound("unit", "gauge", "scatter_percent")),
            Group(_("Anode voltage"), grid=Grid("", columns, rows), intro=intro),
            Group(
                _("Background"),
                self.bound("without_magnet"),
                intro=_("At the usual voltage. Once approved, it sets the gauge limit."),
            ),
        ]

    def typed_input(self) -> dict[str, Any]:
        gauge, schedule = self.context.settings, self.context.schedule
        if is_hot(gauge):
            raise InputError(gettext_noop("This check is for a cold cathode."))
        amperes = in_amperes(1, self.needed("unit"), controller_a_per_pa(gauge))
        usual_a = float(self.needed("gauge")) * amperes
        steps = [
            {
                "anode_voltage_v": float(self.needed(f"{step}.voltage_v")),
                "ion_current_a": float(self.needed(f"{step}.gauge")) * amperes,
                "specified_change_percent": float(self.needed(f"{step}.specified_percent")),
            }
            for step in _STEPS
            if self.cleaned_data[f"{step}.gauge"]
        ]
        if not steps and self.cleaned_data["without_magnet"] is None:
            text = gettext_noop("Give readings at other voltages, or the one without the magnet.")
            raise Incomplete(text, field="lower.gauge")
        return {
            "anode_voltage_v": float(gauge["anode_voltage_v"]),
            "ion_current_a": usual_a,
            "steps": steps,
            "without_magnet_a": grids.optional(self, "without_magnet", amperes),
            "scatter_percent": grids.optional(self, "scatter_percent") or 0,
            "excess_limit_percent": limit_in(schedule, "voltage_limit_percent"),
            "background_limit_percent": limit_in(schedule, "background_limit_percent"),
        }


def _voltage_blocks(given: ColdCathodeInput, result: ColdCathodeResult) -> list[Block]:
    pairs = list(zip(given.steps, result.steps, strict=True))
    rows = [
        [
            plain(step.anode_voltage_v),
            scientific(step.ion_current_a),
            *(
                fixed(each, 1, signed=True)
                for each in (found.change_percent, step.specified_change_percent, found.excess_percent)
            ),
        ]
        for step, found in pairs
    ]
    columns = [
        gettext("Voltage / V"),
        gettext("Ion current / A"),
        gettext("Change / %"),
        gettext("Specified / %"),
        f"{gettext('Excess')} / %",
    ]
    usual = (given.anode_voltage_v, 0.0, 0.0)
    voltages, measured, specified = zip(
        *sorted(
            [
                usual,
                *(
                    (step.anode_voltage_v, found.change_percent, step.specified_change_percent)
                    for step, found in pairs
                ),
            ]
        ),
        strict=True,
    )
    traces = [
        Trace(gettext("Specified"), voltages, specified, NEUTRAL, "dash"),
        Trace(pgettext("value", "Measured"), voltages, measured, marker="circle"),
    ]
    title = gettext("The reading against the anode voltage")
    return [Table(columns, rows, numbers_from=0), Figure(Chart(title, columns[0], columns[2], traces), title)]


def _allowed(text: str, limit: float | None) -> str:
    return " " + text.format(limit=plain(limit)) if limit else ""


class ColdCathodeCheck(HealthCheck):
    computation = COLD_CATHODE
    form = ColdCathodeForm
    label = _("Cold-cathode check")
    start_label = _("Check the anode voltage and background")
    remedy = _("The gauge may be contaminated. Bake it as its maker says and calibrate it, or replace it.")
    carried_over = (
        "unit",
        "scatter_percent",
        *(f"{step}.{name}" for step in _STEPS for name in _COLUMNS if name != "gauge"),
    )

    def applies_to(self, settings: dict[str, str]) -> bool:
        return not is_hot(settings)

    def outcome(self, evaluation: Evaluation) -> Outcome:
        given, result, points = evaluation.given, evaluation.result, []
        if worst := max(result.steps, key=lambda step: step.excess_percent, default=None):
            # The limit is on one side only: a change milder than specified is charted as none.
            excess = max(0.0, worst.excess_percent)
            points.append(
                Point(
                    VOLTAGE, excess, worst.expanded_percent, given.excess_limit_percent, result.voltage_status
                )
            )
        if (share := result.background_percent) is not None:
            expanded = of_a_ratio(given.scatter_percent, share - 100)
            points.append(
                Point(BACKGROUND, share, expanded, given.background_limit_percent, result.background_status)
            )
        return Outcome(result.status, points)

    def results(self, evaluation: Evaluation) -> Results:
        return quantities.of_cold_cathode(evaluation.given, evaluation.result)

    def report(self, evaluation: Evaluation) -> Report:
        given, result = evaluation.given, evaluation.result
        said, sections = [], []
        if result.steps:
            text = gettext(
                "With the anode voltage, the reading changes by {excess} percentage points more than specified."
            )
            said.append(
                text.format(excess=fixed(max(0, result.excess_percent), 1))
                + _allowed(gettext("The lab allows {limit} percentage points."), given.excess_limit_percent)
            )
            sections.append(Section(gettext("Anode voltage"), _voltage_blocks(given, result)))
        if result.background_percent is not None:
            text = gettext("The background is {share} % of the reading.")
            said.append(
                text.format(share=fixed(result.background_percent, 1))
                + _allowed(gettext("The lab allows {limit} %."), given.background_limit_percent)
            )
            rows = [
                (gettext("With the magnet"), f"{scientific(given.ion_current_a)} A", ""),
                (gettext("Without it"), f"{scientific(given.without_magnet_a)} A", ""),
                (
                    gettext("Gauge limit"),
                    f"{scientific(result.gauge_limit_a)} A",
                    gettext("Four times the background"),
                ),
            ]
            sections.append(Section(gettext("Background"), [Facts(rows)]))
        return self.reported(result.status, " ".join(said), sections)
