"""What needs attention."""

from dataclasses import dataclass

from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from calibrations import history, reliance
from calibrations.models import CalibrationRun, Import, Nonconformity, RunState
from calibrations.state import Condition, State, states
from instruments.models import Instrument, SettingsCombination, Status
from labqa.accounts.middleware import LabRequest

#: Longer lists continue on their own pages.
SHOWN = 25


@dataclass(frozen=True)
class Tile:
    label: str
    count: int
    kind: str
    #: The register's filter, or empty for the review queue.
    condition: str = ""


def home(request: LabRequest) -> HttpResponse:
    active = SettingsCombination.objects.filter(retired_at=None, instrument__status=Status.IN_SERVICE)
    fleet: list[State] = sorted(states(active, request.lab), key=lambda state: state.rank)
    runs = CalibrationRun.objects.select_related("combination__instrument", "author").defer(*history.BULKY)
    waiting = runs.filter(state=RunState.SUBMITTED)
    conditions = [state.conditions for state in fleet]
    tiles = [
        Tile(str(condition.label), sum(condition in each for each in conditions), condition, condition)
        for condition in list(Condition)[: list(Condition).index(Condition.CALIBRATED)]
    ]
    tiles.append(Tile(_("Waiting for review"), waiting.count(), RunState.SUBMITTED))
    mine = runs.filter(author=request.user)
    drafts = mine.defer(None).filter(state=RunState.DRAFT).exclude(revision=0, amends=None).order_by("-pk")
    context = {
        "tiles": tiles,
        "states": fleet[:SHOWN],
        "more": len(fleet) - SHOWN,
        "waiting": waiting.exclude(imported_from__isnull=False, amends=None)[:SHOWN],
        "imports": Import.objects.filter(pk__in=waiting.filter(amends=None).values("imported_from"))[:SHOWN],
        "drafts": [(run, run.type.subject_of(run.entry)) for run in drafts[:SHOWN]],
        "rejected": mine.filter(state=RunState.REJECTED, amendments=None, imported_from=None).exclude(
            history.superseded_by_a_later_run()
        ),
        "nonconformities": Nonconformity.objects.filter(closed_at=None).select_related(
            "run__combination__instrument"
        )[:SHOWN],
        "flagged": reliance.flagged_runs().count(),
        "unconfigured": Instrument.objects.filter(combinations=None, status=Status.IN_SERVICE)[:SHOWN],
    }
    return render(request, "calibrations/home.html", context)
