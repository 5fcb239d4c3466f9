"""Recovering from a lost key or lost records. A recovery is one audit event, which says what it accepted."""

from collections.abc import Collection
from functools import partial
from pathlib import Path

from django.db import transaction

from labqa import clock

from . import checkpoint, keys, numbering, recovery_events, trail
from .checkpoint import Checkpoint
from .integrity import Diagnosis
from .numbering import Numbers


def _highest_possible(path: Path, lost: Checkpoint, diagnosis: Diagnosis, year: int) -> Numbers:
    """Estimate the highest numbers that can have been used, for an old checkpoint that lists none.

    Each new number takes an event, so the count of lost events sets a limit.
    """
    used = numbering.used(0, diagnosis.end)
    # Once the database has been written to after the cut, there is no telling where the two trails part.
    was_continued = path.name != checkpoint.NAME or lost["sequence"] <= diagnosis.end
    most = lost["sequence"] - (0 if was_continued else diagnosis.end)
    all_series = [numbering.certificate_series(year), *numbering.SERIES_BY_ID.values()]
    return {series: used.get(series, 0) + most for series in all_series}


def _ranges_to_skip(diagnosis: Diagnosis, stated: Numbers, year: int) -> dict[str, list[int]]:
    """Find the ranges of numbers that the lost records may have used.

    A number that the administrator has `stated` replaces an estimate, but never a higher number that is known.
    """
    reached = [stated]
    for path, lost in diagnosis.cut.items():
        if lost["numbers"] is None:
            reached.append(_highest_possible(path, lost, diagnosis, year) | stated)
        else:
            reached.append(lost["numbers"])
    return numbering.unused_up_to(numbering.highest(reached), diagnosis.end)


def _describe_losses(diagnosis: Diagnosis, accepted: list[str], skipped: dict[str, list[int]]) -> list[str]:
    sentences = []
    if diagnosis.key_fault:
        sentences.append(f"The lab's key has changed, and is now {keys.current_fingerprint()}.")
    sentences += [
        f"Accepted the key {each.fingerprint}, which signed events between {each.first} and {each.last}."
        for each in diagnosis.unknown_signers
        if each.fingerprint in accepted
    ]
    if diagnosis.cut:
        loss = (
            f"The database ends at event {diagnosis.end}, and whatever was recorded after it is lost."
            if diagnosis.end
            else "The database was empty, so all that was recorded is lost."
        )
        sentences.append(
            f"The audit trail was cut: it had reached event {diagnosis.last_lost_event}, "
            f"which this database does not hold. {loss}"
        )
    if skipped:
        ranges = (
            " to ".join(numbering.format_number(series, serial) for serial in sorted(set(ends)))
            for series, ends in skipped.items()
        )
        sentences.append(f"These numbers may have been used, and are skipped: {', '.join(ranges)}.")
    return sentences


def _set_aside(paths: list[Path], occasion: str) -> None:
    stamp = f"{clock.now():%Y%m%d-%H%M%S}"
    for path in paths:
        path.replace(path.with_name(f"before-{occasion}-{stamp}-{path.name}"))


def record(
    diagnosis: Diagnosis,
    action: str,
    reason: str,
    *,
    accept_keys: Collection[str],
    last_numbers: Numbers,
    year: int,
    label: str = "",
) -> list[str]:
    """Log a recovery that accepts the loss and the named keys, and return sentences on what it accepted.

    Call it in the transaction that made the diagnosis. `year` is the lab's current year, whose certificate numbers are
    at stake.
    """
    accepted = [each.fingerprint for each in diagnosis.unknown_signers if each.fingerprint in accept_keys]
    skipped = _ranges_to_skip(diagnosis, last_numbers, year)
    sentences = _describe_losses(diagnosis, accepted, skipped)
    # This is registered before the event is logged, since the event's own commit hook writes the new checkpoint.
    occasion = "restore" if action == recovery_events.RESTORED else "recovery"
    transaction.on_commit(partial(_set_aside, list(diagnosis.cut), occasion))
    changes = recovery_events.as_changes(accepted, skipped)
    trail.note(None, action, label=label, reason=" ".join([*sentences, reason]), changes=changes)
    numbering.move_sequences()
    return sentences
