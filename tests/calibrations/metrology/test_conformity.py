import pytest

from calibrations.metrology.conformity import Rule, decide


# T = 0.3 and U = 0.1, so the limits 0.2, 0.3 and 0.4 all fall between binary fractions.
@pytest.mark.parametrize(
    ("rule", "guard_factor", "expected"),
    [
        (Rule.SIMPLE, 1, "pass pass pass fail fail fail"),
        (Rule.BINARY, 1, "pass fail fail fail fail fail"),
        (Rule.BINARY, 0.5, "pass pass fail fail fail fail"),
        (
            Rule.FOUR_OUTCOMES,
            1,
            "pass conditional-pass conditional-pass conditional-fail conditional-fail fail",
        ),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_each_rule_on_and_just_past_its_limits(rule, guard_factor, expected, sign):
    errors = (0.2, 0.201, 0.1 + 0.2, 0.301, 0.4, 0.401)
    assert [decide(sign * error, 0.1, 0.3, rule, guard_factor) for error in errors] == expected.split()
