"""The writer, which stores all of an import's runs in one batch."""

from django.utils.translation import gettext_noop

from calibrations.models import Import, RunState
from calibrations.models.run_queryset import BULKY
from calibrations.models.runs import audit_values_of_points
from calibrations.workflows import corrections, nonconformities, submit
from labqa import clock
from labqa.audit.batch import Batch

from .plan import Planned

IMPORTED = gettext_noop("imported")
#: The most audit events of one import: there is one for each run, use of a standard and decision on a
#: correction. Other writers wait while they are signed.
MAX_EVENTS = 50_000
#: A run counts as at least this many events, since writing its rows and approving it take as long.
MIN_EVENTS = 4


class Writer:
    def __init__(self, record: Import) -> None:
        self._record, self._batch, self._combinations = record, Batch(record.author), set[int]()
        self._finished = {"state": RunState.SUBMITTED.value, "computed_at": clock.now()}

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

    def write(self) -> None:
        actor, runs = self._record.author, self._record.runs
        for pk in sorted(self._combinations):
            submit.freeze_settings(actor, pk)
        self._batch.write()
        runs.update(**self._finished)
        for pk in sorted(self._combinations):
            nonconformities.open_for_imported_failure(actor, pk)
            nonconformities.open_for_own_results(actor, self._record, pk)
