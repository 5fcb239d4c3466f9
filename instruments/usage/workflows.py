"""Recording meter readings and observations. `instruments.workflows.withdraw` takes one back."""

from decimal import Decimal

from django.utils.translation import gettext_noop

from instruments.models import Observation, UsageReading
from instruments.signals import logbook_entry_recorded
from labqa import clock
from labqa.accounts.models import Lab, User
from labqa.accounts.roles import Can, require
from labqa.audit import trail
from labqa.exceptions import InputError

from .meter import hours_between

#: A meter counts whole hours and runs a little fast, and a time of reading is seldom exact.
_SLACK_H, _FAST = 12, Decimal("1.02")


def _refuse_if_impossible(earlier: UsageReading, later: UsageReading, other: UsageReading) -> None:
    """Refuse two readings between which the meter ran backwards or faster than the clock.

    A typo in one digit would hide months of use, or invent them. The error quotes `other`, the stored reading.
    """
    gained, passed = later.value - earlier.value, hours_between(earlier.occurred_at, later.occurred_at)
    if later.restarted or 0 <= gained <= passed * _FAST + _SLACK_H:
        return
    text = gettext_noop(
        "On {day} the meter showed {hours} h, and it cannot run backwards or faster than the clock. "
        "Check the hours and the time, or say that the meter was reset or replaced."
    )
    raise InputError(text, field="hours", day=Lab.current().day_of(other.occurred_at), hours=other.hours)


def record_reading(actor: User, reading: UsageReading) -> UsageReading:
    require(actor, Can.MEASURE)
    with trail.writing():
        others = reading.instrument.usage_readings.standing()
        if before := others.filter(occurred_at__lte=reading.occurred_at).last():
            _refuse_if_impossible(before, reading, before)
        if not reading.restarted and (after := others.filter(occurred_at__gt=reading.occurred_at).first()):
            _refuse_if_impossible(reading, after, after)
        reading.recorded_by, reading.recorded_at = actor, clock.now()
        return trail.save(reading, actor, gettext_noop("recorded"))


def record_observation(actor: User, observation: Observation) -> Observation:
    require(actor, Can.MEASURE)
    if not observation.description.strip():
        raise InputError(gettext_noop("Say what was seen."), field="description")
    with trail.writing():
        observation.recorded_by, observation.recorded_at = actor, clock.now()
        trail.save(observation, actor, gettext_noop("recorded"))
        logbook_entry_recorded.send(Observation, entry=observation)
    return observation
