"""`ftir-checks`."""

import numpy as np
import pytest

from calibrations.metrology.ftir.spectrum import Spectrum
from calibrations.procedures.ftir.computations import CHECKS
from calibrations.procedures.ftir.computations.check_spectra import Check, detect_scale
from labqa.exceptions import InputError
from tests.calibrations.procedures.ftir.wafers import AXIS, against_air, lamp, recorded

WIDE = np.arange(4000.0, 449, -2)
SAPPHIRE = 0.0004 + 0.85 * np.clip((WIDE - 1180) / 900, 0, 1)
TYPED = {"noise": 0.1, "stray_light": 0.02, "linearity": 53.7, "throughput": 6.0}
LIMITS = {"noise": 0.3, "stray_light": 0.1, "linearity": 0.5, "throughput": 25}


def compute(values=None, **changes):
    checks = {name: {"value": value} for name, value in (TYPED | (values or {})).items() if value is not None}
    usual = {"usual_throughput": 6.4, "room_temperature_c": 22, "chamber_temperature_c": 27}
    result, findings = CHECKS({"checks": checks, "limits": LIMITS, **usual, **changes})
    return result, [each.code for each in findings]


@pytest.mark.parametrize(
    ("values", "status"),
    [
        ({}, "in-tolerance"),
        ({"noise": 0.3}, "in-tolerance"),
        ({"noise": 0.301}, "out-of-tolerance"),
        ({"stray_light": 0.07}, "recalibrate"),
        ({"linearity": 54.3}, "recalibrate"),  # on the limit, though 54.3 − 53.8 is not 0.5 in binary
        ({"linearity": 53.29}, "out-of-tolerance"),
        ({"stray_light": -0.11}, "out-of-tolerance"),
        ({"throughput": 4.8}, "recalibrate"),
        ({"throughput": 0}, "out-of-tolerance"),
        ({"noise": None}, None),
        ({"noise": None, "stray_light": 1}, "out-of-tolerance"),
    ],
)
def test_the_worst_check_decides_and_a_missing_one_never_passes(values, status):
    assert compute(values)[0].status == status


def test_without_limits_nothing_is_judged():
    result, codes = compute({"noise": 5}, limits={}, usual_throughput=None)
    assert (result.status, result.checks["throughput"].deviation, codes) == ("results-only", None, [])


def test_each_figure_from_its_spectrum():
    ripple = 0.001 * np.cos(np.pi * AXIS)
    spectra = {
        "noise": recorded(AXIS, 1.002 + 2e-5 * (AXIS - 1100) + ripple),
        "stray_light": recorded(WIDE, SAPPHIRE),
        "linearity": recorded(WIDE, 100 * against_air(WIDE) * np.where(abs(WIDE - 2349) < 40, 0.9, 1)),
        "throughput": recorded(WIDE, lamp(WIDE)),
    }
    result, codes = compute(checks={name: {"spectrum": each} for name, each in spectra.items()})
    assert codes == []
    # Silicon transmits (1 − R)/(1 + R), and the lamp gives 40 × 0.738² × exp(−1.23).
    assert {name: each.value for name, each in result.checks.items()} == pytest.approx(
        {"noise": 0.2, "stray_light": 0.04, "linearity": 53.846, "throughput": 6.368}, abs=0.001
    )
    assert result.checks["noise"].details == pytest.approx(
        {"mean_percent": 100.2, "rms_percent": 0.1}, abs=0.001
    )
    # 0.49 × exp(−0.17) / (1 − 0.09 × exp(−0.34)).
    assert result.checks["linearity"].details == pytest.approx(
        {"at_1107_percent": 44.169, "at_4000_percent": 53.846}, abs=0.001
    )


def test_the_zero_line_is_for_dispersive_instruments_and_the_throughput_for_ftir():
    zero = {"zero": {"spectrum": recorded(AXIS, np.full(len(AXIS), -0.002), scale="fraction")}}
    result, codes = compute(checks=zero, spectrometer="dispersive", limits={"zero": 0.1})
    assert (result.checks["zero"].value, result.status) == (pytest.approx(-0.2), "out-of-tolerance")
    assert codes == ["check-not-made"] * 3
    for changes in ({"checks": zero}, {"spectrometer": "dispersive"}):
        with pytest.raises(InputError, match="dispersive instruments only"):
            compute(**changes)


@pytest.mark.parametrize(
    ("check", "x", "y", "declared", "scale"),
    [
        (Check.ZERO, AXIS, 0.002, "", None),
        (Check.ZERO, AXIS, 0.002, "transmittance", None),
        (Check.ZERO, AXIS, 0.002, "transmittance %", "percent"),
        (Check.STRAY_LIGHT, AXIS, 3.4, "absorbance", "absorbance"),
        (Check.STRAY_LIGHT, WIDE, 100 * SAPPHIRE, "transmittance", "percent"),
        (Check.STRAY_LIGHT, WIDE, -np.log10(SAPPHIRE), "", None),
        (Check.NOISE, AXIS, 0.0001, "", None),
        (Check.NOISE, AXIS, 0.0001, "absorbance", "absorbance"),
        (Check.NOISE, AXIS, 1.0, "transmittance %", None),
        (Check.NOISE, AXIS, 100.0, "absorbance", None),
        (Check.LINEARITY, WIDE, 0.27, "", None),
        (Check.LINEARITY, WIDE, 0.27, "absorbance", "absorbance"),
        (Check.LINEARITY, WIDE, 0.54, "", "fraction"),
    ],
)
def test_a_scale_is_told_or_asked_about(check, x, y, declared, scale):
    spectrum = Spectrum.of(x, y + 0 * x)
    if scale:
        assert detect_scale(check, spectrum, declared) == scale
    else:
        with pytest.raises(InputError, match="Say which"):
            detect_scale(check, spectrum, declared)


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({"values": {"linearity": 0.538}}, ["far-from-silicon"]),
        ({"values": {"noise": 100}}, ["far-from-zero"]),
        ({"least_temperature_c": 22, "most_temperature_c": 27}, []),
        ({"least_temperature_c": 23, "most_temperature_c": 26}, ["temperature"] * 2),
        ({"room_temperature_c": None}, ["temperature-not-recorded"]),
        ({"scans": 16, "resolution_per_cm": 8}, ["too-few-scans", "coarse-resolution"]),
    ],
)
def test_findings(changes, codes):
    assert compute(**changes)[1] == codes


def test_a_quiet_line_at_the_wrong_level_is_questioned():
    line = {"spectrum": recorded(AXIS, np.full(len(AXIS), 90.0))}
    assert "full-line-off" in compute(checks={"noise": line})[1]


@pytest.mark.parametrize(
    ("check", "x"), [("linearity", AXIS), ("throughput", WIDE[WIDE > 1200]), ("noise", AXIS[99:])]
)
def test_a_spectrum_must_cover_what_its_check_reads(check, x):
    with pytest.raises(InputError, match="does not cover") as refusal:
        compute(checks={check: {"spectrum": recorded(x, against_air(x))}})
    assert refusal.value.field == f"checks.{check}.spectrum"
