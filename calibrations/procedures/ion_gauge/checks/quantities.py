"""The health checks' results for machines."""

from functools import partial

from django.utils.translation import gettext as _

from calibrations.reports.quantities import (
    Quantity,
    Result,
    Results,
    Stage,
    Uncertainty,
    at_most,
    decision_of,
    within,
)

from ..computations.checks import (
    ColdCathodeInput,
    ColdCathodeResult,
    EmissionInput,
    EmissionResult,
    of_a_ratio,
)
from ..computations.timing import TimingInput, TimingResult

_decision = partial(decision_of, warning_fails=True)


def of_emission(given: EmissionInput, result: EmissionResult) -> Results:
    spread, judged = (
        Uncertainty(result.expanded_percent),
        within(given.limit_percent, _decision(result.status)),
    )
    quantities = [
        Quantity(
            "emission_currents",
            _("Emission current"),
            [each.emission_current_a for each in given.points],
            "A",
        ),
        Quantity("ion_currents", _("Ion current"), [each.ion_current_a for each in given.points], "A"),
        Quantity("deviations", _("Deviation"), result.deviations_percent, "%"),
        Quantity("largest_deviation", _("Largest deviation"), result.largest_percent, "%", spread, judged),
    ]
    return Results([Result("emission", _("Proportionality to the emission"), quantities, Stage.AS_FOUND)])


def of_cold_cathode(given: ColdCathodeInput, result: ColdCathodeResult) -> Results:
    results = []
    if worst := max(result.steps, key=lambda step: step.excess_percent, default=None):
        judged = at_most(given.excess_limit_percent, _decision(result.voltage_status))
        specified = [step.specified_change_percent for step in given.steps]
        quantities = [
            Quantity(
                "anode_voltages", _("Anode voltage"), [step.anode_voltage_v for step in given.steps], "V"
            ),
            Quantity("changes", _("Change"), [step.change_percent for step in result.steps], "%"),
            Quantity("specified_changes", _("Specified change"), specified, "%"),
            Quantity(
                "excess", _("Excess"), worst.excess_percent, "%", Uncertainty(worst.expanded_percent), judged
            ),
        ]
        results.append(Result("voltage", _("Change with the anode voltage"), quantities, Stage.AS_FOUND))
    if (share := result.background_percent) is not None:
        spread = Uncertainty(of_a_ratio(given.scatter_percent, share - 100))
        judged = at_most(given.background_limit_percent, _decision(result.background_status))
        quantities = [
            Quantity("background_current", _("Current without the magnet"), given.without_magnet_a, "A"),
            Quantity("background", _("Background"), share, "%", spread, judged),
        ]
        results.append(Result("background", _("Background without the magnet"), quantities, Stage.AS_FOUND))
    usual = [
        Quantity("anode_voltage", _("Anode voltage"), given.anode_voltage_v, "V"),
        Quantity("ion_current", _("Ion current"), given.ion_current_a, "A"),
    ]
    return Results(results, usual)


def of_timing(given: TimingInput, result: TimingResult) -> Results:
    """The readings on either side bound the time. That is no uncertainty with a coverage factor."""
    judged = at_most(given.limit_s, _decision(result.status))
    if result.settled:
        quantities = [
            Quantity("time", _("Time"), result.time_s, "s", conformity=judged),
            Quantity("between", _("Between the readings at"), list(result.between_s), "s"),
        ]
    else:
        quantities = [Quantity("least_time", _("Longer than"), result.time_s, "s", conformity=judged)]
    name = _("Recovery time") if given.test == "recovery" else _("Response time")
    return Results([Result(given.test, name, quantities, Stage.AS_FOUND)])
