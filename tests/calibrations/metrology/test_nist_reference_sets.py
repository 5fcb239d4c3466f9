"""The NIST Statistical Reference Datasets. Every expected value is read from the file's own header."""

import re

import numpy as np
import pytest

from calibrations.metrology.regression import fit_line, fit_through_origin
from calibrations.metrology.statistics import mean, one_way_anova, standard_deviation
from tests.shared import shared_file


def reference_set(name):
    lines = shared_file(f"data/strd/{name}.dat").read_text().splitlines()
    start = max(number for number, line in enumerate(lines) if line.startswith("Data:")) + 1

    def certified(label):
        """The numbers on the last line of the header that has them after this label."""
        numbers = re.findall(
            rf"{label}((?:[ \t]+-?\d[\d.E+-]*)+)[ \t]*$", "\n".join(lines[:start]), re.MULTILINE
        )[-1]
        return pytest.approx([float(each) for each in numbers.split()], rel=1e-12, abs=0)

    return np.loadtxt(lines[start:], comments="--"), certified


@pytest.mark.parametrize("name", ["Mavro", "Michelso", "NumAcc1", "NumAcc2", "NumAcc3", "NumAcc4"])
def test_mean_and_deviation_hold_twelve_digits(name):
    values, certified = reference_set(name)
    assert [mean(values)] == certified("Sample Mean.*:")
    assert [standard_deviation(values)] == certified("Sample Standard Deviation.*:")


@pytest.mark.parametrize("name", ["SiRstv", "AtmWtAg", "SmLs01", "SmLs04", "SmLs07"])
def test_analysis_of_variance_holds_twelve_digits(name):
    rows, certified = reference_set(name)
    found = one_way_anova([rows[rows[:, 0] == group, 1] for group in np.unique(rows[:, 0])])
    between = [found.between_degrees_of_freedom, found.between_sum_of_squares, found.between_mean_square]
    within = [found.within_degrees_of_freedom, found.within_sum_of_squares, found.within_mean_square]
    assert [*between, found.f] == certified(r"Between \w+")
    assert within == certified(r"Within \w+")
    assert [found.within_deviation] == certified("Standard Deviation")


@pytest.mark.parametrize(
    ("name", "fit"), [("Norris", fit_line), ("NoInt1", fit_through_origin), ("NoInt2", fit_through_origin)]
)
def test_regression_holds_twelve_digits(name, fit):
    rows, certified = reference_set(name)
    line = fit(rows[:, 1].tolist(), rows[:, 0].tolist())
    assert [line.slope, line.slope_deviation] == certified("B1")
    assert [line.residual_deviation] == certified("Standard Deviation")
    assert [line.correlation**2] == certified("R-Squared")
    if fit is fit_line:
        assert [line.intercept, line.intercept_deviation] == certified("B0")


def test_groups_may_differ_in_size():
    """The means are 2, 10 and 5 about 13/3: sums of squares of 148/3 between and 4 within."""
    assert one_way_anova([[1, 2, 3], [10], [4, 6]]).f == pytest.approx((148 / 3 / 2) / (4 / 3))


@pytest.mark.parametrize(
    ("function", "values"), [(mean, []), (standard_deviation, [1]), (one_way_anova, [[1], [2]])]
)
def test_too_few_values_are_refused(function, values):
    with pytest.raises(ValueError, match="takes"):
        function(values)
