"""The rules for what calls for a notice today.

A notice's key identifies what it is about, so finding the same thing again raises no second notice.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import PurePath
from typing import Any

from django.db.models import Count, Max, Min, Q
from django.urls import reverse
from django.utils.text import Truncator

from calibrations.desk import due, queue
from calibrations.drift.outlook import outlooks
from calibrations.models import CalibrationRun, CorrectiveAction, Import, Nonconformity, RunState
from calibrations.models.imports import import_number
from calibrations.state import Condition, Progress, State
from calibrations.state.competence import Competence
from calibrations.state.current import current_states
from calibrations.state.reliance import awaiting_late_decisions
from calibrations.state.shipment_stages import held_tasks
from calibrations.watchers.models import Arrival, Watcher
from instruments.models import SettingsCombination, StandardCertificate
from instruments.models.teams import people_who_measure
from instruments.schedules.rules import Review
from labqa.accounts.models import Lab
from labqa.jobs import backups
from labqa.jobs.models import NightlyVerification
from labqa.text import one_line

from .topics import Topic

#: This leaves time to have a standard certified again, or to buy another.
EXPIRY_NOTICE = timedelta(days=60)


@dataclass(slots=True)
class Candidate:
    """A notice that the rules found, which may or may not be stored yet. Its fields are those of `Notice`."""

    key: str
    topic: str
    subject: str
    path: str
    day: date
    facts: dict[str, Any]
    urgent: bool = False
    quiet: bool = False
    not_for_id: int | None = None
    assignees: str = ""


#: A cache of each combination's last state and its notices. It is checked by identity, since `current_states`
#: returns the same object until the state changes.
_cache: dict[int, tuple[State, list[Candidate]]] = {}


def _notice(topic: Topic, detail: str, subject: object, path: str, day: date, **facts: Any) -> Candidate:
    text = " ".join(one_line(str(subject)).split())
    return Candidate(f"{topic}:{detail}", topic.value, text, path, day, facts)


def _in_brief(text: str) -> str:
    return Truncator(" ".join(text.split())).chars(120)


def _combination_notice(
    combination: SettingsCombination, topic: Topic, detail: object, day: date, **facts: Any
) -> Candidate:
    subject = f"{combination.instrument} · {combination.name}"
    return _notice(topic, f"{combination.pk}:{detail}", subject, combination.get_absolute_url(), day, **facts)


def _run_notice(
    lab: Lab, combination: SettingsCombination, topic: Topic, run: CalibrationRun, **facts: Any
) -> Candidate:
    """Make a notice about a run. Its key has the run's moment, so an amendment raises no new notice."""
    moment = "/".join(f"{each.timestamp():.6f}" for each in run.moment)
    notice = _combination_notice(
        combination, topic, moment, lab.day_of(run.moment[0]), run=run.number, **facts
    )
    notice.path, notice.quiet = run.get_absolute_url(), run.imported_from_id is not None
    notice.urgent = topic != Topic.WARNING and not notice.quiet
    return notice


def _due_notice(state: State, topic: Topic) -> Candidate:
    assert state.due
    used, limit = state.hours_used, state.hours_limit
    if not (state.good and used and limit and (topic == Topic.DUE or used >= limit)):
        cause = {"cause": "carried"} if state.is_carried_over else {}
        day = state.calendar_due or state.due
        return _combination_notice(state.combination, topic, state.calendar_due, day, **cause)
    hours = {"cause": "hours", "used": int(used), "limit": f"{limit:f}"}
    if topic == Topic.DUE:
        return _combination_notice(state.combination, topic, state.calendar_due, state.due, **hours)
    notice = _combination_notice(
        state.combination, topic, f"hours:{state.good.moment[1].timestamp():.6f}", state.due, **hours
    )
    notice.urgent = True  # unlike a due date, the limit of hours cannot be seen coming
    return notice


def _state_notices(state: State) -> Iterator[Candidate]:
    lab, combination, conditions = state.lab, state.combination, state.conditions
    if failure := state.failure:
        cause = {} if state.schedule.is_required else {"cause": "advisory"}
        yield _run_notice(lab, combination, Topic.OUT_OF_TOLERANCE, failure, **cause)
    if observation := state.observation:
        what = _in_brief(observation.description)
        instrument, day = combination.instrument, lab.day_of(observation.occurred_at)
        # one notice serves all of the instrument's combinations
        where = f"seen:{observation.pk}", instrument, instrument.get_absolute_url()
        notice = _notice(Topic.NEEDS_RECALIBRATION, *where, day, cause="observation", what=what)
        notice.urgent = True
        yield notice
    if check := state.failed_check:
        yield _run_notice(lab, combination, Topic.NEEDS_RECALIBRATION, check, cause="check")
    if state.good and (service := state.voided_by):
        yield _combination_notice(
            combination, Topic.UNCALIBRATED, service.pk, lab.day_of(service.occurred_at)
        )
    if Condition.WARNING in conditions and state.warning:
        yield _run_notice(lab, combination, Topic.WARNING, state.warning)
    # A daily check is due every day, which the home page says. It gets a notice only once it is missed.
    is_daily_work = state.is_routine and not state.schedule.timing.notice_days
    is_done = state.is_routine and state.progress is Progress.DONE
    for condition in [Condition.OVERDUE] if is_daily_work else [Condition.OVERDUE, Condition.DUE]:
        if condition in conditions and not is_done:
            yield replace(_due_notice(state, Topic(condition.value)), assignees=_assignees(combination))


def _assignees(task: SettingsCombination) -> str:
    return f",{','.join(map(str, task.assigned_ids))}," if task.assigned_ids else ""


def _widened(notice: Candidate, able: set[int]) -> Candidate:
    """A notice goes to all technicians if none of those to whom its task is assigned can do it."""
    assigned = {int(pk) for pk in notice.assignees.split(",") if pk}
    return replace(notice, assignees="") if assigned and able.isdisjoint(assigned) else notice


def _fleet_notices(fleet: list[State]) -> Iterator[Candidate]:
    for state in fleet:
        last = _cache.get(state.combination.pk)
        if not last or last[0] is not state:
            last = _cache[state.combination.pk] = state, list(_state_notices(state))
        yield from last[1]


def _shipment_notices(states: Iterable[State]) -> Iterator[Candidate]:
    """Yield a notice for each shipment that is late, or whose certificate is not recorded by the day after its return."""
    for state, hold in held_tasks(states):
        shipment, cause = hold.shipment, "shipment" if hold.is_away else "certificate"
        day = shipment.returned_on or shipment.expected_on
        if day < state.day and not hold.awaits_approval:
            detail, vendor = f"{cause}:{shipment.pk}:{day}", one_line(shipment.vendor)
            notice = _combination_notice(
                state.combination, Topic.OVERDUE, detail, day, cause=cause, vendor=vendor
            )
            yield replace(notice, path=shipment.get_absolute_url(), assignees=_assignees(state.combination))


def _nonconformity_notices(lab: Lab) -> Iterator[Candidate]:
    """Yield a notice for each open nonconformity, and another once it is late.

    An instrument that was mended or taken out of service at once has still given suspect results.
    """
    for each in Nonconformity.objects.filter(closed_at=None).with_instrument():
        if run := each.run:
            notice = _run_notice(
                lab, run.combination, Topic.OUT_OF_TOLERANCE, run, cause="past", number=str(each)
            )
            yield replace(notice, path=each.get_absolute_url())
        else:
            notice = _about(each, Topic.FAULT, "", lab.day_of(each.opened_at), what=_in_brief(each.fault))
            yield replace(notice, urgent=True)
        if each.due_on and each.due_on < lab.today():
            notice = _about(each, Topic.FOLLOW_UP, each.due_on, each.due_on, cause="late")
            yield replace(notice, assignees=f",{each.owner_id}," if each.owner_id else "")


def _about(nonconformity: Nonconformity, topic: Topic, detail: object, day: date, **facts: Any) -> Candidate:
    where = nonconformity.subject, nonconformity.get_absolute_url()
    return _notice(topic, f"{nonconformity}:{detail}", *where, day, number=str(nonconformity), **facts)


def _follow_up_notices(lab: Lab) -> Iterator[Candidate]:
    """Yield the notices that a nonconformity can raise even after its closure."""
    is_late = Q(done_at=None, withdrawn_at=None, due_on__lt=lab.today())
    troubled = CorrectiveAction.objects.filter(is_late | Q(outcome=CorrectiveAction.Outcome.FAILED))
    concerned = Nonconformity.objects.filter(pk__in=troubled.values("nonconformity"))
    for each in concerned.with_instrument().prefetch_related("actions"):
        for late in (
            action for action in each.actions.all() if action.is_to_do and action.due_on < lab.today()
        ):
            notice = _about(
                each, Topic.FOLLOW_UP, late.pk, late.due_on, cause="action", what=_in_brief(late.description)
            )
            yield replace(notice, assignees=f",{late.assignee_id},")
        if each.needs_new_plan:
            yield _about(
                each, Topic.UNSETTLED, each.last_check.pk, lab.day_of(each.last_check.done_at), cause="failed"
            )
    for inquiry in awaiting_late_decisions(lab):
        closed = inquiry.nonconformity
        assert closed.closed_at
        # Each disposition ends one notice, so that work which turns up later raises a new one.
        detail, day = f"work:{len(inquiry.dispositions)}", lab.day_of(closed.closed_at)
        yield _about(closed, Topic.UNSETTLED, detail, day, cause="work", count=inquiry.undecided_count)


def _outlook_notices(fleet: list[State]) -> Iterator[Candidate]:
    known = outlooks(state.combination.pk for state in fleet)
    signals = {pk: signal for pk, each in known.items() if (signal := each.summary.newest_signal)}
    last_runs = CalibrationRun.objects.filter(pk__in=[each.points[-1][0] for each in signals.values()])
    imported = set(last_runs.exclude(imported_from=None).values_list("pk", flat=True))
    for state in fleet:
        combination = state.combination
        if not (outlook := known.get(combination.pk)):
            continue
        # otherwise a more serious notice exists
        is_fit = state.condition in (Condition.CALIBRATED, Condition.DUE)
        if is_fit and outlook.expected and outlook.warns(state.due):
            yield _combination_notice(
                combination, Topic.FORECAST, state.calendar_due, outlook.expected, due=str(state.due)
            )
        if signal := signals.get(combination.pk):
            notice = _combination_notice(
                combination, Topic.SIGNAL, signal.key, signal.first_day, count=outlook.open_signals
            )
            notice.path, notice.quiet = outlook.signals_url, signal.points[-1][0] in imported
            yield notice


def _review_notices(lab: Lab) -> Iterator[Candidate]:
    waiting = queue.waiting_runs()
    # Passes that already count are reviewed in batches, so one notice stands for them all.
    counting = waiting.filter(review=Review.LATER).aggregate(count=Count("pk"), since=Min("submitted_at"))
    if counting["count"]:
        since = lab.day_of(counting["since"])
        yield _notice(
            Topic.REVIEW,
            f"later:{since}",
            lab,
            reverse("review-queue"),
            since,
            cause="later",
            count=counting["count"],
        )
    for run in (
        waiting.exclude(review=Review.LATER).select_related("combination__instrument", "author").light()
    ):
        day = lab.day_of(run.submitted_at or run.created_at)
        notice = _combination_notice(
            run.combination, Topic.REVIEW, run.pk, day, run=run.number, author=one_line(str(run.author))
        )
        notice.path = reverse("review-run", args=[run.pk])
        notice.not_for_id = None if lab.self_approval else run.author_id
        yield notice
    imports = Import.objects.filter(state=Import.State.IMPORTED).values_list("pk", "author")
    importers = {} if lab.self_approval else {import_number(pk): author for pk, author in imports}
    for each in queue.waiting_batches():
        subject = f"{each.number} {each.name}"
        notice = _notice(Topic.REVIEW, each.number, subject, each.url, lab.day_of(each.since), cause="whole")
        notice.not_for_id = importers.get(each.number)
        yield notice


def _expiry_notices(today: date) -> Iterator[Candidate]:
    for each in due.expiries(today):
        if isinstance(each.record, StandardCertificate) and each.day <= today + EXPIRY_NOTICE:
            topic, subject = Topic.EXPIRED if each.day < today else Topic.EXPIRING, f"{each.code} {each.name}"
            yield _notice(topic, str(each.record.pk), subject, each.url, each.day, number=each.record.number)


def _authorisation_notices(lab: Lab, able: set[int]) -> Iterator[Candidate]:
    """Yield a notice for the QA managers and the holder. One that has expired is new, so that it is unread again."""
    for each in Competence(lab).to_renew():
        if each.person_id in able and each.valid_until:
            cause = "expired" if each.has_expired_by(lab.today()) else ""
            where = f"{each.pk}:{cause}", each, each.get_absolute_url()
            notice = _notice(Topic.AUTHORISATION, *where, each.valid_until, cause=cause)
            yield replace(notice, assignees=f",{each.person_id},")


def _watcher_notices(lab: Lab) -> Iterator[Candidate]:
    """Yield the notices of silent watchers, of their inboxes and of their drafts. A failing draft is everyone's news."""
    watchers = {each.pk: each for each in Watcher.objects.select_related("heartbeat")}
    if not watchers:
        return
    for watcher in (each for each in watchers.values() if each.is_silent):
        since, path = watcher.working_at or watcher.created_at, watcher.get_absolute_url()
        notice = _notice(
            Topic.SILENT, f"{watcher.pk}:{since.timestamp():.0f}", watcher, path, lab.day_of(since)
        )
        yield replace(notice, urgent=True)
    waiting = Arrival.objects.filter(state=Arrival.State.WAITING).order_by().values_list("watcher")
    for pk, count, since, last in waiting.annotate(Count("pk"), Min("arrived_at"), Max("pk")):
        where = f"inbox:{last}", watchers[pk], watchers[pk].get_absolute_url()
        yield _notice(Topic.ARRIVED, *where, lab.day_of(since), cause="inbox", count=count)
    drafts = CalibrationRun.objects.filter(state=RunState.DRAFT).exclude(origin="")
    for run in drafts.select_related("combination__instrument").light():
        fails = run.failed_on_arrival_at is not None
        topic, day = Topic.FAILING_DRAFT if fails else Topic.ARRIVED, lab.day_of(run.created_at)
        notice = _combination_notice(run.combination, topic, run.pk, day, run=run.number)
        yield replace(
            notice, path=run.get_absolute_url(), urgent=fails, assignees="" if fails else f",{run.author_id},"
        )


def _backup_notices(lab: Lab) -> Iterator[Candidate]:
    for failure in backups.standing_failures():
        name, day = PurePath(failure.path).name, lab.day_of(failure.at)
        notice = _notice(Topic.BACKUP, str(failure.pk), name, reverse("status"), day, cause=failure.kind)
        yield replace(notice, urgent=True)


def _verification_notices(lab: Lab) -> Iterator[Candidate]:
    if failure := NightlyVerification.standing_failure():
        where = lab, reverse("audit"), lab.day_of(failure.at)
        notice = _notice(Topic.VERIFICATION, str(failure.pk), *where, problem=failure.problem)
        yield replace(notice, urgent=True)


def find_notices(lab: Lab) -> dict[str, Candidate]:
    """Find every notice that is called for now, by its key. The number of queries does not grow with the lab."""
    states = current_states(lab)
    fleet = due.in_service(states)
    found = [
        # first, so that the notice of a failure which still bars its instrument replaces it
        *_nonconformity_notices(lab),
        *_follow_up_notices(lab),
        *_fleet_notices(fleet),
        *_shipment_notices(states.values()),
        *_outlook_notices(fleet),
        *_review_notices(lab),
        *_expiry_notices(lab.today()),
        *_watcher_notices(lab),
        *_backup_notices(lab),
        *_verification_notices(lab),
    ]
    able = people_who_measure()
    found += _authorisation_notices(lab, able)
    return {notice.key: _widened(notice, able) for notice in found}
