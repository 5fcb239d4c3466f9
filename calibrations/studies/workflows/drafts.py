"""Starting, editing, amending and discarding a study."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any, TypeVar

from django.utils.translation import gettext_noop

from calibrations.studies.contents import Contents
from calibrations.studies.models import Study, StudyState
from labqa import clock
from labqa.accounts.models import User
from labqa.accounts.roles import Can, require
from labqa.audit import trail
from labqa.audit.records import Record
from labqa.exceptions import Conflict, InputError, require_reason

R = TypeVar("R", bound=Record)

CREATED, COPIED = gettext_noop("created"), gettext_noop("copied")
SETTINGS = (
    "title",
    "description",
    "quantity",
    "unit",
    "reference_quantity",
    "reference_unit",
    "second_unit",
    "second_unit_factor",
    "range_limit",
    "consensus_sets",
    "reference_sets",
    "by_code",
)


@contextmanager
def editing_draft(actor: User, study: Study) -> Iterator[Contents]:
    """Take the write lock and yield the study's contents. Refuse unless a QA manager is changing a draft."""
    require(actor, Can.REVIEW)
    with trail.writing():
        study.refresh_from_db()
        if not study.is_draft:
            text = gettext_noop("{study} can no longer change, because its state is “{state}”.")
            raise Conflict(text, study=study, state=study.get_state_display())
        yield Contents(study)


def validate_reason(contents: Contents, reason: str, field: str = "reason") -> str:
    """Return a required reason. The trail keeps it as typed, so it may not name a hidden laboratory."""
    reason = require_reason(reason, field)
    if (masked := contents.labs.masked(reason)) != reason:
        text = gettext_noop("This study shows laboratories by code only. Leave the name out: “{masked}”")
        raise InputError(text, field=field, masked=masked)
    return reason


def create(actor: User, **settings: Any) -> Study:
    require(actor, Can.REVIEW)
    return trail.save(Study(author=actor, created_at=clock.now(), **settings), actor, CREATED)


def update(actor: User, study: Study, **settings: Any) -> Study:
    assert set(settings) <= set(SETTINGS)
    with editing_draft(actor, study):
        vars(study).update(settings)
        return trail.save(study, actor, gettext_noop("changed"))


def discard(actor: User, study: Study, reason: str) -> Study:
    with editing_draft(actor, study) as contents:
        study.state = StudyState.DISCARDED
        return trail.save(study, actor, gettext_noop("discarded"), validate_reason(contents, reason))


def open_amendment(study: Study) -> Study | None:
    return study.amendments.filter(state=StudyState.DRAFT).defer(*Study.BULKY).first()


def _copy(actor: User, record: R, **changes: Any) -> R:
    twin = copy(record)
    twin.pk, twin._state.adding = None, True
    for name, value in changes.items():
        setattr(twin, name, value)
    return trail.save(twin, actor, COPIED)


def amend(actor: User, study: Study, reason: str) -> Study:
    """Create a draft with the same results and exclusions, which replaces the original once it is approved."""
    require(actor, Can.REVIEW)
    with trail.writing():
        study.refresh_from_db()
        if study.state != StudyState.APPROVED:
            raise Conflict(gettext_noop("Only an approved study can be amended."))
        if pending := open_amendment(study):
            raise Conflict(
                gettext_noop("{study} is already being amended by {other}."), study=study, other=pending
            )
        contents = Contents(study)
        settings = {name: getattr(study, name) for name in SETTINGS}
        draft = create(actor, amends=study, amendment_reason=validate_reason(contents, reason), **settings)
        for batch in contents.batches:
            _copy(actor, batch.source, batch=_copy(actor, batch, study=draft))
        for exclusion in contents.exclusions:
            _copy(actor, exclusion, study=draft)
        return draft
