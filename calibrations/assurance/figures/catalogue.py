"""The figures that a review is given, with their titles and explanations."""

from collections.abc import Iterator
from functools import partial

from dateutil.relativedelta import relativedelta
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from . import items
from .figure import Bucket, Figure, Grouping, Summary, by_time
from .period import Period

_NONE = "none"


def _by_type(period: Period) -> Grouping:
    other = Bucket(_NONE, _("No type"))
    return Grouping(_("Type"), lambda item: period.type_of(item) or other)


def _by_maker(period: Period) -> Grouping:
    other = Bucket(f"({_NONE})", _("No maker stated"))
    return Grouping(_("Maker"), lambda item: period.maker_of(item) or other)


def _on_time(period: Period) -> Iterator[Figure]:
    explanation = _(
        "The share of due dates that were met, including any days of grace. "
        "A task that is still not done is one miss."
    )
    share = partial(Figure, grouping=by_time(period.first, period.last), summary=Summary.SHARE)
    for key, title, routine in (
        ("calibrations-on-time", _("Calibrations done on time"), False),
        ("checks-on-time", _("Checks and maintenance done on time"), True),
    ):
        found = list(items.due_dates(period, routine=routine))
        yield share(key, title, explanation, found, words=(_("Missed"), _("On time")))


def _as_found(period: Period) -> Iterator[Figure]:
    share = partial(Figure, summary=Summary.SHARE, counts_bad_news=True)
    calibrations, words = (
        list(items.as_found(period, routine=False)),
        (_("In tolerance"), _("Out of tolerance")),
    )
    explanation = _(
        "The share of calibrations that found the instrument out of tolerance, before any adjustment."
    )
    for key, title, grouping in (
        ("out-of-tolerance-by-type", _("Found out of tolerance, by type"), _by_type(period)),
        ("out-of-tolerance-by-maker", _("Found out of tolerance, by maker"), _by_maker(period)),
    ):
        yield share(key, title, explanation, calibrations, grouping, words=words)


def _times_and_costs(period: Period) -> Iterator[Figure]:
    grouping = by_time(period.first, period.last)
    in_days = partial(Figure, grouping=grouping, unit=_("days"), places=1)
    yield in_days(
        "days-unfit",
        _("Days unfit"),
        _(
            "The days in which an instrument was in service but not fit for use, added up over all instruments."
        ),
        list(items.days_unfit(period)),
        summary=Summary.SUM,
    )
    yield in_days(
        "time-to-review",
        _("Time to review a run"),
        _("The median time from submission to approval or rejection. Runs that still wait are not counted."),
        list(items.review_times(period)),
        summary=Summary.MEDIAN,
    )
    yield in_days(
        "time-to-close",
        _("Time to close a nonconformity"),
        _("The median time from opening to closing. Those that are still open are not counted."),
        list(items.closing_times(period)),
        summary=Summary.MEDIAN,
    )
    explanation = _("The costs that were entered for shipments, by the day of their return.")
    for currency, found in items.costs(period).items():
        key, title = f"cost-{currency.lower()}".rstrip("-"), _("Cost of outside calibration")
        yield Figure(key, title, explanation, found, grouping, Summary.SUM, currency, places=2)


def _workload(period: Period) -> Iterator[Figure]:
    today = period.lab.today()
    last = today + relativedelta(months=12, day=1, days=-1)
    yield Figure(
        "coming-calibrations",
        _("Calibrations in the coming twelve months"),
        _("This counts from today, whatever the period. Those that are needed now are in the first month."),
        list(items.coming_calibrations(period, last)),
        by_time(today, last),
        Summary.SUM,
    )


def _routine_work(period: Period) -> Iterator[Figure]:
    yield Figure(
        "failed-checks-by-type",
        _("Failed checks and maintenance, by type"),
        _("The share of these runs that failed."),
        list(items.as_found(period, routine=True)),
        _by_type(period),
        Summary.SHARE,
        words=(_("Passed"), pgettext("verdict", "Failed")),
        counts_bad_news=True,
    )
    yield Figure(
        "routine-work",
        _("Checks and maintenance a month"),
        _("This is an average, by today's intervals. Checks before each use are not counted."),
        list(items.routine_work(period)),
        _by_type(period),
        Summary.SUM,
    )


def figures_of(period: Period) -> Iterator[Figure]:
    """Yield the figures, each worked out when its turn comes. One that has nothing to count is left out."""
    for part in (_on_time, _as_found, _times_and_costs, _workload, _routine_work):
        for figure in part(period):
            if figure.items or (figure.key == "days-unfit" and any(period.changes.values())):
                yield figure


def figure_named(period: Period, key: str) -> Figure | None:
    return next((figure for figure in figures_of(period) if figure.key == key), None)
