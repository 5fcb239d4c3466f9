"""Fetching runs for a list, without what only their own pages show."""

from typing import Any

from django.db.models import Case, QuerySet, TextField, When
from django.db.models.fields.json import KT

from calibrations.framework.registry import run_types
from calibrations.models import CalibrationRun
from calibrations.models.run_queryset import bulky_columns


def with_instrument(rows: QuerySet[Any], prefix: str = "") -> QuerySet[Any]:
    """Load each run with its instrument, and without its large columns. `prefix` is the path to the run."""
    bulky = bulky_columns(prefix)
    return rows.select_related(f"{prefix}combination__instrument").defer(*bulky)


def with_subject(runs: QuerySet[CalibrationRun]) -> QuerySet[CalibrationRun]:
    """Annotate each run with its `subject`. The database extracts it, so that the entry need not be loaded."""
    subjects = (
        When(run_type=key, then=KT(f"entry__{each.subject_field}"))
        for key, each in run_types().items()
        if each.subject_field
    )
    return runs.annotate(subject=Case(*subjects, output_field=TextField()))


def for_list(runs: QuerySet[CalibrationRun]) -> QuerySet[CalibrationRun]:
    """Load all that a list of runs shows."""
    return with_subject(
        with_instrument(runs)
        .select_related("author", "certificate", "schedule")
        .defer("certificate__content")
    )
