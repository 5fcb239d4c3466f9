import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibrations.procedures.xps.computations import PEAK
from labqa.exceptions import InputError

METHODS = [
    {"method": "parabola"},
    {"method": "lineshape"},
    {"method": "lineshape", "shape": "lorentzian"},
    {"method": "lineshape", "shape": "voigt"},
    {"method": "chords"},
    {"method": "chords", "smoothing_points": 5},
]


def gaussian(centre=84.0, fwhm=0.7, height=60_000, step=0.05, span=2.5):
    x = np.round(84 + step * np.arange(-round(span / step), round(span / step) + 1), 6)
    return x, height * 0.5 ** (2 * (x - centre) / fwhm) ** 2


def locate(x, y, **options):
    given = {"line": "au_4f7", "source": "al-mono", "binding_energy_ev": list(x), "counts": list(y)}
    result, findings = PEAK(given | options)
    return result, {each.code for each in findings}


@given(centre=st.floats(83, 85), seed=st.integers(0, 1000))
def test_parabola_is_equation_a1_1(centre, seed):
    x, y = gaussian(centre)
    y = np.random.default_rng(seed).poisson(y).astype(float)
    top = int(y.argmax())
    zero = top if y[top + 1] > y[top - 1] else top - 1
    p, q, r = (sum(i**power * y[zero + i] for i in range(-2, 4)) for power in range(3))
    printed = x[zero] + 0.05 / 2 * (r - 47 / 15 * q - 8 / 5 * p) / (r - q - 8 / 3 * p)
    assert locate(x, y)[0].peak_ev == pytest.approx(printed, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("options", METHODS)
@pytest.mark.parametrize("centre", [82.6, 83.96, 84.013, 84.025, 85.4])
def test_each_method_finds_a_symmetric_peak_on_either_axis(options, centre):
    x, y = gaussian(centre)
    rising, falling = locate(x, y, **options)[0], locate(x[::-1], y[::-1], **options)[0]
    assert rising.peak_ev == pytest.approx(centre, abs=0.002)
    assert falling.peak_ev == rising.peak_ev


def test_chords_follow_a_leaning_peak_to_its_top():
    # Straight flanks of different slopes: every midpoint lies on a line through the apex at 84.0 eV.
    x, _ = gaussian()
    y = np.where(x < 84, 60_000 - 40_000 * (84 - x), 60_000 - 15_000 * (x - 84)).clip(0)
    result, _ = locate(x, y, method="chords")
    assert result.points_ev[0] == pytest.approx(84 + (9600 / 15_000 - 9600 / 40_000) / 2)
    assert result.peak_ev == pytest.approx(84, abs=1e-6)


def test_stronger_line_beyond_two_volts_is_ignored():
    x, y = gaussian(span=6)
    assert locate(x, y + gaussian(87.7, height=90_000, span=6)[1])[0].peak_ev == pytest.approx(84, abs=0.002)


@pytest.mark.parametrize(
    ("spectrum", "options", "codes"),
    [
        ({"centre": 84.024}, {}, set()),
        ({"height": 40_000, "fwhm": 0.72}, {}, {"low-counts"}),
        ({"centre": 84.024, "height": 9000}, {"counts_per_unit": 5}, set()),
        ({"centre": 84.024}, {"counts_per_unit": None}, {"counts-not-checked"}),
        ({"centre": 84.024, "fwhm": 1.5}, {}, {"end-points"}),
        ({"centre": 84.044, "fwhm": 1.26, "step": 0.09}, {}, set()),
        ({"centre": 84.034, "fwhm": 0.98, "step": 0.07}, {}, {"energy-step"}),
        ({"centre": 84.024, "span": 0.8}, {}, {"short-scan"}),
        ({}, {"method": "chords", "smoothing_points": 9}, {"wide-smoothing"}),
    ],
)
def test_departures_are_findings(spectrum, options, codes):
    assert locate(*gaussian(**spectrum), **options)[1] == codes


@pytest.mark.parametrize("options", METHODS)
@pytest.mark.parametrize("seed", range(5))
def test_noise_is_no_peak(options, seed):
    x, _ = gaussian()
    y = np.random.default_rng(seed).poisson(50_000, x.size).astype(float)
    y[50] *= 1 + seed  # nor is a spike
    with pytest.raises(InputError, match="no peak"):
        locate(x, y, **options)


def test_weak_noisy_peak_is_still_found():
    x, y = gaussian(height=1500)
    assert locate(x, np.random.default_rng(1).poisson(y + 300).astype(float))[0].peak_ev == pytest.approx(
        84, abs=0.05
    )


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        (*gaussian(centre=86.4), "no peak"),
        (gaussian()[0] + 200, gaussian()[1], "covers 281.5 to 286.5"),
        (gaussian()[0][:52], gaussian()[1][:52], "ends too near|no peak"),
        (gaussian()[0][:-1], gaussian()[1], "101 counts for 100 energies"),
        ([84.0] * 8, [1.0] * 8, "twice"),
    ],
)
def test_unusable_scan_is_refused_with_its_cause(x, y, message):
    with pytest.raises(InputError, match=message):
        locate(x, y)


def test_an_end_point_just_under_its_limit_is_not_rounded_onto_it():
    counts = [86_960, 95_000, 100_000, 99_000, 96_000, 90_000]
    given = {"binding_energy_ev": [83.9, 83.95, 84.0, 84.05, 84.1, 84.15], "counts": counts}
    _result, findings = PEAK({"line": "au_4f7", "source": "al-mono", **given})
    assert "ends at 86.96 % and 90.0 %" in {each.code: each.message for each in findings}["end-points"]
