"""Entering and submitting the rows of a round. Each row is an ordinary draft, and then an ordinary run."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta

from django.db.models import Q
from django.utils.translation import gettext, gettext_noop

from calibrations.evaluation.assess import Assessment, assess
from calibrations.framework.registry import study_types
from calibrations.models import CalibrationRun, Runs, RunState, VerdictChoice
from calibrations.state import State
from calibrations.state.current import current_states
from calibrations.workflows import drafts, submit
from instruments.models import SettingsCombination
from labqa import clock
from labqa.accounts.models import Lab, User
from labqa.accounts.roles import Can, require
from labqa.audit import trail
from labqa.exceptions import Conflict, InputError
from labqa.text import storable

#: A draft's `editor` begins with this while only rounds have edited it, so that a row shows all that it holds.
EDITOR_PREFIX = "round"
#: An older draft is left to its own page, so that yesterday's reading is not submitted as today's.
RESUMED_WITHIN = timedelta(hours=12)
#: A page has this many rows, and a submission at most as many entries.
MAX_ENTRIES = 100
TIME, NOTES = "measured_at", "notes"


@dataclass(frozen=True)
class Entry:
    """What someone has typed in the row of one task."""

    task: int
    #: The text of each field, by its name in the entry form. `measured_at` is there only if it was typed.
    values: dict[str, str]
    #: How long ago the readings were typed. It is None if they have not been touched since they were saved.
    age: timedelta | None = None
    #: The row showed this schedule's limits, and this revision of this draft.
    schedule: int | None = None
    draft: int | None = None
    revision: int | None = None
    confirmation: str = ""


@dataclass(frozen=True)
class Answer:
    """What became of an entry."""

    entry: Entry
    #: The entry's draft or run. If the entry was refused, this is the draft that stood in its way, if any.
    run: CalibrationRun | None = None
    refusal: InputError | None = None
    assessment: Assessment | None = None
    #: What must be confirmed before the draft can be submitted, and the value that confirms it.
    questions: list[str] = field(default_factory=list)
    confirmation: str = ""

    @property
    def draft(self) -> CalibrationRun | None:
        """The draft that holds the entry."""
        return self.run if self.run and self.run.state == RunState.DRAFT and not self.refusal else None

    @property
    def is_recorded(self) -> bool:
        return bool(self.run and self.run.submitted_at and not self.refusal)

    @property
    def is_confirmed(self) -> bool:
        return not self.questions or self.entry.confirmation == self.confirmation

    @property
    def has_new_limits(self) -> bool:
        return bool(self.assessment and self.entry.schedule not in (None, self.assessment.basis.schedule.pk))


def new_editor() -> str:
    return EDITOR_PREFIX + secrets.token_hex(8)


def resumable() -> Q:
    """Match the drafts that a round takes up again."""
    return Q(
        state=RunState.DRAFT, editor__startswith=EDITOR_PREFIX, created_at__gte=clock.now() - RESUMED_WITHIN
    )


def is_resumable(draft: CalibrationRun) -> bool:
    return draft.editor.startswith(EDITOR_PREFIX) and draft.created_at >= clock.now() - RESUMED_WITHIN


def begun_drafts(user: User) -> Runs:
    """Select the drafts that a user has typed in, oldest first, without their amendments and studies."""
    own = CalibrationRun.objects.first_versions().filter(author=user, state=RunState.DRAFT)
    return own.exclude(revision=0).exclude(run_type__in=[each.key for each in study_types()]).order_by("pk")


def typed_values(run: CalibrationRun) -> dict[str, str]:
    """Give the part of a run's entry that was typed in its row.

    A time that the round took from the clock is stored with its offset from UTC, and a typed one has none.
    """
    carried = run.type.carried_part(run.entry)
    values = {name: text for name, text in run.entry.items() if name not in carried}
    if len(values.get(TIME, "")) > len("2026-01-31T09:00:00"):
        del values[TIME]
    return values


def _readings(values: dict[str, str]) -> dict[str, str]:
    return {name: text for name, text in values.items() if name != NOTES}


def _time_of(entry: Entry, draft: CalibrationRun, lab: Lab) -> str:
    """A reading was measured when it was typed, unless a time is stated. A note changes nothing about that."""
    if TIME in entry.values:
        return entry.values[TIME]
    if draft.revision and entry.age is None and _readings(entry.values) == _readings(typed_values(draft)):
        return draft.entry[TIME]
    typed_at = clock.now() - (entry.age or timedelta())
    return typed_at.astimezone(lab.zone).isoformat(timespec="minutes")


def _run_of_row(actor: User, entry: Entry, editor: str) -> CalibrationRun | None:
    """Find the run that the row has made, even if its page has not heard of it yet, or a draft to take up."""
    own = CalibrationRun.objects.first_versions().filter(combination=entry.task, author=actor)
    found = own.filter(Q(pk=entry.draft) | Q(editor=editor) | resumable()).exclude(state=RunState.DISCARDED)
    return found.order_by("pk").last()


def _refuse_if_overtaken(run: CalibrationRun, entry: Entry, editor: str) -> None:
    if run.state != RunState.DRAFT:
        text = gettext_noop("{run} was already submitted with other values. Amend it if they were wrong.")
        raise Conflict(text, run=run)
    if not run.editor.startswith(EDITOR_PREFIX):
        raise drafts.Stale(gettext_noop("{run} was changed on its own page, so this was not saved."), run=run)
    is_behind = run.editor != editor and (run.pk, run.revision) != (entry.draft, entry.revision)
    if is_behind and typed_values(run) != entry.values:
        text = gettext_noop(
            "You entered “{saved}” here from another page. Enter or submit this again to replace that."
        )
        raise drafts.Stale(text, saved="; ".join(typed_values(run).values()))


def _save(
    actor: User, run: CalibrationRun | None, entry: Entry, editor: str, lab: Lab
) -> CalibrationRun | None:
    """Save an entry in its draft, which is started if there is none and discarded if the row was emptied."""
    if run:
        _refuse_if_overtaken(run, entry, editor)
    if not entry.values:
        if run:
            drafts.discard(actor, run)
        return None
    with trail.writing():  # a refused entry leaves no empty draft behind
        run = run or drafts.start(actor, SettingsCombination.objects.get(pk=entry.task))
        whole = run.type.carried_part(run.entry) | entry.values | {TIME: _time_of(entry, run, lab)}
        drafts.save(actor, run, whole, editor=editor, drawn_for=entry.schedule)
    return run


def _why_not_due(state: State) -> str:
    if state.progress and (done := state.waiting or state.good):
        text = gettext("This is no longer due: {name} did it at {time}, in {run}. Record yours as well?")
        name = User.objects.get(pk=done.author_id)
        return text.format(name=name, time=state.lab.wall_clock(done.moment[0]).replace("T", " "), run=done)
    return gettext("This is no longer due ({state}). Record it all the same?").format(state=state.label)


def _judged(answer: Answer, draft: CalibrationRun, assessment: Assessment, state: State) -> Answer:
    """A pass of a task that is no longer due is a question. A failure is news, whoever was there first."""
    questions, confirmation = [each.text(gettext) for each in assessment.questions], assessment.confirmation
    verdict = assessment.shown_verdict(draft.type)
    if verdict and verdict != VerdictChoice.OUT_OF_TOLERANCE and not (state.is_due_today or state.is_retired):
        questions, confirmation = [*questions, _why_not_due(state)], f"{confirmation}-not-due"
    return replace(answer, assessment=assessment, questions=questions, confirmation=confirmation)


def _store(actor: User, entry: Entry, editor: str, lab: Lab) -> Answer:
    typed = {name: storable(text) for name, text in entry.values.items() if text.strip()}
    entry = replace(entry, values=typed)
    with trail.writing():
        run = _run_of_row(actor, entry, editor)
        if run and run.submitted_at and typed in ({}, typed_values(run)):
            return Answer(entry, run)
        try:
            return Answer(entry, _save(actor, run, entry, editor, lab))
        except InputError as refusal:
            return Answer(entry, run, refusal)


def enter(actor: User, entry: Entry, editor: str) -> Answer:
    """Save one row as a draft, and judge it. `editor` names the page that it was typed on."""
    require(actor, Can.MEASURE)
    lab = Lab.current()
    answer = _store(actor, entry, editor, lab)
    if (draft := answer.draft) is None:
        return answer
    return _judged(answer, draft, assess(draft, lab), current_states(lab)[entry.task])


def _submit(actor: User, answer: Answer, draft: CalibrationRun, state: State) -> Answer:
    entry = answer.entry
    confirmation = entry.confirmation
    is_as_shown = entry.schedule is None or entry.schedule == draft.schedule_id == state.schedule.pk
    if not (state.is_due_today and is_as_shown):  # only then is there more to ask than submission asks
        assessment = assess(draft, state.lab)
        answer, confirmation = _judged(answer, draft, assessment, state), assessment.confirmation
        if answer.has_new_limits or not answer.is_confirmed:
            return answer
    try:
        submit.submit(actor, draft, confirmation=confirmation)
    except submit.NotReady as refusal:
        return _judged(answer, draft, refusal.assessment, state)
    return answer


def submit_round(actor: User, entries: Sequence[Entry], editor: str = "") -> list[Answer]:
    """Submit each entry that is ready, and keep the others as drafts. A repeat with the same `editor` adds nothing."""
    require(actor, Can.MEASURE)
    lab, editor = Lab.current(), editor or new_editor()
    states, answers = current_states(lab), []
    for entry in entries:
        with trail.writing():  # a row at a time, so that a long round does not keep other writers waiting
            answer = _store(actor, entry, editor, lab)
            answers.append(
                _submit(actor, answer, answer.draft, states[entry.task]) if answer.draft else answer
            )
    return answers
