"""What the home page reminds its reader of, besides the fleet and the review queue."""

from typing import Any

from django.db.models import QuerySet

from calibrations.models import CalibrationRun, Nonconformity, RunState
from calibrations.rounds.workflows import MAX_ENTRIES, is_resumable
from instruments.models import Instrument, Shipment, Status
from labqa.accounts.models import Lab, User

from .due import expiries
from .fleet import NOTICE
from .rejections import rejected_imports, rejected_runs

#: The home page shows this many records of each list. The others are on the list's own page.
SHOWN = 3
#: It shows more of a user's own drafts and rejected runs, because no other page lists them.
MAX_OWN = 25


def _drafts(user: User) -> dict[str, Any]:
    """List the drafts that a user has typed in or begun as amendments. Those of an unfinished round are only counted."""
    begun = CalibrationRun.objects.filter(author=user, state=RunState.DRAFT).exclude(revision=0, amends=None)
    newest = list(
        begun.select_related("combination__instrument", "schedule").order_by("-pk")[: MAX_OWN + MAX_ENTRIES]
    )
    alone = [run for run in newest if not is_resumable(run)]
    return {
        "drafts": [(run, run.type.subject_of(run.entry)) for run in alone[:MAX_OWN]],
        "round_entries": len(newest) - len(alone),
    }


def _short_list(name: str, rows: QuerySet[Any]) -> dict[str, Any]:
    first = list(rows[: SHOWN + 1])
    return {name: first[:SHOWN], f"more_{name}": rows.count() - SHOWN if len(first) > SHOWN else 0}


def _rejected(user: User) -> dict[str, Any]:
    """List a user's rejected work. Most users have none, and are spared the larger queries."""
    if not CalibrationRun.objects.filter(author=user, state=RunState.REJECTED).exists():
        return {}
    return {
        "rejected": [(run, run.type.subject_of(run.entry)) for run in rejected_runs(user)[:MAX_OWN]],
        "rejected_imports": rejected_imports(user)[:MAX_OWN],
    }


def own_reminders(user: User, lab: Lab) -> dict[str, Any]:
    """An instrument that is away is in nobody's list of tasks, so everyone is reminded when it is late."""
    late = Shipment.objects.away().filter(expected_on__lt=lab.today()).order_by("expected_on", "pk")
    return (
        _drafts(user) | _rejected(user) | _short_list("late", late.select_related("combination__instrument"))
    )


def reminders_for(user: User, lab: Lab) -> dict[str, Any]:
    today = lab.today()
    expiring = [each for each in expiries(today) if each.day <= today + NOTICE]
    return {
        **own_reminders(user, lab),
        "expiring": expiring[:SHOWN],
        "more_expiring": len(expiring[SHOWN:]),
        **_short_list("nonconformities", Nonconformity.objects.filter(closed_at=None).with_instrument()),
        **_short_list("unconfigured", Instrument.objects.filter(combinations=None, status=Status.IN_SERVICE)),
    }
