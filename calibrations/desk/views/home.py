"""The home page: a technician's own day, or for everyone else what needs attention in the lab."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from django.core.paginator import Paginator
from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibrations.desk import queue
from calibrations.desk.due import states_in_service
from calibrations.desk.first_steps import first_steps
from calibrations.desk.fleet import DONE_TODAY, DUE_TODAY, EARLY_WARNING, MISSED, Row, fleet
from calibrations.desk.follow_up import SHOWN, own_reminders, reminders_for
from calibrations.listings.queries import with_instrument, with_subject
from calibrations.models import RunState
from calibrations.rounds.day import Day
from calibrations.rounds.scope import suits_a_round
from calibrations.state import Condition, State
from calibrations.state.conditions import PLACES
from instruments.schedules.rules import Review
from labqa.accounts.middleware import LabRequest
from labqa.accounts.roles import Can
from labqa.web.spreadsheets import Column, Sheet, sheet_from

ROWS = 25
#: With this value of `show`, the overview lists the uneventful tasks too.
EVERY_TASK = "all"


@dataclass(frozen=True)
class Tile:
    label: str
    count: int
    kind: str
    url: str


def _tile(mark: str, label: str, count: int) -> Tile:
    return Tile(label, count, mark, f"?show={mark}")


def _tiles(counts: Counter[str]) -> list[Tile]:
    marks = [(each.value, str(each.label)) for each in list(Condition)[: PLACES[Condition.DUE]]]
    marks += [(EARLY_WARNING, _("Early warning")), (Condition.DUE.value, str(Condition.DUE.label))]
    return [_tile(mark, label, counts[mark]) for mark, label in marks]


def _routine_tiles(counts: Counter[str]) -> list[Tile]:
    labels = {
        MISSED: _("Checks missed"),
        DUE_TODAY: _("Checks due today"),
        DONE_TODAY: _("Checks done today"),
    }
    return [_tile(mark, label, counts[mark]) for mark, label in labels.items()]


def _sheet(rows: list[Row]) -> Sheet:
    return sheet_from(
        _("Instruments in service"),
        rows,
        Column(_("Asset number"), "state.combination.instrument.asset_number"),
        Column(_("Name"), "state.combination.instrument.name", 28),
        Column(_("Task"), "state.combination.name", 34),
        Column(_("State"), lambda row: ", ".join(label for _tone, label in row.state.badges), 18),
        Column(_("Due"), "state.due", 12),
        Column(_("Warning limit expected"), "forecast.expected"),
        Column(_("At the earliest (95 %)"), "forecast.early"),
        Column(_("Interval in days"), "state.schedule.interval_days", 12),
        Column(_("Recommended interval in days"), "forecast.recommended_days"),
        Column(_("Open signals"), "outlook.open_signals", 12),
    )


def _rounds_for(request: LabRequest, states: list[State]) -> dict[str, Any]:
    """Offer the round of the tasks that are assigned to the reader, and that of the whole lab."""
    due = [state for state in states if state.is_due_today] if request.user.can[Can.MEASURE] else []
    if not suits_a_round(due):
        return {}
    reader = request.user.pk
    return {"has_round": True, "own_due": sum(reader in state.combination.assigned_ids for state in due)}


def _overview(request: LabRequest) -> HttpResponse:
    rows, runs, batches = fleet(request.lab), queue.waiting_runs(), queue.waiting_batches()
    states = [row.state for row in rows]
    # Passes that already count are only summed up, or a day's checks would hide the runs that hold someone up.
    in_queue = runs.aggregate(all=Count("pk"), counting=Count("pk", filter=Q(review=Review.LATER)))
    reminders, waiting = reminders_for(request.user, request.lab), in_queue["all"] + len(batches)
    without_settings = len(reminders["unconfigured"]) + reminders["more_unconfigured"]
    counts = Counter(mark for row in rows for mark in row.marks)
    counts[Condition.UNCALIBRATED] += without_settings
    tiles = _tiles(counts)
    routine_tiles = _routine_tiles(counts) if any(state.is_routine for state in states) else []
    show = request.GET.get("show")
    chosen = next((tile for tile in tiles + routine_tiles if tile.kind == show), None)
    if chosen:
        shown = [row for row in rows if chosen.kind in row.marks]
    else:
        shown = [row for row in rows if show == EVERY_TASK or not row.is_uneventful]
    pressing = with_subject(with_instrument(runs.exclude(review=Review.LATER)))
    first_runs = list(pressing.select_related("schedule")[:SHOWN]) if waiting else []
    page = Paginator(shown, ROWS).get_page(request.GET.get("page"))
    # A check that counts at once waits for review too, but settles nothing by it.
    unsettled = [row.state for row in page if row.state.failure or not row.state.is_routine]
    submitted = queue.latest_waiting_runs([state.combination.pk for state in unsettled])
    context = {
        "first_steps": first_steps(request.user, request.lab, states, reminders["unconfigured"]),
        "tiles": [
            *tiles,
            Tile(_("Waiting for review"), waiting, RunState.SUBMITTED, reverse("review-queue")),
        ],
        "routine_tiles": routine_tiles,
        "chosen": chosen,
        "left_out": 0 if chosen else len(rows) - len(shown),
        "without_settings": without_settings if chosen and chosen.kind == Condition.UNCALIBRATED else 0,
        "page": page,
        "rows": [(row, submitted.get(row.state.combination.pk)) for row in page],
        "sheet": _sheet(shown if chosen else rows),
        "runs": first_runs,
        "batches": batches[:SHOWN],
        "more_waiting": waiting - in_queue["counting"] - len(first_runs) - len(batches[:SHOWN]),
        "counting": in_queue["counting"],
        "has_reminders": any(reminders.values()),
    }
    return render(request, "desk/home.html", context | reminders | _rounds_for(request, states))


def _has_daily_work(states: list[State]) -> bool:
    """In a lab that has only calibrations and assigns none, the overview is every technician's list of work."""
    return any(state.is_routine or state.combination.responsible for state in states)


def home(request: LabRequest) -> HttpResponse:
    user = request.user
    wants_own_day = user.can[Can.MEASURE] and not user.can[Can.REVIEW] and "show" not in request.GET
    if not (wants_own_day and _has_daily_work(states := states_in_service(request.lab))):
        return _overview(request)
    reminders = own_reminders(user, request.lab)
    context = {"day": Day(user, request.lab, states), "has_reminders": any(reminders.values())}
    return render(request, "desk/day.html", context | reminders)
