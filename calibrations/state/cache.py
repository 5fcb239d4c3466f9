"""Something derived for each combination, kept in the process and checked against the trail at every use.

Every change writes an event in its own transaction, and events commit in the order of their numbers. So the
events since the last use name all that must be derived again, whichever process wrote them.
"""

import threading
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from django.apps import apps
from django.db import connection
from django.db.models import Q, QuerySet

from calibrations.models import CalibrationRun
from calibrations.models.runs import UNSUBMITTED
from instruments.models import SettingsCombination
from labqa.audit import changes, trail
from labqa.audit.changes import Mark
from labqa.prepared import prepared

T = TypeVar("T")

#: After more events than this, such as those of an import, everything is derived again.
MOST_EVENTS = 5000


@dataclass(frozen=True)
class _Snapshot(Generic[T]):
    values: Mapping[int, T]
    #: The trail's end before the records were read, and after. What lies between may or may not be in `values`.
    before: Mark
    after: Mark


def every_combination() -> list[int]:
    return list(SettingsCombination.objects.order_by().values_list("pk", flat=True))


@prepared
def _combinations_of(runs: list[int], combinations: list[int], instruments: list[int]) -> QuerySet[Any, int]:
    """A draft bears on nothing, and a submitted run is never a draft again."""
    submitted = CalibrationRun.objects.filter(pk__in=runs).exclude(state__in=UNSUBMITTED).order_by()
    named = SettingsCombination.objects.filter(Q(pk__in=combinations) | Q(instrument__in=instruments))
    return named.order_by().values_list("pk", flat=True).union(submitted.values_list("combination"))


def _touched(subjects: dict[str, set[int]]) -> set[int]:
    models = "calibrations.calibrationrun", "instruments.settingscombination", "instruments.instrument"
    named = [list(subjects.get(model, ())) for model in models]
    touched = set(_combinations_of(*named)) if any(named) else set()
    for label in subjects.keys() - set(models):
        model = apps.get_model(label)
        if path := getattr(model, "combination_path", ""):
            touched.update(model._base_manager.filter(pk__in=subjects[label]).values_list(path, flat=True))
    return touched


class Kept(Generic[T]):
    """For what follows from a combination, its instrument, its runs and the records filed under these.

    Any other model that bears on one combination names the lookup to it, in `combination_path`.
    An event whose subject is of a model in `shared` bears on every combination. Threads share the values,
    so none may be changed.
    """

    def __init__(self, shared: Collection[str] = ()) -> None:
        self._shared = set(shared)
        self._snapshot: _Snapshot[T] | None = None
        #: One thread derives while the others wait for its answer.
        self.lock = threading.RLock()

    @staticmethod
    def is_usable() -> bool:
        """Not inside a transaction, which may have changed a record and not yet written its event."""
        return not connection.in_atomic_block

    def forget(self) -> None:
        with self.lock:
            self._snapshot = None

    def revise(self, change: Callable[[T], T]) -> None:
        with self.lock:
            if old := self._snapshot:
                self._snapshot = replace(old, values={pk: change(each) for pk, each in old.values.items()})

    def _stale(self, old: _Snapshot[T], end: Mark) -> set[int] | None:
        """None for all."""
        if not changes.holds(old.after):
            return None
        subjects = changes.subjects(old.before, end, MOST_EVENTS)
        return None if subjects is None or self._shared & subjects.keys() else _touched(subjects)

    def values(self, derive: Callable[[list[int]], Mapping[int, T]]) -> Mapping[int, T]:
        """By the combination's id. `derive` may leave some out."""
        if not self.is_usable():
            return derive(every_combination())
        with self.lock:
            old, end = self._snapshot, trail.end()
            if old and old.before == old.after == end:
                return old.values
            stale = self._stale(old, end) if old else None
            if old is None or stale is None:
                values = derive(every_combination())
            elif stale:
                values = {pk: value for pk, value in old.values.items() if pk not in stale}
                values |= derive(list(stale))
            else:
                values = old.values
            self._snapshot = _Snapshot(values, end, trail.end())
            return values
