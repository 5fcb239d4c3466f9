"""The texts of runs, kept in memory, so that a search need not read every run.

No index of either database finds a part of a word. But few runs have any text, and a run's text cannot change once
it is submitted. So each process reads the texts once, and after that only those of drafts and of new runs.
"""

import threading
from collections.abc import Collection, Sequence
from typing import Any

from django.db import connection
from django.db.models import Max
from django.db.models.fields.json import KT

from calibrations.framework.registry import run_types
from calibrations.models import CalibrationRun, Runs, RunState
from calibrations.models.index_conditions import HasText
from calibrations.models.run_queryset import TEXT_COLUMNS, TEXT_KEYS
from labqa.audit import changes, trail
from labqa.audit.bulk import batches
from labqa.lookups import comparable, spellings

_SUBJECTS = sorted({each.subject_field for each in run_types().values() if each.subject_field})
#: A procedure may name a subject that the index of texts lacks. It is searched too, but the first search is slow.
_KEYS = list(dict.fromkeys([*TEXT_KEYS, *_SUBJECTS]))
#: The lookup paths of all the texts of a run that are searched.
PATHS = [*(f"entry__{key}" for key in _KEYS), *TEXT_COLUMNS]

#: The id of a run's combination, and its texts in comparable form.
_Text = tuple[int, str]


def _read(runs: Runs) -> dict[int, _Text]:
    columns: list[Any] = [*(KT(f"entry__{key}") for key in _KEYS), *TEXT_COLUMNS]
    rows = runs.filter(HasText(_KEYS, TEXT_COLUMNS)).values_list("pk", "combination", *columns)
    return {
        pk: (combination, comparable("\n".join(str(text) for text in texts if text not in (None, ""))))
        for pk, combination, *texts in rows.iterator()
    }


class RunTexts:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._texts: dict[int, _Text] = {}
        #: When the texts were last read, the trail ended here, and these were the highest id and the ids of the drafts.
        self._mark: trail.Mark | None = None
        self._highest, self._drafts = 0, list[int]()

    def _catch_up(self) -> None:
        end = trail.end()
        if end == self._mark:
            return
        runs, is_new = CalibrationRun.objects.order_by(), not (self._mark and changes.is_in_trail(self._mark))
        # These are read before the texts, so that whatever changes meanwhile is read again next time.
        highest = runs.aggregate(highest=Max("pk", default=0))["highest"]
        drafts = list(runs.filter(state=RunState.DRAFT).values_list("pk", flat=True))
        if is_new:
            self._texts = _read(runs)
        else:
            for batch in batches([*self._drafts, *range(self._highest + 1, highest + 1)], 10_000):
                self._texts.update(dict.fromkeys(self._texts.keys() & batch, (0, "")))
                self._texts.update(_read(runs.filter(pk__in=batch)))
        self._mark, self._highest, self._drafts = end, highest, drafts

    def find(self, words: Sequence[str], elsewhere: Sequence[Collection[int]]) -> list[int]:
        """List the ids of the runs that have some of the words, the latest first.

        A run must have each word, unless its combination is among those that `elsewhere` gives for that word.
        """
        with self._lock:
            self._catch_up()
            having = [
                {pk for form in forms for pk, (_task, text) in self._texts.items() if form in text}
                for forms in ({comparable(each) for each in spellings(word)} for word in words)
            ]
            found = set().union(*having)
            for own, tasks in zip(having, elsewhere, strict=True):
                found = {pk for pk in found if pk in own or self._texts[pk][0] in tasks}
        return sorted(found, reverse=True)


_shared = RunTexts()


def run_texts() -> RunTexts:
    """What a transaction reads may be rolled back, so it is not kept."""
    return RunTexts() if connection.in_atomic_block else _shared
