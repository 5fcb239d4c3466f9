import math

import GTC
import numpy as np
import pytest

from calibrations.metrology.uncertainty import Component, Distribution, combine
from calibrations.metrology.uncertainty.convolution import convolve

GTC_STANDARD_UNCERTAINTY = {
    Distribution.NORMAL: float,
    Distribution.STUDENT_T: float,
    Distribution.UNIFORM: GTC.type_b.uniform,
    Distribution.TRIANGULAR: GTC.type_b.triangular,
    Distribution.ARCSINE: GTC.type_b.arcsine,
}


@pytest.mark.parametrize("seed", range(10))
def test_budget_agrees_with_gtc(seed):
    random = np.random.default_rng(seed)
    parts = [
        Component(
            shape, shape, random.uniform(0.1, 2), random.normal(), float(random.choice([2, 9, 50, math.inf]))
        )
        for shape in Distribution
    ]
    inputs = [
        GTC.ureal(0, GTC_STANDARD_UNCERTAINTY[p.distribution](p.width), p.degrees_of_freedom) for p in parts
    ]
    total = sum(part.sensitivity * x for part, x in zip(parts, inputs, strict=True))
    budget = combine(parts, probability=0.99)
    assert budget.standard_uncertainty == pytest.approx(total.u, rel=1e-12)
    assert budget.degrees_of_freedom == pytest.approx(total.df, rel=1e-12)
    # GTC takes the normal factor from 10⁵ degrees of freedom.
    tolerance = 1e-9 if total.df < 1e5 else 1e-4
    assert budget.coverage_factor == pytest.approx(GTC.reporting.k_factor(total.df, 99), rel=tolerance)
    assert [row.contribution for row in budget.rows] == pytest.approx(
        [GTC.component(total, x) for x in inputs]
    )
    assert sum(row.share for row in budget.rows) == pytest.approx(1)


def test_mean_of_readings_agrees_with_gtc():
    readings = [0.512, 0.507, 0.519, 0.509, 0.515]
    ours, theirs = Component.of_mean("scatter", readings), GTC.type_a.estimate(readings)
    assert (ours.standard_uncertainty, ours.degrees_of_freedom) == pytest.approx((theirs.u, theirs.df))


def test_end_gauge_of_the_gum():
    """JCGM 100, H.1, in nm: u = 32, with 16 degrees of freedom once rounded down."""
    rows = [(25, 18), (9.7, 25.6), (2.9, 50), (16.6, 2)]
    budget = combine([Component("", Distribution.NORMAL, u, 1, freedom) for u, freedom in rows], k=2.92)
    assert (round(budget.standard_uncertainty), int(budget.degrees_of_freedom)) == (32, 16)
    assert budget.expanded_uncertainty == pytest.approx(93, abs=1)


def test_budget_with_no_uncertainty_is_zero():
    budget = combine([Component("scatter", Distribution.STUDENT_T, 0, 1, 9)])
    assert (budget.expanded_uncertainty, budget.rows[0].share) == (0, 0)


@pytest.mark.parametrize("numbers", [(-1,), (math.nan,), (1, math.inf), (1, 1, 0)])
def test_impossible_component_is_refused(numbers):
    with pytest.raises(ValueError, match="gauge"):
        Component("gauge", Distribution.NORMAL, *numbers)


@pytest.mark.parametrize(
    ("shape", "copies", "exact"),
    [
        (Distribution.NORMAL, 1, 1.959964),
        (Distribution.UNIFORM, 1, 0.95),
        (Distribution.TRIANGULAR, 1, 1 - math.sqrt(0.05)),
        (Distribution.ARCSINE, 1, math.sin(0.95 * math.pi / 2)),
        (Distribution.UNIFORM, 4, 2 * (2 - 0.6**0.25)),
    ],
)
def test_convolution_gives_the_exact_interval(shape, copies, exact):
    found = convolve([Component("x", shape, 1)], [[1, -1, 1, -1][:copies]])
    assert found.expanded_uncertainty == pytest.approx(exact, rel=0.002)
