"""Defining, revising and retiring a comparison. Only a QA manager may, because definitions decide verdicts."""

from collections.abc import Iterable

from django.utils.translation import gettext_noop

from instruments.models import SettingsCombination
from instruments.workflows import ADDED, CHANGED, change_schedule
from labqa import clock, identifiers
from labqa.accounts.models import User
from labqa.accounts.roles import Can, require
from labqa.audit import trail
from labqa.exceptions import Conflict, InputError, require_reason

from .definitions.form import clean_content
from .definitions.uses import FIELD, uses
from .models import Content, Definition, DefinitionVersion


def _add_version(actor: User, definition: Definition, content: Content, reason: str) -> DefinitionVersion:
    definition.name = content["name"]
    refusal = gettext_noop("Another definition has this name.")
    identifiers.require_unique(definition, "name", Definition.objects.filter(retired_at=None), refusal)
    definition.latest_number += 1
    trail.save(definition, actor, CHANGED if definition.pk else ADDED, reason)
    version = DefinitionVersion(
        definition=definition,
        number=definition.latest_number,
        content=content,
        created_at=clock.now(),
        author=actor,
        reason=reason,
    )
    return trail.save(version, actor, gettext_noop("saved"), reason)


def define(actor: User, content: Content) -> DefinitionVersion:
    require(actor, Can.REVIEW)
    content = clean_content(content)
    with trail.writing():
        return _add_version(actor, Definition(latest_number=0), content, "")


def revise(
    actor: User,
    definition: Definition,
    content: Content,
    reason: str,
    combinations: Iterable[SettingsCombination] = (),
) -> DefinitionVersion:
    """Add a version, and put it in force for `combinations`. The others keep the one that they have."""
    require(actor, Can.REVIEW)
    content, reason = clean_content(content), require_reason(reason)
    with trail.writing():
        definition.refresh_from_db()
        if definition.retired_at:
            raise Conflict(gettext_noop("This definition is retired."))
        if content == definition.latest.content:
            raise InputError(gettext_noop("Nothing differs from the latest version."))
        version = _add_version(actor, definition, content, reason)
        using = {use.combination for use in uses(definition)}
        for combination in combinations:
            if combination not in using:
                text = gettext_noop("{combination} does not use this definition.")
                raise InputError(text, field="combinations", combination=combination)
            change_schedule(
                actor, combination, combination.schedule.values() | {FIELD: str(version.pk)}, reason
            )
    return version


def retire(actor: User, definition: Definition, reason: str) -> Definition:
    require(actor, Can.REVIEW)
    reason = require_reason(reason)
    with trail.writing():
        definition.refresh_from_db()
        if using := uses(definition):
            text = gettext_noop("It is still used by {combination}. Give that another definition first.")
            raise Conflict(text, combination=using[0].combination)
        definition.retired_at = definition.retired_at or clock.now()
        return trail.save(definition, actor, gettext_noop("retired"), reason)
