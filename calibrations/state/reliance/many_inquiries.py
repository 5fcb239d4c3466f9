"""Inquiries into many nonconformities at once. Years of daily checks leave thousands, and each takes a dozen queries.

What a few queries can settle for them all is given to each `Inquiry` in advance. It works out the rest as usual.
"""

from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet, Subquery

from calibrations.models import CalibrationRun, Disposition, InstrumentUse, Nonconformity, Runs, VerdictChoice
from calibrations.models.choices import STANDING
from calibrations.models.run_queryset import bulky_columns
from calibrations.state.adverse_events import grouped
from calibrations.state.fitness import Fitness, passing_runs
from instruments.models import ReferenceStandard, SettingsCombination
from labqa.accounts.models import Lab
from labqa.audit.bulk import batches

from .dependents import dependents_of
from .inquiry import Inquiry
from .use_periods import NEVER

_AT_ONCE = 1000


def inquiries_into(ids: Iterable[int], lab: Lab) -> Iterator[Inquiry]:
    for batch in batches(ids, _AT_ONCE):
        rows = list(_with_nearest_passes().filter(pk__in=batch))
        yield from map(_Batch(rows, lab).inquiry_into, rows)


@cache
def _with_nearest_passes() -> QuerySet[Any]:
    def first(runs: Runs) -> Subquery:
        return Subquery(runs.values("pk")[:1])

    moment = OuterRef("run__measured_at"), OuterRef("run__entered_at")
    passes = passing_runs().filter(combination=OuterRef("run__combination"))
    return (
        Nonconformity.objects.with_instrument()
        .select_related("last_good_run")
        .defer(*bulky_columns("last_good_run__"))
        .annotate(
            is_amended=Exists(CalibrationRun.objects.filter(amends=OuterRef("run"))),
            pass_before=first(passes.before(moment).reverse()),
            pass_since=first(passes.since(moment)),
        )
    )


def _is_plain_failure(nonconformity: Any) -> bool:
    """Whether it is about a failure that stands, has no other version or copy, and follows no other type of run."""
    run = nonconformity.run
    if run is None or nonconformity.is_amended or run.amends_id or run.imported_from_id or run.type.follows:
        return False
    return run.state in STANDING and VerdictChoice.OUT_OF_TOLERANCE in (run.verdict, run.as_left)


class _Batch:
    def __init__(self, nonconformities: list[Any], lab: Lab) -> None:
        self._lab, self._plain = lab, {each for each in nonconformities if _is_plain_failure(each)}
        instruments = {each.instrument.pk for each in nonconformities}
        tasks = SettingsCombination.objects.filter(instrument__in=instruments)
        instrument_of = dict(tasks.values_list("pk", "instrument"))
        self._with_dependents = {
            instrument_of[each.record.combination_id] for each in dependents_of(list(instrument_of), lab)
        }
        serving = ReferenceStandard.objects.filter(instrument__in=instruments)
        self._serving = set(serving.values_list("instrument", flat=True))
        self._lab_records_uses = InstrumentUse.objects.standing().exists()
        dispositions = Disposition.objects.filter(nonconformity__in=nonconformities).select_related(
            "added_by"
        )
        self._dispositions = grouped(dispositions, "nonconformity_id")
        self._fitness = Fitness({each.run.combination for each in self._plain})

    @cached_property
    def _passes(self) -> dict[int, CalibrationRun]:
        """The passes on either side of the plain failures. Those after them matter only if there are uses."""
        ids = {each.pass_before for each in self._plain}
        ids |= {each.pass_since for each in self._plain if self._lab_records_uses}
        runs = CalibrationRun.objects.light().with_sources().filter(pk__in=ids - {None}).order_by()
        return {run.pk: run for run in runs}

    def inquiry_into(self, nonconformity: Nonconformity) -> Inquiry:
        inquiry = Inquiry(nonconformity, self._lab)
        inquiry.lab_records_uses = self._lab_records_uses
        inquiry.dispositions = self._dispositions[nonconformity.pk]
        if nonconformity.instrument.pk not in self._with_dependents:
            inquiry.dependents = []
        if nonconformity.instrument.pk not in self._serving:
            inquiry.standards = []
        if nonconformity in self._plain:
            self._settle_period(inquiry, nonconformity)
        return inquiry

    def _settle_period(self, inquiry: Inquiry, row: Any) -> None:
        """The nearest pass on either side nearly always is good. If it is not, the inquiry looks further."""
        inquiry.failure, failed_at = row.run, row.run.moment[0]
        before = self._passes.get(row.pass_before)
        if before is None or self._fitness.is_good(before, failed_at):
            inquiry.present_period = before, failed_at
        if row.pass_since is None:
            inquiry.end = NEVER
        elif (since := self._passes.get(row.pass_since)) and self._fitness.is_good(since):
            inquiry.end = since.moment
