"""Each laboratory's bias against level (SP 400-82, 4.7 and fig. 4-1)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from calibrations.metrology.regression import fit_through_origin
from calibrations.metrology.statistics import mean

from .cells import Cell, grouped, spread_of
from .precision import MaterialPrecision


@dataclass(frozen=True, slots=True)
class Score:
    """A laboratory's mean on a specimen, against the mean of all who measured that specimen."""

    lab: str
    material: str
    test_set: str
    count: int
    mean: float
    level: float
    difference: float
    #: The difference in units of the material's between-laboratory deviation (eq. 4-3).
    z: float | None


@dataclass(frozen=True)
class Bias:
    """A laboratory against the consensus of all."""

    materials: int
    mean_difference: float
    #: The slope of difference against level through the origin, as a fraction, and its standard uncertainty.
    relative: float | None
    relative_uncertainty: float | None


def scores(cells: Sequence[Cell], materials: Mapping[str, MaterialPrecision]) -> list[Score]:
    """Score each laboratory on each specimen. A specimen that only one laboratory measured gives no score."""
    specimens = grouped(cells, lambda cell: (cell.material, cell.test_set))
    levels = {key: mean([cell.mean for cell in own]) for key, own in specimens.items() if len(own) > 1}
    found = []
    for cell in cells:
        if (level := levels.get((cell.material, cell.test_set))) is not None:
            sd = materials[cell.material].between_labs.sd if cell.material in materials else None
            difference = 0.0 if sd == 0 else cell.mean - level
            z = difference / sd if sd else None
            found.append(
                Score(
                    cell.lab, cell.material, cell.test_set, len(cell.values), cell.mean, level, difference, z
                )
            )
    return found


def _proportional(lab: str, own: Sequence[MaterialPrecision]) -> tuple[float, float | None] | None:
    """The slope and its standard deviation. With one material, only the replicates can give the latter."""
    levels = [each.mean for each in own]
    if not any(levels):
        return None
    line = fit_through_origin(levels, [each.labs[lab].mean - each.mean for each in own])
    if len(own) > 1:
        return line.slope, line.slope_deviation
    sd, count = own[0].repeatability_sd, own[0].labs[lab].count
    return line.slope, None if sd is None else sd / math.sqrt(count) / abs(levels[0])


def biases(materials: Mapping[str, MaterialPrecision]) -> dict[str, Bias]:
    """Find each laboratory's bias.

    Its uncertainty combines the slope's own with that of the consensus, which is the slopes' deviation ÷
    √(labs).
    """
    compared = [(lab, each) for each in materials.values() if len(each.labs) > 1 for lab in each.labs]
    measured = {
        lab: [each for _, each in own] for lab, own in grouped(compared, lambda pair: pair[0]).items()
    }
    slopes = {lab: found for lab, own in measured.items() if (found := _proportional(lab, own))}
    scatter = spread_of([slope for slope, _ in slopes.values()]).sd
    consensus = scatter / math.sqrt(len(slopes)) if scatter else 0.0
    found_biases = {}
    for lab, own in measured.items():
        slope, sd = slopes.get(lab, (None, None))
        difference = mean([each.labs[lab].mean - each.mean for each in own])
        found_biases[lab] = Bias(
            len(own), difference, slope, None if sd is None else math.hypot(sd, consensus)
        )
    return found_biases
