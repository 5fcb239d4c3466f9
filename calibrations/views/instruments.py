"""An instrument's page."""

from collections.abc import Iterator
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from calibrations.listings import instruments as listings
from calibrations.state.coverage import Gap, gaps_of, recent_gaps_of
from calibrations.state.instrument_state import instrument_state
from instruments.kinds import Purpose
from instruments.models import Instrument, SettingsCombination, Status
from labqa.accounts.middleware import LabRequest
from labqa.accounts.models import Lab
from labqa.web.pages import page_of

from .instrument_studies import latest_studies

#: The page lists only the latest gaps, as a daily check can have many. The download has them all.
MAX_GAPS = 10


def _gaps(tasks: list[SettingsCombination], lab: Lab) -> dict[str, Any]:
    def latest_first(gaps: dict[SettingsCombination, list[Gap]]) -> list[tuple[SettingsCombination, Gap]]:
        pairs = [(task, gap) for task, own in gaps.items() for gap in own]
        return sorted(pairs, key=lambda pair: pair[1].start, reverse=True)

    def all_gaps() -> Iterator[tuple[SettingsCombination, Gap]]:
        """Only a download reads this."""
        yield from latest_first({task: gaps_of(task, lab) for task in tasks})

    recent = recent_gaps_of(tasks, lab)
    gaps = latest_first({task: own for task, (own, _since) in recent.items()})
    return {
        "gaps": gaps[:MAX_GAPS],
        "earlier_gaps": len(gaps[MAX_GAPS:]),
        "gaps_since": [(task, lab.day_of(since)) for task, (_own, since) in recent.items() if since],
        "gaps_sheet": listings.gaps(all_gaps()),
    }


def instrument(request: LabRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(Instrument, pk=pk)
    state = instrument_state(shown, request.lab)
    service = shown.service_events.select_related("recorded_by").prefetch_related("files").reverse()
    readings = shown.usage_readings.select_related("recorded_by").reverse()
    calibrations = [
        task.combination for task in state.tasks if task.combination.kind_of.purpose is Purpose.CALIBRATION
    ]
    standards = list(shown.standards.all()) if calibrations else []
    certifying = {each.task_id for each in standards}
    context = {
        "standards": standards,
        "can_serve": shown.status != Status.RETIRED
        and any(task.can_certify and task.pk not in certifying for task in calibrations),
        "instrument": shown,
        "state": state,
        "studies": latest_studies(shown),
        "observations": shown.observations.select_related("recorded_by").reverse(),
        "last_uses": list(shown.uses.standing().reverse()[:3]),
        "open_faults": list(shown.faults.filter(closed_at=None)),
        "readings": page_of(request, readings),
        "readings_sheet": listings.meter_readings(readings),
        **_gaps([task.combination for task in state.tasks], request.lab),
        "service": service,
        "service_sheet": listings.service(service),
        "status_change": shown.status_changes.last(),
    }
    return render(request, "calibrations/instrument.html", context)
