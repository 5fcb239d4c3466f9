"""Checking the trail, and the records and files against it. Each check raises at the first fault."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from django.apps import apps
from django.core.exceptions import ObjectDoesNotExist
from django.db import DatabaseError, models

from labqa import canonical
from labqa.signatures import checkpoint_message, fingerprint, is_valid
from labqa.text import one_line

from . import checkpoint, guards, keys, recovery_events
from .bulk import batches, memory_bounded_batches
from .descriptions import model_of
from .models import CHAIN_START, HASHED_FIELDS, AuditEvent, StoredFile
from .records import Attachment, Record
from .stretch import WHOLE_TRAIL, Stretch

#: Rows held in memory at once.
BATCH = 200


class VerificationError(Exception):
    """Something differs from what was recorded. `record` and `field` are set if one value is at fault."""

    def __init__(self, message: str, record: Record | None = None, field: str = "") -> None:
        super().__init__(one_line(message))  # it quotes the database, and goes to a terminal
        self.record, self.field = record, field


@contextmanager
def reporting_unreadable(what: str | models.Model) -> Iterator[None]:
    """Turn any error from reading stored data into a VerificationError that names `what`.

    A value that was written from outside can be of any shape, and must be reported instead of crashing the check. A
    record's name is looked up only after an error, since that may take a query.
    """
    try:
        yield
    except (
        ArithmeticError,
        AttributeError,
        DatabaseError,
        LookupError,
        ObjectDoesNotExist,
        TypeError,
        ValueError,
    ) as error:
        name = what if isinstance(what, str) else f"The {describe_record(what)}"
        raise VerificationError(f"{name} cannot be read: {str(error).rstrip('.')}.") from error


def check_chain(stretch: Stretch = WHOLE_TRAIL) -> tuple[int, list[str]]:
    """Check each event's hash, link and signature. Return the last event's number and the signers' fingerprints."""
    trusted, signers = keys.trusted_fingerprints(), dict[str, None]()
    accepted = recovery_events.accepted_keys()
    number, previous = stretch.after, hash_of_event(stretch.after)
    rows = stretch.events().values_list("hash", "public_key", "signature", *HASHED_FIELDS)
    for number, (its_hash, key, signature, *values) in enumerate(rows.iterator(BATCH), stretch.after + 1):
        event = dict(zip(HASHED_FIELDS, values, strict=True))
        name = f"Audit event {event['sequence']} ({event['action']} {event['label']}".rstrip() + ")"
        if event["sequence"] > number:
            raise VerificationError(
                f"Audit event {number} was removed: the trail goes on at event {event['sequence']}."
            )
        with reporting_unreadable(name):
            event["at"] = canonical.plain(event["at"])
            if event["sequence"] < number or not canonical.has_digest(event, its_hash):
                raise VerificationError(f"{name} was altered: it no longer matches its hash.")
        if event["previous_hash"] != previous:
            raise VerificationError(
                f"{name} does not follow from the event before it: one of the two was replaced."
            )
        if not is_valid(key, signature, checkpoint_message(number, its_hash)):
            raise VerificationError(f"{name} was rewritten: its signature does not match.")
        signer = fingerprint(key)
        if signer not in trusted and number > accepted.get(signer, 0):
            raise VerificationError(
                f"{name} is signed by a key that this lab does not trust: {signer}. Either the trail was "
                f"rewritten, or {keys.KEY_FILE} is not the lab's own. If you know this key to be an "
                "earlier one of the lab, accept it with `labqa recover`."
            )
        previous, signers[signer] = its_hash, None
    if stretch.last is not None and number < stretch.last:
        raise VerificationError(f"Audit event {number + 1} was removed.")
    return number, list(signers)


def hash_of_event(number: int) -> str:
    if number == 0:
        return CHAIN_START
    if found := AuditEvent.objects.filter(sequence=number).values_list("hash", flat=True).first():
        return found
    raise VerificationError(f"Audit event {number} was removed.")


def check_checkpoint(name: str, signed: dict[str, Any], events: int) -> None:
    sequence = signed["sequence"]
    if not is_valid(signed["public_key"], signed["signature"], checkpoint_message(sequence, signed["hash"])):
        raise VerificationError(f"{name} was altered: its signature does not match.")
    if sequence > events:
        raise VerificationError(
            f"The audit trail was cut off: it ends at event {events}, but {name} shows "
            f"that it had reached event {sequence}."
        )
    if not checkpoint.is_in_trail(signed):
        raise VerificationError(
            f"The audit trail was cut off and then continued: event {sequence} is not the one in {name}."
        )


def check_records(
    related: Mapping[type[Record], Sequence[str]],
    further: Mapping[type[Record], Callable[[list[Record]], None]],
    stretch: Stretch = WHOLE_TRAIL,
) -> int:
    """Check that each record equals the replay of all its events, and return the number of records.

    `related` names the relations that a model's `audit_values` reads, so that they are prefetched. `further` has a
    function for a model, which is given each batch that has passed.
    """
    _check_none_removed(stretch)
    count = 0
    for model in apps.get_models():
        if issubclass(model, Record):
            with reporting_unreadable(f"A row of the table {model._meta.db_table}"):
                rows = stretch.named(model._base_manager.order_by("pk"))
                for batch in memory_bounded_batches(rows, BATCH, *related.get(model, ())):
                    _check_against_events(batch)
                    if model in further:
                        further[model](batch)
                    count += len(batch)
    return count


def _check_none_removed(stretch: Stretch) -> None:
    mentioned = stretch.events().order_by("record").values_list("record", flat=True).distinct()
    for batch in batches(mentioned.iterator(BATCH), BATCH):
        wanted: dict[type[Record], set[int]] = {}
        for key in batch:
            if model := model_of(key):
                wanted.setdefault(model, set()).add(int(key.partition(":")[2]))
        for model, pks in wanted.items():
            if gone := pks - set(model._base_manager.filter(pk__in=pks).values_list("pk", flat=True)):
                first = AuditEvent.objects.filter(record=f"{model._meta.label_lower}:{min(gone)}")[0]
                raise VerificationError(
                    f"The {model._meta.verbose_name} {first.label} was removed. "
                    f"Audit event {first.sequence} recorded it on {first.at:%Y-%m-%d}."
                )


def _check_against_events(batch: list[Record]) -> None:
    records = {record.audit_key: record for record in batch}
    replayed: dict[str, dict[str, Any]] = {}
    # Ordered by number alone, PostgreSQL's cursor may walk the whole trail for each batch.
    events = AuditEvent.objects.filter(record__in=records).order_by("record", "sequence")
    for sequence, key, changes in events.values_list("sequence", "record", "changes").iterator(BATCH):
        values = replayed.setdefault(key, {})
        for name, (old, new) in changes.items():
            # Otherwise an honest edit would wipe out the traces of a dishonest one before it.
            if old != values.get(name):
                raise _alteration_error(records[key], name, values.get(name), old, before=sequence)
            values[name] = new
    for key, record in records.items():
        if key not in replayed:
            raise VerificationError(f"The {describe_record(record)} was added with no audit event.")
        with reporting_unreadable(record):
            recorded, stored = replayed[key], record.audit_values()
        if differing := [name for name in recorded | stored if recorded.get(name) != stored.get(name)]:
            name = min(differing)
            raise _alteration_error(record, name, recorded.get(name), stored.get(name))


def _alteration_error(
    record: Record, name: str, recorded: Any, found: Any, before: int = 0
) -> VerificationError:
    column, _, key = name.partition(".")
    labels = {field.name: str(field.verbose_name) for field in record._meta.concrete_fields}
    label = f"{labels.get(column, column)} {key}".strip()
    if column in record.audit_hashed or column not in labels:
        how = "no longer matches the hash in the audit trail"
    else:
        how = f"{'had become' if before else 'is'} {_quote(found)}, but was recorded as {_quote(recorded)}"
    when = f" before audit event {before}" if before else ""
    return VerificationError(
        f"The {describe_record(record)} was altered{when}: the field “{label}” {how}.", record, name
    )


def _quote(value: Any) -> str:
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return "empty" if value is None else f"“{text[:200]}{'…' * (len(text) > 200)}”"


def describe_record(record: models.Model) -> str:
    """Name a record, as in “run R-00012”. Use its id if the rows that its name is made from are gone."""
    try:
        return f"{record._meta.verbose_name} {record}"
    except (ObjectDoesNotExist, AssertionError):
        return f"{record._meta.verbose_name} with the id {record.pk}"


def check_files(stretch: Stretch = WHOLE_TRAIL) -> int:
    """Check that every file that a record refers to exists and matches its hash. Return the number of files."""
    for link in _foreign_keys_to_files():
        orphans = link.model._base_manager.filter(
            ~models.Exists(StoredFile.objects.filter(pk=models.OuterRef(link.attname))),
            **{f"{link.attname}__isnull": False},
        )
        if owner := orphans.first():
            raise VerificationError(
                f"{_describe_file_of(owner)} was removed. Its SHA-256 was {getattr(owner, link.attname)}."
            )
    count = 0
    for sha256, size, content in _files_of(stretch).values_list("sha256", "size", "content").iterator(1):
        data = content if isinstance(content, bytes | memoryview) else str(content).encode()
        if (found := hashlib.sha256(data).hexdigest()) != sha256:
            raise VerificationError(
                f"{_describe_file(sha256)} was swapped: its SHA-256 is {found}, but was {sha256}."
            )
        if size != len(data):
            raise VerificationError(
                f"{_describe_file(sha256)} has {len(data)} bytes, but its size was altered to {size}."
            )
        count += 1
    return count


def _files_of(stretch: Stretch) -> models.QuerySet[StoredFile]:
    if stretch == WHOLE_TRAIL:
        return StoredFile.objects.all()
    first, *others = (
        stretch.named(link.model._base_manager.order_by()).values(link.attname)
        for link in _foreign_keys_to_files()
        if issubclass(link.model, Record)
    )
    return StoredFile.objects.filter(pk__in=first.union(*others))


def _foreign_keys_to_files() -> list["models.ForeignKey[Any, Any]"]:
    fields = [field for model in apps.get_models() for field in model._meta.concrete_fields]
    return [
        each for each in fields if isinstance(each, models.ForeignKey) and each.related_model is StoredFile
    ]


def _describe_file(sha256: str) -> str:
    for link in _foreign_keys_to_files():
        if owner := link.model._base_manager.filter(**{link.attname: sha256}).first():
            return _describe_file_of(owner)
    return "A stored file"


def _describe_file_of(owner: models.Model) -> str:
    if isinstance(owner, Attachment):
        return f"The file {owner.name} of the {describe_record(owner.audit_subject)}"
    return f"The file of the {describe_record(owner)}"


def check_guards() -> None:
    if missing := guards.missing():
        raise VerificationError(
            f"The records are intact, but {len(missing)} of the triggers that guard them "
            f"{'is' if len(missing) == 1 else 'are'} missing, switched off or rewritten, such as {missing[0]}. "
            "Find out who did that. `labqa serve` or `manage.py migrate` puts them back."
        )
