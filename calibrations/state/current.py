"""Every combination's state at this moment, for the pages that list them all. `state` derives each."""

from collections.abc import Mapping
from dataclasses import replace

from labqa import clock
from labqa.accounts.models import Lab

from . import State, next_dated, states_by_id
from .cache import Kept, every_combination
from .history import ALL_ENTERED


class Present:
    """Time alone changes a state in two ways: a new day begins, or a record dated ahead comes to count."""

    def __init__(self) -> None:
        self._kept = Kept[State]()
        self._zone = ""
        self._since = self._until = ALL_ENTERED

    def states(self, lab: Lab) -> Mapping[int, State]:
        """By the combination's id. A state's `at` may be earlier today, if nothing has happened to it since."""
        if not self._kept.is_usable():
            return states_by_id(every_combination(), lab, clock.now())
        with self._kept.lock:
            now = clock.now()
            if self._zone != lab.time_zone or not self._since <= now < self._until:
                self._kept.forget()
                self._zone, self._since, self._until = lab.time_zone, now, ALL_ENTERED
            if lab.day_of(now) != lab.day_of(self._since):
                self._kept.revise(lambda state: replace(state, at=now))
            self._since = now

            def derive(combinations: list[int]) -> dict[int, State]:
                found = states_by_id(combinations, lab, now)
                # Afterwards, so that it sees every record that the states could have passed over.
                self._until = min(self._until, next_dated(combinations, now) or ALL_ENTERED)
                return found

            return self._kept.values(derive)


present_states = Present().states
