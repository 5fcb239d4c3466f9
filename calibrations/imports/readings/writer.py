"""The writer, which stores one part of an import's runs."""

from django.utils.translation import gettext_noop

from calibrations.imports import importer
from calibrations.models import Import, RunState
from calibrations.models.run_queryset import BULKY
from calibrations.models.runs import audit_values_of_points
from calibrations.workflows import corrections, nonconformities, submit
from labqa import clock
from labqa.audit.batch import Batch

from .plan import Planned

IMPORTED = gettext_noop("imported")
#: The action of the event that each further part of an import begins with.
IMPORTED_MORE = gettext_noop("imported more of")
#: The most audit events of one import: there is one for each run, use of a standard and decision on a
#: correction. The plan of an import is held in memory.
MAX_EVENTS = 50_000
#: A run counts as at least this many events, since writing its rows and approving it take as long.
MIN_EVENTS = 4


class Writer:
    def __init__(self, record: Import) -> None:
        self._record, self._batch, self._combinations = record, Batch(record.author), set[int]()
        self._finished = {"state": RunState.SUBMITTED.value, "computed_at": clock.now()}
        self._run_count = 0

    @property
    def is_full(self) -> bool:
        return self._run_count * MIN_EVENTS >= importer.EVENTS_IN_A_PART

    def add(self, planned: Planned) -> None:
        """Add a run to the batch as a draft, since the guards let nothing be added to a submitted run.

        `write` marks the runs as submitted once their parts are stored.
        """
        run, uses, points, decision = planned
        self._batch.add(
            run, IMPORTED, **self._finished, **audit_values_of_points([point.content() for point in points])
        )
        # free the memory: the batch has a copy, and there may be thousands of runs
        vars(run).update(dict.fromkeys(BULKY))
        for use in uses:
            self._batch.add(use, submit.RECORDED)
        for point in points:
            self._batch.add(point)
        if decision:
            self._batch.add(decision, corrections.action_of(decision))
        self._combinations.add(run.combination_id)
        self._run_count += 1

    def write(self) -> None:
        for pk in sorted(self._combinations):
            submit.freeze_settings(self._record.author, pk)
        self._batch.write()
        self._record.runs.filter(state=RunState.DRAFT, amends=None).update(**self._finished)

    def write_last(self) -> None:
        """Write the last part. Only now is it known which failures no passing run follows."""
        self.write()
        actor, runs = self._record.author, self._record.runs
        for pk in runs.order_by("combination").values_list("combination", flat=True).distinct():
            nonconformities.open_for_imported_failure(actor, pk)
            nonconformities.open_for_own_results(actor, self._record, pk)
