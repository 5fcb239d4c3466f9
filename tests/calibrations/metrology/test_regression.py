import numpy as np
import pytest

from calibrations.metrology.regression import fit_line
from tests.shared import shared_file


def test_line_holds_the_digits_of_nist_norris():
    y, x = np.loadtxt(shared_file("data/strd/Norris.dat"), skiprows=60, unpack=True)
    line = fit_line(x.tolist(), y.tolist())
    assert line.intercept == pytest.approx(-0.262323073774029, rel=1e-10)
    assert line.slope == pytest.approx(1.00211681802045, rel=1e-12)
    assert line.t == pytest.approx(1.00211681802045 / 0.429796848199937e-3, rel=1e-8)


def test_constant_readings_have_no_trend():
    assert fit_line([1, 2, 3], [0.1, 0.1, 0.1]).t == 0
