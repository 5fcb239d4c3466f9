"""Repeatability, reproducibility and consistency (ASTM E691; SP 400-82, 4.8)."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from statistics import mode

from .cells import Cell, Spread, by_material, grouped, mean_as_typed, natural, pooled, spread_of
from .critical import h_critical, k_critical

#: Two results differ by less than this many standard deviations, 19 times in 20: E691 rounds 1.96 √2.
LIMIT_FACTOR = 2.8


@dataclass(frozen=True, slots=True)
class LabOnMaterial:
    count: int
    mean: float
    sd: float | None
    h: float | None
    k: float | None
    k_critical: float | None


@dataclass(frozen=True)
class MaterialPrecision:
    #: The mean of the laboratories' means, and their standard deviation.
    mean: float
    sd_of_means: float | None
    repeatability_sd: float | None
    reproducibility_sd: float | None
    #: The spread of laboratories' means on the same specimen, pooled over all test sets (eq. 4-3).
    between_labs: Spread
    h_critical: float | None
    #: The critical k for the commonest number of replicates. Each laboratory also has its own.
    k_critical: float | None
    labs: dict[str, LabOnMaterial]


def within_labs(cells: Sequence[Cell]) -> dict[str, Spread]:
    """Each laboratory's repeatability, pooled over all that it measured (eq. 4-2)."""
    return {
        lab: pooled(cell.within for cell in own) for lab, own in grouped(cells, lambda cell: cell.lab).items()
    }


def between_labs(cells: Sequence[Cell]) -> Spread:
    """Eq. 4-3 for one material. Comparing within test sets keeps differences between specimens out."""
    specimens = grouped(cells, lambda cell: cell.test_set).values()
    return pooled(spread_of([cell.mean for cell in specimen]) for specimen in specimens)


def reproducibility(means: Sequence[float], counts: Sequence[int], repeatability: float) -> float:
    """s_R by the analysis of variance, and never below s_r. With equal counts it is √(s_x̄² + s_r² (n − 1)/n).

    >>> round(reproducibility([10, 12, 14], [2, 2, 2], 1.0) ** 2, 9)
    4.5
    """
    total, freedom = sum(counts), len(counts) - 1
    offsets = [each - means[0] for each in means]
    centre = math.fsum(n * each for n, each in zip(counts, offsets, strict=True)) / total
    between = math.fsum(n * (each - centre) ** 2 for n, each in zip(counts, offsets, strict=True)) / freedom
    replicates = (total - sum(n**2 for n in counts) / total) / freedom
    return math.sqrt(max(between - repeatability**2, 0) / replicates + repeatability**2)


def _material(counted: Sequence[Cell], between: Spread) -> MaterialPrecision:
    labs = grouped(counted, lambda cell: cell.lab)
    means = [mean_as_typed([cell.mean for cell in own]) for own in labs.values()]
    counts = [sum(len(cell.values) for cell in own) for own in labs.values()]
    spreads = [pooled(cell.within for cell in own) for own in labs.values()]
    level, sd_of_means, within = mean_as_typed(means), spread_of(means).sd, pooled(spreads)
    overall: float | None = None
    if within.sd is not None and sd_of_means is not None:
        overall = reproducibility(means, counts, within.sd) if sd_of_means else within.sd
    elif max(counts) == 1:  # single results scatter by s_R itself
        overall = sd_of_means
    usual = mode([each.degrees_of_freedom for each in spreads if each.degrees_of_freedom] or [0])
    return MaterialPrecision(
        mean=level,
        sd_of_means=sd_of_means,
        repeatability_sd=within.sd,
        reproducibility_sd=overall,
        between_labs=between,
        h_critical=h_critical(len(labs)),
        k_critical=k_critical(usual, within.degrees_of_freedom),
        labs={
            lab: LabOnMaterial(
                count=count,
                mean=own_mean,
                sd=own.sd,
                h=(own_mean - level) / sd_of_means if sd_of_means else None,
                k=own.sd / within.sd if own.sd is not None and within.sd and len(labs) > 1 else None,
                k_critical=k_critical(own.degrees_of_freedom, within.degrees_of_freedom),
            )
            for lab, count, own_mean, own in zip(labs, counts, means, spreads, strict=True)
        },
    )


def counted(cells: Sequence[Cell], test_sets: Collection[str]) -> list[Cell]:
    """Select the cells in the test sets that make the consensus. If no set is named, all cells count."""
    return [cell for cell in cells if not test_sets or cell.test_set in test_sets]


def precision(cells: Sequence[Cell], test_sets: Collection[str] = ()) -> dict[str, MaterialPrecision]:
    """Find each material's precision, from the lowest level up.

    Each laboratory counts once, however much it measured.
    """
    found = {
        material: _material(chosen, between_labs(own))
        for material, own in by_material(cells).items()
        if (chosen := counted(own, test_sets))
    }
    return by_level(found)


def by_level(materials: Mapping[str, MaterialPrecision]) -> dict[str, MaterialPrecision]:
    return dict(sorted(materials.items(), key=lambda item: (item[1].mean, natural(item[0]))))
