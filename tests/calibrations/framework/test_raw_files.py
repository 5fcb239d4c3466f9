from datetime import date, datetime
from types import SimpleNamespace

import pytest

from calibrations.framework.raw_files import differing_date
from tests.lab import at


@pytest.mark.parametrize(
    ("in_file", "measured", "other"),
    [
        ("2025-02-01 09:00", "2025-02-02 09:00", None),
        ("2025-02-01 09:00", "2025-02-02 09:01", date(2025, 2, 1)),
        ("2025-02-01", "2025-02-02 23:00", None),  # with no time, it may be from late that evening
        ("2025-02-01", "2025-02-03 01:00", date(2025, 2, 1)),
    ],
)
def test_a_file_is_of_another_day_only_beyond_any_time_zone(in_file, measured, other):
    assert differing_date(SimpleNamespace(acquired_at=datetime.fromisoformat(in_file)), at(measured)) == other
