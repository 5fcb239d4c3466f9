"""An instrument's page."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from calibrations.control_chart.trend import trend_of
from calibrations.framework.registry import OUTSIDE
from calibrations.listings import instruments as listings
from calibrations.listings import timeline
from calibrations.models import CalibrationRun
from calibrations.reports.charts import Chart
from calibrations.state import State
from calibrations.state.coverage import Gap, gaps_of, recent_gaps_of
from calibrations.state.instrument_state import InstrumentState, instrument_state
from calibrations.workflows.review import is_own_work
from instruments.documents.owners import current_revisions
from instruments.kinds import Purpose
from instruments.models import Instrument, SettingsCombination, Shipment, Status
from labqa import clock
from labqa.accounts.middleware import LabRequest
from labqa.accounts.models import Lab
from labqa.accounts.roles import Can

from .instrument_studies import latest_studies

#: The page lists only the latest gaps, as a daily check can have many. The download has them all.
MAX_GAPS = 10
ENTRIES_PER_PAGE = 20


@dataclass(frozen=True)
class TaskRow:
    state: State
    trend: Chart | None
    #: Whether the instrument was sent out for this task before, so that sending it is the usual way to do the task.
    was_sent: bool
    #: Whether a pass waits for an approval that the reader can give.
    awaits_reader: bool


def _can_approve(request: LabRequest, run: CalibrationRun) -> bool:
    user = request.user
    return user.can[Can.REVIEW] and (request.lab.self_approval or not is_own_work(user, run))


def _tasks(request: LabRequest, state: InstrumentState, shipments: list[Shipment]) -> dict[str, Any]:
    sent = {each.combination_id for each in shipments if not each.withdrawn_at}
    is_away = any(task.hold and task.hold.is_away for task in state.tasks)
    active = [task.combination for task in state.active_tasks]
    return {
        "rows": [
            TaskRow(
                task,
                None if task.is_retired else trend_of(task.combination, request.lab, clock.now()),
                task.combination.pk in sent,
                task.waiting is not None and _can_approve(request, task.waiting),
            )
            for task in sorted(state.tasks, key=lambda task: task.is_retired)
        ],
        "is_away": is_away,
        "sendable": [] if is_away else [task for task in active if task.kind == OUTSIDE or task.pk in sent],
    }


def _timeline(request: LabRequest, state: InstrumentState, is_used: dict[str, bool]) -> dict[str, Any]:
    """Load a page of the timeline. `is_used` says which of the filters that few instruments need are offered."""
    asked = request.GET.get("show")
    shown = timeline.Filter(asked) if asked in timeline.Filter.values else timeline.Filter.MAIN
    page = Paginator(timeline.keys_of(state, shown), ENTRIES_PER_PAGE).get_page(request.GET.get("page"))
    entries = timeline.entries_of(page, request.lab)
    return {
        "filters": [each for each in timeline.Filter if is_used.get(each, True)],
        "chosen_filter": shown,
        "page": page,
        "entries": entries,
        "listed_runs": [each.record for each in entries if each.kind == "calibrationrun"],
        "omits_passes": shown is timeline.Filter.MAIN
        and any(task.good and timeline.is_repetitive(task) for task in state.tasks),
    }


def _documents(shown: Instrument) -> dict[str, Any]:
    """Choose the photo at the head of the page: the instrument's latest, or else its type's."""
    revisions = current_revisions(shown)
    photos = [each for each in reversed(revisions) if each.document.is_photo]
    photo = max(photos, key=lambda each: each.document.owner == shown.audit_key, default=None)
    return {"photo": photo, "documents": [each for each in revisions if each is not photo]}


def _gaps(tasks: list[SettingsCombination], lab: Lab) -> dict[str, Any]:
    def latest_first(gaps: dict[SettingsCombination, list[Gap]]) -> list[tuple[SettingsCombination, Gap]]:
        pairs = [(task, gap) for task, own in gaps.items() for gap in own]
        return sorted(pairs, key=lambda pair: pair[1].start, reverse=True)

    def all_gaps() -> Iterator[tuple[SettingsCombination, Gap]]:
        """Only a download reads this."""
        yield from latest_first({task: gaps_of(task, lab) for task in tasks})

    recent = recent_gaps_of(tasks, lab)
    found = latest_first({task: own for task, (own, _since) in recent.items()})
    gaps = [(task, gap) for task, gap in found if not gap.is_before_first_pass]
    gaps_since = [(task, lab.day_of(since)) for task, (_own, since) in recent.items() if since]
    return {
        "gaps": gaps[:MAX_GAPS],
        "earlier_gaps": len(gaps[MAX_GAPS:]),
        "gaps_since": gaps_since,
        "gaps_sheet": listings.gaps(all_gaps()) if found or gaps_since else None,
    }


def instrument(request: LabRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(Instrument, pk=pk)
    state = instrument_state(shown, request.lab)
    service = shown.service_events.select_related("recorded_by").reverse()
    readings = shown.usage_readings.select_related("recorded_by").reverse()
    calibrations = [
        task.combination for task in state.tasks if task.combination.kind_of.purpose is Purpose.CALIBRATION
    ]
    standards = list(shown.standards.all()) if calibrations else []
    certifying = {each.task_id for each in standards}
    shipments, has_readings = list(Shipment.objects.of(shown)), readings.exists()
    context = {
        "standards": standards,
        "can_serve": shown.status != Status.RETIRED
        and any(task.can_certify and task.pk not in certifying for task in calibrations),
        "instrument": shown,
        "state": state,
        "studies": latest_studies(shown),
        "last_uses": list(shown.uses.standing().reverse()[:3]),
        "open_faults": list(shown.faults.filter(closed_at=None)),
        "status_change": None if shown.status == Status.IN_SERVICE else shown.status_changes.last(),
        "service_sheet": listings.service(service) if service.exists() else None,
        "readings_sheet": listings.meter_readings(readings) if has_readings else None,
        **_tasks(request, state, shipments),
        **_timeline(
            request, state, {timeline.Filter.SHIPMENTS: bool(shipments), timeline.Filter.HOURS: has_readings}
        ),
        **_documents(shown),
        **_gaps([task.combination for task in state.tasks], request.lab),
    }
    return render(request, "calibrations/instrument.html", context)
