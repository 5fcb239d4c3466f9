"""Peak and baseline, on spectra from the forward model in `wafers`."""

import numpy as np
import pytest

from calibrations import readers
from calibrations.procedures.ftir.computations import OXYGEN
from labqa.exceptions import InputError
from tests.calibrations.procedures.ftir.wafers import AXIS, against_air, lamp, ratio, recorded
from tests.shared import shared_file


def measured(spectrum, reference=None, thickness_mm=2.0, reference_mm=2.0):
    measurement = {"spectrum": spectrum, "reference_spectrum": reference}
    given = {"thickness_mm": thickness_mm, "reference_thickness_mm": reference_mm}
    result, findings = OXYGEN(given | {"measurements": [measurement]})
    return result.measurements[0], [each.code for each in findings if each.severity == "question"]


def absorption(x, y, **options):
    found, questions = measured(recorded(x, y), **options)
    assert questions == []
    return found.absorption_per_cm


@pytest.mark.parametrize("height", [0.1, 0.8, 3.0, 6.0])
@pytest.mark.parametrize("thickness_mm", [0.5, 2.0, 4.7])
def test_a_clean_band_gives_its_height(height, thickness_mm):
    y = ratio(height=height, thickness_mm=thickness_mm)
    found = absorption(AXIS, y, thickness_mm=thickness_mm, reference_mm=thickness_mm)
    assert found == pytest.approx(height, rel=0.0002)


def test_a_lorentzian_band_loses_only_the_wings_that_the_method_takes_for_baseline():
    # At 900 and 1300 cm⁻¹ the wings are 3/(1 + (207/16)²) and 3/(1 + (193/16)²): 0.0192 cm⁻¹ between them.
    assert absorption(AXIS, ratio(shape="lorentz")) == pytest.approx(3 - 0.0192, rel=0.001)


@pytest.mark.parametrize("step", [0.06, 0.482, 1.929, 3.857, 7.714])
@pytest.mark.parametrize("start", [850.0, 851.3, 853.9])
def test_neither_the_spacing_nor_the_direction_of_the_axis_matters(step, start):
    x = np.arange(start, 1350, step)
    rising, falling = absorption(x, ratio(x)), absorption(x[::-1], ratio(x[::-1]))
    assert rising == falling == pytest.approx(3, rel=0.001)


def test_an_export_of_just_the_range_is_enough():
    x = np.arange(901.5, 1299, 1.929)
    assert absorption(x, ratio(x)) == pytest.approx(3, rel=0.0002)


@pytest.mark.parametrize("centre", [1100.0, 1105.6, 1113.0])
def test_the_baseline_is_read_where_the_peak_is(centre):
    tilt = 0.99 + 1e-4 * (AXIS - 1107)
    found, _questions = measured(recorded(AXIS, ratio(centre=centre) * tilt))
    assert found.band.wavenumber_per_cm == pytest.approx(centre, abs=0.1)
    assert found.baseline_transmittance == pytest.approx(0.99 + 1e-4 * (centre - 1107), abs=1e-5)
    assert (found.band.baseline_at_900, found.band.baseline_at_1300) == pytest.approx((0.9693, 1.0093))
    assert found.absorption_per_cm == pytest.approx(3, rel=0.002)


@pytest.mark.slow
def test_noise_adds_scatter_and_no_bias():
    random = np.random.default_rng(7)
    found = [absorption(AXIS, ratio() + random.normal(0, 0.002, len(AXIS))) for _ in range(100)]
    # One point's noise alone is worth 0.018 cm⁻¹, and the lowest point would read about that much too high.
    assert np.mean(found) == pytest.approx(3, abs=0.002)
    assert np.std(found) < 0.009


@pytest.mark.parametrize(("period", "allowed"), [(2.9, 0.001), (4.9, 0.001), (7.3, 0.005)])
@pytest.mark.parametrize("phase", [0, 1.6, 3.1, 4.7])
def test_fringes_of_one_percent_cancel(period, allowed, phase):
    """The periods are those of wafers 0.5, 0.3 and 0.2 mm thick."""
    fringes = 1 + 0.01 * np.sin(2 * np.pi * AXIS / period + phase)
    assert absorption(AXIS, ratio() * fringes) == pytest.approx(3, rel=allowed)


def test_a_thin_wafer_against_a_thick_reference():
    y = ratio(thickness_mm=0.725, reference_mm=2)
    assert absorption(AXIS, y, thickness_mm=0.725) == pytest.approx(3, rel=0.005)


@pytest.mark.parametrize(
    ("written", "scale"),
    [(lambda t: t, "fraction"), (lambda t: 100 * t, "percent"), (lambda t: -np.log10(t), "absorbance")],
)
def test_the_scales_are_told_apart_alone_and_in_pairs(written, scale):
    alone, _questions = measured(recorded(AXIS, written(ratio())))
    assert (alone.band.scale, alone.absorption_per_cm) == (scale, pytest.approx(3, rel=0.0002))
    other_axis = np.arange(1400.3, 800, -1.929)
    pair = (
        recorded(AXIS, written(against_air(AXIS, 3))),
        recorded(other_axis, written(against_air(other_axis))),
    )
    assert measured(*pair)[0].absorption_per_cm == pytest.approx(3, rel=0.0002)
    with pytest.raises(InputError, match="swapped"):
        measured(*pair[::-1])


@pytest.mark.parametrize("gain", [1e-4, 0.1, 1, 3e5])
def test_single_beams_in_any_unit(gain):
    pair = [recorded(AXIS, gain * lamp(AXIS) * against_air(AXIS, height)) for height in (3, 0)]
    assert measured(*pair)[0].absorption_per_cm == pytest.approx(3, rel=0.0002)


@pytest.mark.parametrize(
    ("y", "asked"),
    [
        (against_air(AXIS, 3), "like a wafer's against air"),
        (100 * against_air(AXIS, 3), "like a wafer's against air"),
        (-np.log10(against_air(AXIS, 3)), "like a wafer's against air"),
        (1 - np.log10(ratio()), "Say which they are"),
        (1 / ratio(), "Say which they are"),
        (lamp(AXIS) * against_air(AXIS, 3), "Say which they are"),
    ],
)
def test_a_scale_in_doubt_is_asked_about(y, asked):
    with pytest.raises(InputError, match=asked) as refusal:
        measured(recorded(AXIS, y))
    assert refusal.value.field == "measurements.0.spectrum.scale"


def test_a_pair_on_two_scales_is_asked_about_and_can_be_stated():
    specimen, reference = recorded(AXIS, 100 * against_air(AXIS, 3)), recorded(AXIS, against_air(AXIS))
    with pytest.raises(InputError, match="belong together"):
        measured(specimen, reference)
    found, _questions = measured(specimen | {"scale": "percent"}, reference | {"scale": "fraction"})
    assert found.absorption_per_cm == pytest.approx(3, rel=0.0002)


def test_a_stated_scale_is_used_and_an_unlikely_baseline_questioned():
    assert measured(recorded(AXIS, against_air(AXIS, 3), scale="fraction"))[1] == ["baseline-off"]


NOISE = np.random.default_rng(3).normal(0, 0.002, len(AXIS))


@pytest.mark.parametrize(
    "y",
    [
        np.ones(len(AXIS)),
        1 + NOISE,
        100 + 100 * NOISE,
        NOISE,
        ratio(centre=1150),
        ratio(height=0.3, width=400),
    ],
)
def test_no_oxygen_band(y):
    with pytest.raises(InputError, match="no oxygen band"):
        measured(recorded(AXIS, y))


def test_a_band_of_another_shape_or_among_others_is_questioned():
    assert measured(recorded(AXIS, ratio(width=80)))[1] == ["band-width"]
    assert measured(recorded(AXIS, ratio() * ratio(height=1.5, centre=1225)))[1] == ["other-absorption"]


@pytest.mark.parametrize(
    "x",
    [AXIS[AXIS > 905], AXIS[AXIS < 1290], AXIS + 2000, AXIS[::16], AXIS[abs(AXIS - 1107) > 5], AXIS[[0, -1]]],
)
def test_a_spectrum_that_does_not_cover_the_range(x):
    with pytest.raises(InputError, match="does not cover 900–1300 cm⁻¹"):
        measured(recorded(x, ratio(x)))


def test_an_opaque_specimen_and_a_dark_reference_are_refused():
    with pytest.raises(InputError, match="falls to zero"):
        measured(recorded(AXIS, ratio(height=80) + NOISE))
    for dark in (NOISE, np.full(len(AXIS), 1e-310)):
        with pytest.raises(InputError, match="reference spectrum falls to zero"):
            measured(recorded(AXIS, ratio(), scale="fraction"), recorded(AXIS, dark))


@pytest.mark.slow
def test_no_real_spectrum_of_another_material_passes_for_a_wafer():
    paths = [each for each in shared_file("data/ftir").iterdir() if each.suffix != ".tsv"]
    assert len(paths) >= 12
    assert not measured(recorded(AXIS, ratio()))[1]
    for path in paths:
        region = readers.read(path.read_bytes()).regions[0]
        for scale in (None, "fraction", "percent", "absorbance"):
            try:
                questions = measured(recorded(region.x, region.y, scale=scale))[1]
            except InputError:
                continue
            assert questions, (path.name, scale)


@pytest.mark.parametrize("at", [900, 1107, 1300])
def test_a_spike_where_the_spectrum_is_read_is_questioned(at):
    y = ratio().copy()
    y[np.abs(AXIS - at).argmin()] -= 0.05
    assert measured(recorded(AXIS, y))[1] == ["spike"]
