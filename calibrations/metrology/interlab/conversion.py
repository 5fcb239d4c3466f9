"""Setting the reference laboratories' results beside the test method's, and fitting them both ways."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from calibrations.metrology.statistics import mean

from .cells import Cell, Spread, grouped, spread_of
from .croarkin import Coefficient, FreeLine, coefficient, free_line
from .lack_of_fit import LackOfFit, Level, lack_of_fit
from .mandel import MandelFit, fit_mandel
from .points import Point
from .precision import MaterialPrecision


@dataclass(frozen=True)
class ReferenceLab:
    #: From the lowest level up. The residuals of each fit are in this order.
    points: list[Point]
    line: FreeLine
    #: The lack of fit against the consensus, and against the test laboratories that had the same specimens.
    lack_of_fit: LackOfFit | None
    lack_of_fit_same_specimens: LackOfFit | None
    mandel: MandelFit


@dataclass(frozen=True)
class Conversion:
    labs: dict[str, ReferenceLab]
    #: The two fits below take all these laboratories' points, in this order.
    pooled_labs: list[str]
    croarkin: Coefficient
    mandel: MandelFit


def _consensus(material: MaterialPrecision) -> Level:
    spread = Spread(material.sd_of_means, len(material.labs) - 1)
    return Level(material.mean, len(material.labs), spread, material.between_labs.sd)


def conversion(
    reference: Sequence[Cell], test: Sequence[Cell], materials: Mapping[str, MaterialPrecision]
) -> Conversion | None:
    """Fit the conversion between the two methods.

    A material is used only if the test method gave it a level above zero, as the weights divide by that.
    """
    specimens = grouped(test, lambda cell: (cell.material, cell.test_set))

    @cache
    def same_specimen(material: str, test_set: str) -> Level | None:
        means = [cell.mean for cell in specimens.get((material, test_set), [])]
        if not test_set or not means or mean(means) <= 0:
            return None
        return Level(mean(means), len(means), spread_of(means), materials[material].between_labs.sd)

    def fitted(cells: list[Cell]) -> ReferenceLab:
        cells.sort(key=lambda cell: materials[cell.material].mean)
        own = [same_specimen(cell.material, cell.test_set) for cell in cells]
        points = [
            Point(
                materials[cell.material].mean,
                cell.values,
                cell.lab,
                cell.material,
                cell.test_set,
                level.mean if level else None,
            )
            for cell, level in zip(cells, own, strict=True)
        ]
        return ReferenceLab(
            points,
            free_line(points),
            lack_of_fit([(cell.mean, _consensus(materials[cell.material])) for cell in cells]),
            lack_of_fit([(cell.mean, level) for cell, level in zip(cells, own, strict=True) if level]),
            fit_mandel(points),
        )

    usable = [cell for cell in reference if cell.material in materials and materials[cell.material].mean > 0]
    labs = {lab: fitted(cells) for lab, cells in grouped(usable, lambda cell: cell.lab).items()}
    points = [point for lab in labs.values() for point in lab.points]
    return Conversion(labs, list(labs), coefficient(points), fit_mandel(points)) if points else None
