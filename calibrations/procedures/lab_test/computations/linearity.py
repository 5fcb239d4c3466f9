"""A quick check by Monte Carlo that a first-order budget does not understate an uncertainty."""

from collections.abc import Iterator
from typing import NamedTuple

from calibrations.framework.computation import Finding, finding
from calibrations.metrology.formulas.graph import Graph, Quantity
from calibrations.metrology.formulas.simulation import Trials
from calibrations.metrology.rounding import two_digits
from calibrations.metrology.uncertainty.monte_carlo import DEFAULT_SEED
from labqa.exceptions import InputError, gettext_noop

from .evaluation import Cell

#: These trials give a standard uncertainty to about 1 %, and are few enough for the live preview.
_TRIALS = 4000
#: A standard uncertainty by Monte Carlo that is this many times the budget's is reported.
_MOST_RATIO = 1.1
#: The trials are in floating point, so they show no uncertainty below this fraction of the value.
_ROUNDING = 1e-12


class Stated(NamedTuple):
    cell: Cell
    quantity: Quantity
    standard_uncertainty: float


def check_linearity(graph: Graph, stated: list[Stated]) -> Iterator[Finding]:
    """Standard uncertainties are compared, and not intervals, so that only the formulas can cause a difference."""
    if not stated:
        return
    try:
        simulation = Trials(graph, [each.quantity for each in stated], uses_t=False).run(
            _TRIALS, DEFAULT_SEED
        )
    except InputError:
        text = gettext_noop("Monte Carlo could not check the uncertainties of this test.")
        yield finding("linearity-not-checked", "info", text)
        return
    for each, simulated in zip(stated, simulation.outputs, strict=True):
        most = _MOST_RATIO * each.standard_uncertainty + _ROUNDING * abs(simulated.mean)
        if simulated.standard_uncertainty > most:
            text = gettext_noop(
                "The formula for {name} is far from linear, so its stated uncertainty is too small. Monte Carlo "
                "gives a standard uncertainty of {simulated}, and the budget {stated}."
            )
            yield finding(
                "not-linear",
                "warning",
                text,
                name=each.cell.title,
                simulated=two_digits(simulated.standard_uncertainty),
                stated=two_digits(each.standard_uncertainty),
            )
