"""The home page's warning of drift, for the pages of an instrument and a run."""

from collections.abc import Iterable

from django import template

from calibrations.desk.due import in_service
from calibrations.desk.fleet import Row
from calibrations.drift.outlook import outlooks
from calibrations.state import State

register = template.Library()


@register.simple_tag
def drifting_among(states: Iterable[State]) -> list[Row]:
    """Give the rows of the tasks that are forecast to reach a limit before they are next done."""
    watched = in_service({state.combination.pk: state for state in states})
    ahead = outlooks(state.combination.pk for state in watched)
    rows = (Row(state, ahead.get(state.combination.pk)) for state in watched)
    return [row for row in rows if row.warns]


@register.simple_tag
def drifting(state: State) -> list[Row]:
    """Give the task's row if it is drifting, and otherwise none."""
    return drifting_among([state])
