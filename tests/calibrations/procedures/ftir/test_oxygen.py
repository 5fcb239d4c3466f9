"""`ftir-oxygen` from readings, its budget and its findings; and `ftir-convert`."""

import math

import pytest
from GTC import exp, log, sqrt, type_a, ureal
from hypothesis import given
from hypothesis import strategies as st

from calibrations.procedures.ftir.computations import CONVERT, OXYGEN
from labqa.exceptions import InputError
from tests.calibrations.procedures.ftir.wafers import AXIS, ratio, recorded, through

DAYS = ["2025-03-03", "2025-03-04", "2025-03-05"]


def peak_for(absorption, thickness_mm=2.0, reference_mm=2.0):
    return float(through(0.85 + absorption, thickness_mm) / through(0.85, reference_mm))


def readings(absorptions=(2.99, 3.0, 3.01), days=DAYS, **each):
    usual = {"baseline_transmittance": 1, "temperature_c": 24.85, "scans": 64, "resolution_per_cm": 4}
    return [
        {"peak_transmittance": peak_for(absorption), "day": day, **usual, **each}
        for absorption, day in zip(absorptions, days, strict=False)
    ]


def compute(**changes):
    usual = {"thickness_mm": 2, "reference_thickness_mm": 2, "measurements": readings(), "hf_etched": True}
    return OXYGEN(usual | changes)


@given(st.floats(0, 12), st.floats(0.2, 10), st.floats(0.2, 10))
def test_the_absorption_undoes_the_forward_model(absorption, thickness_mm, reference_mm):
    peak, baseline = (peak_for(each, thickness_mm, reference_mm) for each in (absorption, 0))
    if baseline <= 2:
        measurement = {"peak_transmittance": peak, "baseline_transmittance": baseline}
        result, _ = compute(
            thickness_mm=thickness_mm, reference_thickness_mm=reference_mm, measurements=[measurement]
        )
        assert result.absorption_per_cm == pytest.approx(absorption, abs=1e-9)


def test_the_factor_is_named_and_every_other_is_given():
    result, findings = compute()
    assert (result.factor, findings) == ("IOC-88", [])
    contents = result.oxygen_ppma, result.oxygen_ppmw, result.oxygen_atoms_per_cm3
    assert contents == pytest.approx((18.84, 10.725, 9.42e17))
    assert {each.factor: each.oxygen_ppma for each in result.conversions} == pytest.approx(
        {"ioc-88": 18.84, "old-astm": 28.89, "new-astm": 14.7, "jeida": 18.18, "guo-biao": 18.6}
    )


def test_converting_from_another_factor_and_unit():
    result, findings = CONVERT({"oxygen": 28.89, "factor": "old-astm"})
    assert (result.conversions[0].oxygen_ppma, findings) == (pytest.approx(18.84), [])
    # The new ASTM's 4.9 ppma is also published as 2.45 × 10¹⁷ atoms/cm³.
    result, findings = CONVERT({"oxygen": 12.25e17, "unit": "atoms-per-cm3", "factor": "new-astm"})
    assert (result.absorption_per_cm, findings[0].code) == (pytest.approx(5), "above-validated-range")
    with pytest.raises(InputError, match="factor"):
        CONVERT({"oxygen": 18})


def test_the_budget_agrees_with_gtc():
    result, _ = compute(bias={"percent": -2, "standard_uncertainty_percent": 0.5})
    x, reference = (ureal(0.2, 0.0005 / math.sqrt(3)) for _ in range(2))
    a, b = exp(-0.85 * reference), exp(-0.85 * x)
    q = b / a * (1 - 0.09 * a * a)

    def root(t):
        return (-q + sqrt(q * q + 0.36 * b * b * t * t)) / (0.18 * t * b * b)

    absorption = sum(-log(root(peak_for(each)) / root(1)) / x for each in (2.99, 3.0, 3.01)) / 3
    scatter = type_a.estimate([-0.01, 0, 0.01])
    temperature = 1 - 0.0009 * (ureal(0, 2) + ureal(0, 0.5 / math.sqrt(3)))
    own = (absorption + scatter) * temperature * (1 + ureal(0, 0.02) + ureal(0, 0.005))
    assert result.combined_ppma == pytest.approx((own * ureal(6.28, 0.09)).u, rel=1e-6)
    assert result.expanded_ppma == pytest.approx(1.96 * result.combined_ppma, rel=0.001)
    assert result.absorption_expanded_per_cm == pytest.approx(1.96 * own.u, rel=0.001)
    assert result.oxygen_ppma == pytest.approx(18.84)


def test_what_is_unknown_widens_the_budget():
    result, _ = compute(measurements=readings([3.0], temperature_c=None))
    assert result.contributions_ppma["repeatability"] == pytest.approx(0.036 * 6.28)
    assert result.contributions_ppma["temperature"] == pytest.approx(18.84 * 0.0009 * 9 / math.sqrt(3))
    assert (result.range_per_cm, result.sd_per_cm) == (None, None)
    two, _ = compute(measurements=readings([2.9, 3.1]))
    assert two.contributions_ppma["repeatability"] == pytest.approx(0.1 * 6.28)


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({"measurements": readings([2.95, 3.0, 3.05])}, []),
        ({"measurements": readings([2.95, 3.0, 3.051])}, ["range-above-limit"]),
        ({"measurements": readings([4.78, 4.77, 4.79])}, ["above-validated-range"]),
        ({"measurements": readings([3, 3, 3])}, ["no-scatter"]),
        ({"measurements": readings([3, 3.01])}, ["too-few-measurements", "too-few-days"]),
        ({"measurements": readings(days=[*DAYS[:2], DAYS[0]])}, ["too-few-days"]),
        ({"measurements": readings(days=[*DAYS[:2], None])}, ["days-not-recorded"]),
        ({"measurements": readings(scans=63)}, ["too-few-scans"]),
        ({"measurements": readings(resolution_per_cm=5)}, ["coarse-resolution"]),
        ({"measurements": readings(resolution_per_cm=5, scans=1), "spectrometer": "dispersive"}, []),
        (
            {"measurements": readings(resolution_per_cm=5.1), "spectrometer": "dispersive"},
            ["coarse-resolution"],
        ),
        ({"measurements": readings(temperature_c=19)}, ["temperature"] * 3),
        ({"measurements": readings(temperature_c=None)}, ["temperature-not-recorded"]),
        ({"measurements": readings(baseline_transmittance=0.6)}, ["baseline-off"] * 3),
        ({"measurements": readings([0, 0.01, 0.02])}, ["no-oxygen-band"]),
        ({"hf_etched": False}, ["no-hf-etch"]),
        ({"thickness_mm": 1.7}, ["thickness-mismatch"]),
        ({"control": {"absorption_per_cm": 2}}, ["far-from-assigned"]),
    ],
)
def test_findings(changes, codes):
    assert [each.code for each in compute(**changes)[1]] == codes


def test_a_spectrum_used_twice_and_one_with_coarse_points():
    twice = [{"spectrum": recorded(AXIS[::6], ratio(AXIS[::6])), "resolution_per_cm": 4}] * 2
    assert {"spectrum-repeated", "coarse-resolution"} <= {
        each.code for each in compute(measurements=twice)[1]
    }


@pytest.mark.parametrize(
    ("assigned", "rule", "decision", "status"),
    [
        (3.0, "binary", "pass", "in-tolerance"),
        (2.95, "binary", "pass", "recalibrate"),
        (2.90, "binary", "fail", "out-of-tolerance"),
        (2.90, "simple", "pass", "recalibrate"),
        (3.15, "four-outcomes", "conditional-fail", "out-of-tolerance"),
    ],
)
def test_a_control_is_judged_without_the_factor_or_the_bias(assigned, rule, decision, status):
    control = {"absorption_per_cm": assigned, "standard_uncertainty_per_cm": 0.015, "tolerance_percent": 4}
    judged = compute(control=control | {"decision_rule": rule}, bias={"percent": 9})[0].control
    assert (judged.decision, judged.status) == (decision, status)
    assert judged.deviation_percent == pytest.approx(100 * (3 - assigned) / assigned)
    # √(0.19² + 0.14² + 0.18² + 0.5²) = 0.58 % from scatter, thickness, temperature and assigned value.
    assert judged.expanded_percent == pytest.approx(1.15 * 3 / assigned, rel=0.04)


@pytest.mark.parametrize(
    ("measurement", "field", "cause"),
    [
        ({"peak_transmittance": 55, "baseline_transmittance": 100}, "peak_transmittance", "not 55 %"),
        ({"peak_transmittance": 0, "baseline_transmittance": 1}, "peak_transmittance", "above zero"),
        ({"peak_transmittance": 1, "baseline_transmittance": 0.55}, "peak_transmittance", "swapped"),
        ({"peak_transmittance": 0.5}, "baseline_transmittance", "both readings"),
        ({"peak_transmittance": 0.5, "spectrum": recorded(AXIS, ratio())}, "spectrum", "not both"),
        ({"reference_spectrum": recorded(AXIS, ratio())}, "spectrum", "needs the specimen's"),
        ({"spectrum": recorded(AXIS, ratio()[1:])}, "spectrum.values", "one value for each"),
        ({"spectrum": recorded([1107, 1107], [1, 1])}, "spectrum", "does not cover"),
        (
            {"spectrum": recorded(AXIS, ratio(), scale="single-beam")},
            "spectrum.scale",
            "needs the reference's",
        ),
    ],
)
def test_refusals_name_the_field_and_the_cause(measurement, field, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        compute(measurements=[measurement])
    assert refusal.value.field == f"measurements.0.{field}"
