"""What waits for a QA manager's signature. A feature adds its records in a hook module `waiting`."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import BigIntegerField, Count, Min, Q
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils.translation import gettext, ngettext

from calibrations import installed
from calibrations.models import CalibrationRun, Import, Runs, VerdictChoice
from calibrations.models.imports import import_number

_IN_A_BATCH = Q(imported_from__isnull=False, amends=None)


@dataclass(frozen=True)
class Waiting:
    """Something that is signed as a whole, on its own page."""

    number: str
    url: str
    kind: str
    name: str
    size: str
    since: datetime


def _submitted() -> Runs:
    return CalibrationRun.objects.waiting()


def waiting_runs() -> Runs:
    """Select the waiting runs in the order of measurement, so that each comes after those that it rests on."""
    return _submitted().exclude(_IN_A_BATCH)


def latest_waiting_runs(combinations: list[int]) -> dict[int, CalibrationRun]:
    """Find for each combination the waiting run that would settle its state, so that nobody calibrates it twice."""
    judged = waiting_runs().filter(combination__in=combinations).exclude(verdict="")
    return {run.combination_id: run for run in judged.only("combination")}


def _batch_rows() -> list[tuple[int, str, int, int, datetime]]:
    # The bare column would make SQLite read every imported run by its index, and not only those that wait.
    runs = (
        _submitted()
        .first_versions()
        .annotate(batch=Coalesce("imported_from", 0, output_field=BigIntegerField()))
        .filter(batch__gt=0)
    )
    failing = Q(verdict=VerdictChoice.OUT_OF_TOLERANCE)
    rows = list(
        runs.order_by("batch")
        .values_list("batch")
        .annotate(Count("pk"), failed=Count("pk", filter=failing), since=Min("submitted_at"))
    )
    names = dict(Import.objects.filter(pk__in=[row[0] for row in rows]).values_list("pk", "name"))
    return [(pk, names[pk], count, failed, since) for pk, count, failed, since in rows]


def _batches() -> list[Waiting]:
    def size(count: int, failed: int) -> str:
        whole = ngettext("{n} run", "{n} runs", count).format(n=count)
        return gettext("{runs}, {n} out of tolerance").format(runs=whole, n=failed) if failed else whole

    return [
        Waiting(
            import_number(pk),
            reverse("import", args=[pk]),
            gettext("Import"),
            name,
            size(count, failed),
            since,
        )
        for pk, name, count, failed, since in _batch_rows()
    ]


def waiting_batches() -> list[Waiting]:
    return [
        *_batches(),
        *(each for waiting in installed.load_each("waiting") for each in waiting()),
    ]


@dataclass(frozen=True)
class Place:
    """Where a run stands among those that wait. A run that has been decided keeps its neighbours."""

    ahead: int
    others: int
    previous: int | None
    #: After the last run, this is the first of those that were passed over.
    next: int | None


def place_of(run: CalibrationRun) -> Place:
    others = waiting_runs().exclude(pk=run.pk)
    earlier_versions = others.filter(measured_at=run.measured_at, entered_at=run.entered_at, pk__lt=run.pk)
    ahead = (others.before(run.moment) | earlier_versions).values_list("pk", flat=True)
    ids = others.values_list("pk", flat=True)
    return Place(ahead.count(), ids.count(), ahead.last(), ids.exclude(pk__in=ahead).first() or ids.first())
