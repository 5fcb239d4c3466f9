"""The report of a cold-cathode check."""

from django.utils.translation import gettext, pgettext

from calibrations.framework.outcome import Evaluation
from calibrations.metrology.rounding import fixed, plain, scientific
from calibrations.reports.blocks import Block, Facts, Figure, Report, Section, Table
from calibrations.reports.charts import NEUTRAL, Chart, Trace
from labqa.labels import Label

from ..computations.checks import ColdCathodeInput, ColdCathodeResult
from .health_checks import check_report


def _voltage_blocks(inputs: ColdCathodeInput, result: ColdCathodeResult) -> list[Block]:
    pairs = list(zip(inputs.steps, result.steps, strict=True))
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
    usual = (inputs.anode_voltage_v, 0.0, 0.0)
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


def _limit_sentence(text: str, limit: float | None) -> str:
    return " " + text.format(limit=plain(limit)) if limit else ""


def report(evaluation: Evaluation, remedy: Label) -> Report:
    inputs, result = evaluation.inputs, evaluation.result
    sentences, sections = [], []
    if result.steps:
        text = gettext(
            "With the anode voltage, the reading changes by {excess} percentage points more than specified."
        )
        sentences.append(
            text.format(excess=fixed(max(0, result.excess_percent), 1))
            + _limit_sentence(
                gettext("The lab allows {limit} percentage points."), inputs.excess_limit_percent
            )
        )
        sections.append(Section(gettext("Anode voltage"), _voltage_blocks(inputs, result)))
    if result.background_percent is not None:
        text = gettext("The background is {share} % of the reading.")
        sentences.append(
            text.format(share=fixed(result.background_percent, 1))
            + _limit_sentence(gettext("The lab allows {limit} %."), inputs.background_limit_percent)
        )
        rows = [
            (gettext("With the magnet"), f"{scientific(inputs.ion_current_a)} A", ""),
            (gettext("Without it"), f"{scientific(inputs.without_magnet_a)} A", ""),
            (
                gettext("Gauge limit"),
                f"{scientific(result.gauge_limit_a)} A",
                gettext("Four times the background"),
            ),
        ]
        sections.append(Section(gettext("Background"), [Facts(rows)]))
    return check_report(remedy, result.status, " ".join(sentences), sections)
