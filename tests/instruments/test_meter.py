"""Operating hours since noon on 10 January, from readings at noon on other days of that month."""

import pytest

from instruments.models import UsageReading
from instruments.usage.meter import use_since
from tests.lab import at


@pytest.mark.parametrize(
    ("readings", "totals"),
    [
        ([(10, "500"), (12, "530.5"), (20, "600")], [30.5, 100]),
        ([(1, "500"), (12, "520")], [20]),  # all of it may have come after the start
        ([(1, "500"), (12, "700"), (13, "710")], [48, 58]),  # but no more than the two days
        ([(11, "9000"), (12, "9010")], [24, 34]),
        ([(10, "500"), (12, "540"), (14, "7")], [40, 47]),  # it fell, so it was reset
        ([(10, "500"), (12, "8000", True), (14, "8010")], [48, 58]),  # another controller's meter
        ([(1, "500"), (10, "600")], []),
    ],
)
def test_hours_are_never_undercounted_where_the_meter_was_not_read(readings, totals):
    made = [
        UsageReading(occurred_at=at(f"2025-01-{day:02}"), hours=hours, restarted=bool(reset))
        for day, hours, *reset in readings
    ]
    assert [each.hours for each in use_since(at("2025-01-10"), made)] == totals
