import pytest

from calibrations.metrology.signals import Baseline, Rule, signals_in

UNIT = Baseline(0, 1, 1.128)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("rule", "points", "expected"),
    [
        (Rule.BEYOND_3_SIGMA, [3, 3.1, 3.1, 0, 3.1], [[1, 2], [4]]),
        (Rule.TWO_OF_THREE, [2.1, 0, 0, 2.1, -2.1, 2.1, 0, 2], [[5]]),
        (Rule.TWO_OF_THREE, [2.1, 2.1, 0, 2.1, 0, 0, 2.1, 2.1], [[1, 3], [7]]),
        (Rule.FOUR_OF_FIVE, [1.1, 1.1, 0, 1.1, 1, 1.1, 1.1, 1.1], [[7]]),
        (Rule.EIGHT_IN_A_ROW, [*[0.1] * 7, 0, *[0.1] * 9], [[15, 16]]),
        # 1.5 (1 − 0.8ⁿ) passes √(1 − 0.8²ⁿ) at n = 5: 1.008 against 0.945, after 0.886 against 0.912.
        (Rule.EWMA, [1.5] * 6, [[4, 5]]),
    ],
)
def test_each_rule_on_each_side(rule, points, expected, side):
    found = [each for each in signals_in([side * point for point in points], UNIT) if each.rule is rule]
    assert [(each.above, each.places) for each in found] == [(side > 0, places) for places in expected]


def test_binary_rounding_does_not_carry_a_point_over_a_line():
    assert signals_in([0.1 + 0.2], Baseline(0, 0.1, 0.1128)) == []
