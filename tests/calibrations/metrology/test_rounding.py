import pytest

from calibrations.metrology import rounding
from calibrations.metrology.control import judge


@pytest.mark.parametrize(
    ("value", "uncertainty", "shown"),
    [
        (100.02147, 0.00035, "100.02147 ± 0.00035"),
        (10.05762, 0.027, "10.058 ± 0.027"),
        (1.2345, 0.0996, "1.23 ± 0.10"),
        (1234.5, 123, "1230 ± 120"),
        (-0.0004, 0.05, "0.000 ± 0.050"),
        (-0.0125, 0.05, "−0.013 ± 0.050"),
        (932.6325 - 932.62, 0.05, "0.013 ± 0.050"),
    ],
)
def test_uncertainty_has_two_digits_and_the_value_its_place(value, uncertainty, shown):
    assert rounding.with_uncertainty(value, uncertainty) == shown


def test_scientific_notation_carries_into_the_exponent():
    assert rounding.scientific(9.9996e-5, 4) == "1.000 × 10⁻⁴"


@pytest.mark.parametrize("reference", [83.96, 932.62])
@pytest.mark.parametrize("sign", [1, -1])
def test_reading_exactly_on_a_limit_is_judged_as_the_method_says(reference, sign):
    def verdict(millivolts):
        return judge(round(reference + sign * millivolts / 1000, 3) - reference, 0.037, 0.2)

    # 0.103 + 0.037 is 0.7δ, which counts as a warning; 0.163 + 0.037 is δ, which is still in tolerance.
    assert [verdict(each) for each in (102, 103, 163, 164)] == [
        "in-tolerance",
        "recalibrate",
        "recalibrate",
        "out-of-tolerance",
    ]
