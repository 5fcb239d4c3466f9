"""The outlook of many combinations at once, for lists and digests."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from django.urls import reverse
from django.utils.translation import gettext

from calibrations.framework.registry import procedures

from . import cache, sentences
from .models import StoredOutlook
from .results import VERSION, Summary, timing_of

#: With more combinations than this, it is quicker to read every row than to name them.
_WORTH_NAMING = 200


@dataclass(frozen=True)
class Outlook:
    """A combination's forecast in brief. Its dates and its sentence are those of the most pressing series."""

    combination_id: int
    summary: Summary

    @property
    def expected(self) -> date | None:
        return self.summary.leading.expected if self.summary.leading else None

    @property
    def early(self) -> date | None:
        return self.summary.leading.early if self.summary.leading else None

    def warns(self, due: date | None) -> bool:
        return bool(self.summary.leading and self.summary.leading.falls_by(due))

    @property
    def sentence(self) -> str:
        if not self.summary.leading:
            return gettext("Too few points for a forecast.") if self.summary.can_be_forecast else ""
        return sentences.describe_forecast(self.summary.leading, procedures()[self.summary.kind])

    @property
    def interval_days(self) -> int:
        return self.summary.interval_days

    @property
    def recommended_days(self) -> int | None:
        return self.summary.recommended_days

    @property
    def recommended_interval(self) -> str:
        days, months = self.summary.recommended_days, self.summary.recommended_months
        return sentences.format_interval(timing_of(days, months)) if days else ""

    @property
    def has_offer(self) -> bool:
        return self.recommended_days not in (None, self.interval_days)

    @property
    def open_signals(self) -> int:
        return self.summary.open_signals

    @property
    def trend(self) -> list[float]:
        """Recent values in fractions of δ, oldest first."""
        return self.summary.trend

    @property
    def url(self) -> str:
        return reverse("combination", args=[self.combination_id])

    @property
    def signals_url(self) -> str:
        return reverse("combination-signals", args=[self.combination_id])

    @property
    def accept_url(self) -> str:
        return reverse("interval-accept", args=[self.combination_id])


@lru_cache(maxsize=8192)
def _parsed(pk: int, summary: str) -> Outlook:
    return Outlook(pk, Summary.model_validate_json(summary))


def outlooks(combination_ids: Iterable[int]) -> dict[int, Outlook]:
    """Load the stored outlooks in one query. Missing or stale ones are left to a job, and a stale one is still given.

    A task that has nothing to forecast has an outlook only while one of its signals is open.
    """
    wanted = set(combination_ids)
    made = StoredOutlook.objects.filter(version=VERSION)
    if len(wanted) <= _WORTH_NAMING:
        made = made.filter(pk__in=wanted)
    rows = [row for row in made.values_list("pk", "summary", "changes", "seen") if row[0] in wanted]
    if sum(changes == seen for _pk, _summary, changes, seen in rows) < len(wanted):
        cache.ask_for_refresh()
    found = (_parsed(pk, summary) for pk, summary, *_counts in rows)
    return {each.combination_id: each for each in found if each.summary.can_be_forecast or each.open_signals}
