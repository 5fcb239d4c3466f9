"""One person's day: what is due room by room, what they have done, and what comes next."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property
from urllib.parse import urlencode

from django.core.paginator import Page, Paginator
from django.db.models import Case, When

from calibrations.models import CalibrationRun
from calibrations.models.run_queryset import IS_OUT_OF_TOLERANCE
from calibrations.state import Progress, State
from labqa.accounts.models import Lab, User

from .forms import ME
from .scope import Places, Room, Scope, suits_a_round

#: The first rooms list this many of their tasks. The rooms after them have only a line each.
LISTED_ROOMS, LISTED_TASKS = 8, 5
#: The lists of what is done and of what is coming up are this long.
LISTED = 8
AHEAD = timedelta(days=30)


def is_urgent(state: State) -> bool:
    return state.progress is Progress.MISSED or state.failure is not None


@dataclass(frozen=True)
class RoomToDo:
    room: Room
    name: str
    #: The due tasks, with the missed and the failed ones first.
    tasks: list[State]
    is_listed: bool

    @property
    def missed(self) -> int:
        return sum(state.progress is Progress.MISSED and not state.failure for state in self.tasks)

    @property
    def failed(self) -> int:
        return sum(state.failure is not None for state in self.tasks)

    @property
    def due(self) -> int:
        return len(self.tasks) - self.missed - self.failed

    @property
    def listed(self) -> list[State]:
        return self.tasks[:LISTED_TASKS] if self.is_listed else []

    @property
    def unlisted(self) -> int:
        return len(self.tasks) - len(self.listed)

    @cached_property
    def has_round(self) -> bool:
        return suits_a_round(self.tasks)

    @property
    def query(self) -> str:
        return urlencode({"who": ME, "place": self.room.key})


class Day:
    def __init__(self, user: User, lab: Lab, states: Collection[State]) -> None:
        self._user, self._lab, scope = user, lab, Scope.own_work(user.pk)
        self._own = [state for state in states if scope.includes(state.combination)]
        self.due = [state for state in self._own if state.is_due_today]

    @cached_property
    def rooms(self) -> list[RoomToDo]:
        """List the rooms in walking order, but those with something missed or failed first."""
        places, by_room = Places(), defaultdict(list)
        for state in sorted(places.in_walking_order(self.due), key=lambda state: not is_urgent(state)):
            by_room[Room.of(state.combination.instrument)].append(state)
        return [
            RoomToDo(room, places.name_of(room), tasks, is_listed=index < LISTED_ROOMS)
            for index, (room, tasks) in enumerate(by_room.items())
        ]

    @property
    def has_round(self) -> bool:
        return any(room.has_round for room in self.rooms)

    @cached_property
    def done(self) -> Page:
        """The first of the user's runs of today: the failures, and then the newest."""
        midnight = datetime.combine(self._lab.today(), time.min, self._lab.zone)
        runs = CalibrationRun.objects.standing().filter(
            author=self._user, measured_at__gte=midnight, imported_from=None
        )
        failed_first = Case(When(IS_OUT_OF_TOLERANCE, then=0), default=1)
        ordered = runs.order_by(failed_first, "-measured_at", "-pk")
        return Paginator(ordered.light().select_related("combination__instrument"), LISTED).page(1)

    @cached_property
    def awaiting_certificate(self) -> list[State]:
        """The tasks whose instrument is back from another lab, and is barred until its certificate is recorded."""
        return [
            state
            for state in self._own
            if state.hold and not (state.hold.is_away or state.hold.awaits_approval)
        ]

    @cached_property
    def coming(self) -> list[State]:
        """The tasks that fall due next. The daily ones are left out, as they come up every day."""
        last_day = self._lab.today() + AHEAD
        ahead = [
            state
            for state in self._own
            if state.due
            and state.due <= last_day
            and state.schedule.interval_days > 1
            and not (state.is_due_today or state.hold)
        ]
        undone = [state for state in ahead if not (state.waiting and state.progress is Progress.DONE)]
        return sorted(undone, key=lambda state: state.due or date.max)[:LISTED]
