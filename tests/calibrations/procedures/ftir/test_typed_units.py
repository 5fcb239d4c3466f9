"""A unit typed after a peak or a baseline."""

import pytest

from calibrations.framework.context import EntryContext
from calibrations.procedures.ftir.run_types import OxygenMeasurement
from tests.calibrations.procedures.ftir.bench import SCHEDULE, SETTINGS


def form_with(peak, baseline, scale):
    typed = {"peak_transmittance": peak, "baseline_transmittance": baseline, "scale": scale}
    entry = {f"measurements.0.{name}": value for name, value in typed.items()}
    form = OxygenMeasurement.form(entry | {"count": "1"}, EntryContext(SETTINGS, SCHEDULE))
    form.full_clean()
    return form


@pytest.mark.parametrize(
    ("peak", "baseline", "scale", "fractions"),
    [
        ("55 %", "100 %", "", (0.55, 1)),
        ("55%", "100", "", (0.55, 1)),
        ("55,0 %T", "１００％", "percent", (0.55, 1)),
        ("0.9 %", "1.0 %", "", (0.009, 0.01)),
        ("1 A", "0 abs", "", (0.1, 1)),
    ],
)
def test_a_unit_after_a_reading_gives_its_scale(peak, baseline, scale, fractions):
    reading = form_with(peak, baseline, scale).readings[0]
    assert (reading.peak, reading.baseline) == pytest.approx(fractions)


@pytest.mark.parametrize(
    ("peak", "baseline", "scale"),
    [("0.55 %", "1", ""), ("55 %", "1", ""), ("55 %", "0 A", ""), ("0.55 %", "1 %", "fraction")],
)
def test_a_unit_that_contradicts_the_scale_is_refused(peak, baseline, scale):
    [error] = form_with(peak, baseline, scale).errors["measurements.0.scale"]
    assert "does not fit the scale" in error
