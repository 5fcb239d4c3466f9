"""Adding results, and withdrawing a batch that should not have been added."""

import secrets
from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext_noop

from calibrations.studies.contents import Contents
from calibrations.studies.entry import typed
from calibrations.studies.entry.layout import Entry
from calibrations.studies.entry.spellings import Matched, match
from calibrations.studies.models import Batch, Source, Study
from labqa import clock
from labqa.accounts.models import User
from labqa.audit import files, trail
from labqa.exceptions import Conflict, InputError

from .drafts import editing_draft, validate_reason


def _coded(matched: Matched, names: dict[str, str]) -> list[Entry]:
    codes = {name: code for code, name in names.items()}
    coded = [entry._replace(lab=codes.get(entry.lab, "")) for entry in matched.entries]
    return sorted(coded, key=lambda entry: entry.lab)


def validate_entries(contents: Contents, method: str, entries: Sequence[Entry]) -> Matched:
    """Return the results as they would be added. Raises InputError if they cannot be."""
    if not entries:
        raise InputError(gettext_noop("There is no result to add."))
    matched = match(contents, entries)
    values = sorted(list(entry[:-1]) for entry in _coded(matched, contents.labs.names))
    for batch in contents.batches:
        # A single result may well come twice, as two equal replicates.
        alike = batch.count == len(values) > 1 and batch.method == method and not batch.withdrawn_at
        if alike and sorted(batch.rows) == values:
            raise Conflict(
                gettext_noop("These very results are in the study already, as batch {number}."),
                number=batch.number,
            )
    return matched


def add(
    actor: User,
    study: Study,
    method: str,
    entries: Sequence[Entry],
    source: tuple[str, bytes],
    layout: dict[str, Any],
) -> Batch:
    """Add results as one batch. `source` is the table's name and bytes, and `layout` says how it was read."""
    with editing_draft(actor, study) as contents:
        matched = validate_entries(contents, method, entries)
        new_labs = contents.labs.new_codes(matched.new["lab"])
        coded = _coded(matched, contents.labs.names | new_labs)
        batch = Batch(
            study=study,
            number=len(contents.batches) + 1,
            method=method,
            first_result=sum(each.count for each in contents.batches) + 1,
            count=len(entries),
            rows=[list(entry[:-1]) for entry in coded],
            added_by=actor,
            added_at=clock.now(),
        )
        trail.save(batch, actor, gettext_noop("added"))
        details = {
            "name": source[0],
            "layout": layout,
            "cells": [entry.cell for entry in coded],
            "labs": new_labs,
            "salt": secrets.token_hex(16),
        }
        trail.save(
            Source(batch=batch, file_id=files.store(source[1]), details=details), actor, gettext_noop("kept")
        )
        return batch


def add_typed(actor: User, study: Study, method: str, rows: Sequence[Sequence[str]]) -> Batch:
    """Add typed results. Each row has a laboratory, material, test set, session and value."""
    entries, table = typed.as_table(rows)
    return add(actor, study, method, entries, (typed.NAME, table), {})


def withdraw(actor: User, batch: Batch, reason: str) -> Batch:
    """Withdraw a batch that came from a wrong file or layout. It stays visible, and counts in no analysis."""
    with editing_draft(actor, batch.study) as contents:
        reason = validate_reason(contents, reason)
        batch.refresh_from_db()
        if batch.withdrawn_at:
            raise Conflict(gettext_noop("This batch is withdrawn already."))
        batch.withdrawn_at, batch.withdrawal_reason = clock.now(), reason
        return trail.save(batch, actor, gettext_noop("withdrew"), reason)


def can_see_names(user: User, study: Study) -> bool:
    """Say whether the user may open the source files and the key to the codes. QA managers always may."""
    return not study.by_code or bool(user.can["review"])
