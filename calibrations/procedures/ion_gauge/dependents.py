"""Pressure reports, as results that rely on a gauge."""

from collections.abc import Collection, Iterator
from typing import Any

from django.db.models import F
from django.utils.translation import gettext_lazy as _

from calibrations.models import Correction
from calibrations.state.reliance import Dependent, Flag, Reliance, Span, with_flags
from instruments.models import SettingsCombination
from labqa.accounts.models import Lab

from .models import PressureReport


def _reliance_of_format_1(report: PressureReport) -> Reliance:
    """Rebuild what a report of format 1 relied on.

    That format stored no reliance, but its result says when it measured and which runs it used.
    """
    result = report.result or {}
    first = result["periods"][0]["start"]
    runs = sorted({period["run"] for period in result["periods"]} - {None})
    applied = Correction.objects.filter(run__in=runs, applied=True, entered_at__lte=report.finished_at)
    return Reliance(
        spans=[Span(start=first, end=result["log"]["end"] if result["log"] else first)],
        runs=runs,
        corrections=list(applied.values_list("pk", flat=True)),
        warned_of={each["code"]: [] for each in result["findings"]},
    )


def _dependent(report: PressureReport, stored: dict[str, Any] | None) -> Dependent:
    reliance = Reliance(**stored) if stored else _reliance_of_format_1(report)
    return Dependent(report, _("Pressure report"), report.subject, reliance)


def find_dependents(combinations: Collection[int]) -> Iterator[Dependent]:
    """Yield the standing reports of these combinations.

    Their results are not loaded, because a log's plot is large.
    """
    standing = PressureReport.objects.filter(
        combination__in=combinations, withdrawn_at=None, result__isnull=False
    )
    for report in standing.select_related("log").defer("result").annotate(stored=F("result__reliance")):
        yield _dependent(report, report.stored)


def flags_of(report: PressureReport) -> list[Flag]:
    """List the flags on a report, each for something that it relied on and that has since changed."""
    return _dependent(report, report.result.get("reliance")).flags() if report.result else []


def flagged_reports(combination: SettingsCombination, lab: Lab) -> set[PressureReport]:
    return {each.record for each in with_flags(find_dependents([combination.pk]), lab)}
