"""Starting, editing and discarding a draft."""

from collections.abc import Collection, Sequence

from django.core.exceptions import PermissionDenied
from django.db.models import OuterRef, Subquery
from django.utils.translation import gettext, gettext_noop

from calibrations.evaluation.blank_forms import blank_form
from calibrations.evaluation.context import schedule_for
from calibrations.framework.context import RawFile
from calibrations.framework.registry import procedure_of, run_types_of, studies_of
from calibrations.framework.run_type import RunType
from calibrations.models import CalibrationRun, RunFile, RunState
from calibrations.state import history
from instruments.models import SettingsCombination, Status
from instruments.models.timeline import moment_at
from labqa import clock
from labqa.accounts.models import Lab, User
from labqa.accounts.roles import Can, require
from labqa.audit import files, trail
from labqa.exceptions import Conflict, InputError
from labqa.text import storable

MAX_ENTRY_CHARACTERS = 10_000
MAX_FILES = 100


class Stale(Conflict):
    """The draft was saved from elsewhere after this copy of it was opened."""


def _is_retired(combination: SettingsCombination) -> bool:
    return bool(combination.retired_at) or combination.instrument.status == Status.RETIRED


def startable_studies(combination: SettingsCombination) -> list[RunType]:
    """List the studies that can be started now. They are offered on the instrument's page, and not on the task's."""
    return [] if _is_retired(combination) else studies_of(combination)


def startable_types(combination: SettingsCombination) -> list[RunType]:
    """List the run types that can be started now, with the usual one first."""
    if _is_retired(combination):
        return []
    offered = [
        each for each in run_types_of(procedure_of(combination)) if each.applies_to(combination.settings)
    ]
    if not any(each.needs_baseline for each in offered):
        return offered
    now = moment_at(clock.now())
    baseline, service = history.last_baseline(combination, now), history.last_voiding_event(combination, now)
    offered = [each for each in offered if baseline or not each.needs_baseline]
    voided = bool(baseline and service and service.moment > baseline.moment)
    return sorted(offered, key=lambda each: voided and each.needs_baseline)


def start(
    actor: User, combination: SettingsCombination, run_type: str = "", *, resume: bool = False
) -> CalibrationRun:
    """Start a draft. With `resume`, give the user's open draft of this type instead, if there is one."""
    require(actor, Can.MEASURE)
    with trail.writing():
        offered = {each.key: each for each in startable_types(combination) + startable_studies(combination)}
        if not offered:
            raise Conflict(gettext_noop("This task is retired."))
        chosen = offered.get(run_type or next(iter(offered)))
        if chosen is None:
            text = gettext_noop("This cannot be started here. Choose from: {types}.")
            raise InputError(text, field="run_type", types=", ".join(offered))
        mine = combination.runs.first_versions().filter(
            state=RunState.DRAFT, author=actor, run_type=chosen.key
        )
        mine = mine.filter(revision=0) if chosen.side_by_side else mine  # a double click still makes one
        run = mine.last() if resume else None
        if run and run.revision:
            return run
        action = trail.DRAFTED if run else gettext_noop("started")
        run = run or CalibrationRun(
            combination=combination, run_type=chosen.key, author=actor, created_at=clock.now()
        )
        run.schedule = combination.schedule_at(clock.now())
        run.entry = {
            **chosen.initial_entry(run.schedule.values()),
            **carried_over([combination.pk], chosen).get(combination.pk, {}),
            "measured_at": Lab.current().wall_clock(clock.now()),
        }
        return trail.save(run, actor, action)


def carried_over(combination_ids: Collection[int], run_type: RunType) -> dict[int, dict[str, str]]:
    """Give for each task what carries over from its last run of this type. Another type uses other standards."""
    if not run_type.carried_over:
        return {}
    runs = CalibrationRun.objects.standing().filter(combination=OuterRef("pk"), run_type=run_type.key)
    last_entries = SettingsCombination.objects.filter(pk__in=combination_ids).values_list(
        "pk", Subquery(runs.reverse().values("entry")[:1])
    )
    return {pk: run_type.carried_part(entry or {}) for pk, entry in last_entries}


def open_for_editing(actor: User, run: CalibrationRun, revision: int | None, editor: str = "") -> None:
    """Bring a draft up to date inside `trail.writing`, and refuse all but its author's newest copy.

    A tab may be behind its own saves, which are answered out of step with the typing; it is stale
    only if another tab saved last.
    """
    require(actor, Can.MEASURE)
    run.refresh_from_db()
    if run.author_id != actor.pk:
        raise PermissionDenied(
            gettext("Only {name}, who started this draft, can change it.").format(name=run.author)
        )
    if run.state != RunState.DRAFT:
        raise Conflict(gettext_noop("{run} is no longer a draft, so it cannot be changed."), run=run)
    if revision not in (None, run.revision) and not (editor and editor == run.editor):
        raise Stale(
            gettext_noop("This draft was changed elsewhere after you opened it, so nothing was saved.")
        )


def _store(actor: User, run: CalibrationRun, entry: dict[str, str], editor: str) -> None:
    run.entry, run.revision, run.editor = entry, run.revision + 1, editor
    trail.save(run, actor, trail.DRAFTED)


def _move_answers(run: CalibrationRun, entry: dict[str, str], drawn_for: int | None) -> dict[str, str]:
    """Give the draft its schedule. If that asks other questions, the answers follow their questions."""
    typed_under = run.schedule
    if drawn_for not in (None, run.schedule_id):
        typed_under = run.combination.schedules.filter(pk=drawn_for).first()
    run.schedule = schedule_for(run, entry, Lab.current())
    if typed_under is None or typed_under == run.schedule:
        return entry
    # A page shows the old questions. A program that sends a new time with new values means the new ones.
    old = {name: value for name, value in entry.items() if drawn_for or run.entry.get(name) == value}
    new = {name: value for name, value in entry.items() if name not in old}
    return run.type.moved_answers(old, typed_under.values(), run.schedule.values()) | new


def save(
    actor: User,
    run: CalibrationRun,
    entry: dict[str, str],
    revision: int | None = None,
    editor: str = "",
    drawn_for: int | None = None,
) -> None:
    """Save an entry as it was typed, right or wrong. Only a field that the form does not have is refused.

    `drawn_for` is the id of the schedule whose questions the user's page shows.
    """
    entry = {name: storable(value) for name, value in entry.items() if value.strip()}
    for name, value in entry.items():
        if len(value) > MAX_ENTRY_CHARACTERS:
            raise InputError(gettext_noop("This is longer than 10 000 characters."), field=name)
    with trail.writing():
        open_for_editing(actor, run, revision, editor)
        if entry == run.entry and drawn_for in (None, run.schedule_id):
            return
        typed, entry = entry, run.type.after_edit(_move_answers(run, entry, drawn_for), run.entry)
        if new := (typed.keys() & entry.keys()) - run.entry.keys():
            for name in sorted(new - blank_form(run, entry).fields.keys()):
                raise InputError(gettext_noop("This run has no such field."), field=name)
        _store(actor, run, entry, editor)


def attach(
    actor: User, run: CalibrationRun, uploads: Sequence[tuple[str, bytes]], editor: str = ""
) -> list[InputError]:
    """Attach the files that the run can use, and put them to use. Return the reason for each file that is refused."""
    require(actor, Can.MEASURE)
    if not uploads:
        return []
    context, usable, refusals = blank_form(run).context, [], []
    for name, content in uploads:  # reading is slow, so it comes before the lock
        try:
            run.type.accept_file(content, context)
            usable.append((name, content))
        except InputError as error:
            text = gettext_noop("{name} was not added. {why}")
            refusals.append(InputError(text, field="files", name=name, why=error.message(gettext)))
    with trail.writing():
        open_for_editing(actor, run, None)
        present, new = {each.file_id: each.name for each in run.attached()}, []
        for name, content in usable:
            if len(present) >= MAX_FILES:
                text = gettext_noop("{name} was not added. A run takes at most {most} files.")
                refusals.append(InputError(text, field="files", name=name, most=MAX_FILES))
            elif (sha256 := files.store(content)) not in present:
                trail.save(RunFile(run=run, name=name, file_id=sha256), actor, gettext_noop("attached"))
                present[sha256] = name
                new.append(RawFile(name, sha256))
            elif present[sha256] != name:
                text = gettext_noop("{name} was not added. It is a copy of {other}.")
                refusals.append(InputError(text, field="files", name=name, other=present[sha256]))
        if new:
            _store(actor, run, run.type.place_files(run.entry, new, blank_form(run).context), editor)
    return refusals


def detach(actor: User, run: CalibrationRun, file_pk: int, editor: str = "") -> None:
    with trail.writing():
        open_for_editing(actor, run, None)
        if attached := run.files.filter(pk=file_pk, removed=False).first():
            attached.removed = True
            trail.save(attached, actor, gettext_noop("removed"))
            entry = run.type.without_file(run.entry, RawFile(attached.name, attached.file_id))
            _store(actor, run, run.type.place_remaining_files(entry, blank_form(run).context), editor)


def discard(actor: User, run: CalibrationRun) -> None:
    """Discard a draft, which stays in the trail. Its author may, and so may a QA manager if it was abandoned."""
    require(actor, Can.MEASURE if run.author_id == actor.pk else Can.REVIEW)
    with trail.writing():
        run.refresh_from_db()
        if run.state not in (RunState.DRAFT, RunState.DISCARDED):
            raise Conflict(gettext_noop("{run} is no longer a draft, so it cannot be discarded."), run=run)
        if run.failed_on_arrival_at and not actor.can[Can.REVIEW]:
            text = gettext_noop("{run} failed as it arrived. Submit it, or ask a QA manager to discard it.")
            raise Conflict(text, run=run)
        run.state = RunState.DISCARDED
        trail.save(run, actor, gettext_noop("discarded"))
