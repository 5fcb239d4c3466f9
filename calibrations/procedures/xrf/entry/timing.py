"""The start times of the stability groups, which are typed as times of day."""

from collections.abc import Sequence
from datetime import datetime, time, timedelta
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext

from calibrations.metrology.xrf import GROUP_SPACING_MIN
from labqa import clock
from labqa.dates import parse_time
from labqa.exceptions import InputError

_DAY_MIN = 24 * 60
#: After this long, the readings are being copied in from notes and nobody is waiting.
_STALE = timedelta(hours=1)


class _TimeField(forms.TimeField):
    def to_python(self, value: Any) -> time | None:
        try:
            return parse_time(value) if value and value.strip() else None
        except InputError:
            raise forms.ValidationError(gettext("Enter a time, such as 14:30.")) from None


def start_time_field(group: int) -> forms.TimeField:
    return _TimeField(
        label=gettext("Start time of group {number}").format(number=group + 1),
        widget=forms.TextInput({"data-stamp": "", "placeholder": gettext("hh:mm"), "class": "number"}),
    )


def elapsed_min(starts: Sequence[time | None]) -> list[float | None]:
    """Return each start's minutes from the first, across midnight too.

    >>> elapsed_min([time(23, 50), None, time(0, 20)])
    [0, None, 30]
    """
    minutes = [None if each is None else 60 * each.hour + each.minute for each in starts]
    first = next((each for each in minutes if each is not None), 0)
    return [None if each is None else (each - first) % _DAY_MIN for each in minutes]


def next_due(started: time, measured_at: datetime | None) -> datetime | None:
    """Return when the next group is due after one that began at `started`, or None unless the measuring is going on now."""
    now = timezone.localtime(clock.now())
    if measured_at is None or now - measured_at > timedelta(hours=12):
        return None
    today = datetime.combine(now.date(), started, now.tzinfo)
    begun = min((today + timedelta(days) for days in (-1, 0, 1)), key=lambda each: abs(each - now))
    return begun + timedelta(minutes=GROUP_SPACING_MIN) if abs(now - begun) < _STALE else None
