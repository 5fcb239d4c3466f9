"""Fetching runs for a list, without what only their own pages show."""

from typing import Any

from django.db.models import QuerySet

from calibrations import history
from calibrations.models import CalibrationRun


def light(rows: QuerySet[Any], prefix: str = "") -> QuerySet[Any]:
    """With each run's instrument, and without its bulky columns."""
    bulky = (f"{prefix}{name}" for name in history.BULKY)
    return rows.select_related(f"{prefix}combination__instrument").defer(*bulky)


def listed(runs: QuerySet[CalibrationRun]) -> QuerySet[CalibrationRun]:
    return light(runs).select_related("author", "certificate").defer("certificate__content")
