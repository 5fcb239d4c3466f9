"""An instrument's state, derived in this one place, for today or for any past day.

A past state is judged by the time of measurement and with what is known now: a run approved a week
later counts from the day it was measured, and one that has since been voided does not count.
"""

from .conditions import UNCOVERED, Condition, State
from .queries import end_of_day, next_future_record_time, state_of, states, states_by_id

__all__ = [
    "UNCOVERED",
    "Condition",
    "State",
    "end_of_day",
    "next_future_record_time",
    "state_of",
    "states",
    "states_by_id",
]
