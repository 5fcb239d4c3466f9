"""Which tasks a round takes, and the order in which someone walks to them."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Self

from django.utils.translation import gettext

from calibrations.framework.registry import procedure_of
from calibrations.metrology.interlab.cells import natural
from calibrations.state import State
from instruments.models import Instrument, SettingsCombination, Site
from instruments.models.teams import people_who_measure

_natural = lru_cache(maxsize=8192)(natural)


class Room(NamedTuple):
    """A location at a site. The instruments of a lab may have neither."""

    site: int | None
    location: str

    @classmethod
    def of(cls, instrument: Instrument) -> Self:
        return cls(instrument.site_id, instrument.location)

    @property
    def key(self) -> str:
        """The room as an address names it."""
        return f"{self.site or ''}/{self.location}"


class Places:
    """The names of the lab's rooms, and their walking order."""

    def __init__(self) -> None:
        self.site_names: dict[int | None, str] = dict(Site.objects.values_list("pk", "name"))

    def name_of(self, room: Room) -> str:
        return self._in_words(room) or gettext("No location")

    def place_of(self, instrument: Instrument) -> str:
        """Name an instrument's site and location. This is empty if it has neither."""
        return self._in_words(Room.of(instrument))

    def _in_words(self, room: Room) -> str:
        return ", ".join(filter(None, (self.site_names.get(room.site), room.location)))

    def order_of(self, room: Room) -> Any:
        return _natural(self.site_names.get(room.site, "")), room.site or 0, _natural(room.location)

    def in_walking_order(self, tasks: Iterable[State]) -> list[State]:
        def place(state: State) -> Any:
            instrument = state.combination.instrument
            return self.order_of(Room.of(instrument)), _natural(instrument.asset_number), state.combination.pk

        return sorted(tasks, key=place)


@dataclass(frozen=True)
class Scope:
    """A task must meet every condition that is set, so an empty scope is the whole lab."""

    #: This user's id selects the tasks that are assigned to them, or to a group of theirs.
    person: int | None = None
    #: Whether the person also takes the tasks that are assigned to nobody who can do them.
    with_unassigned: bool = False
    team: int | None = None
    site: int | None = None
    room: Room | None = None
    instrument: int | None = None

    @classmethod
    def own_work(cls, user_id: int) -> Self:
        return cls(person=user_id, with_unassigned=True)

    @cached_property
    def _people_who_measure(self) -> set[int]:
        return people_who_measure()

    def _is_for_person(self, task: SettingsCombination) -> bool:
        assigned = task.assigned_ids
        if self.person in assigned:
            return True
        return self.with_unassigned and (not assigned or self._people_who_measure.isdisjoint(assigned))

    def is_in_place(self, instrument: Instrument) -> bool:
        return (
            self.instrument in (None, instrument.pk)
            and self.site in (None, instrument.site_id)
            and (self.room is None or self.room == Room.of(instrument))
        )

    def includes(self, task: SettingsCombination) -> bool:
        is_theirs = self.team in (None, task.team_id) and (self.person is None or self._is_for_person(task))
        return is_theirs and self.is_in_place(task.instrument)

    def due_today(self, states: Iterable[State]) -> list[State]:
        return [state for state in states if state.is_due_today and self.includes(state.combination)]


def suits_a_round(tasks: Collection[State]) -> bool:
    """Whether a round is worth offering for these tasks. Calibrations alone are each done on their own page."""
    return any(
        state.is_routine and procedure_of(state.combination).run_types[0].form.can_be_brief for state in tasks
    )
