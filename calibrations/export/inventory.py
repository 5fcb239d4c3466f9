"""What an export holds, indexed on disk so that it can be compared with another."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date, datetime, time
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from labqa.signatures import fingerprint

from . import edits, format
from .evidence import serialised_records
from .scratch import Scratch
from .unpacking import Unpacked, parse

RUN = "calibrations.calibrationrun"

_DOCUMENTS = (format.RUN_DOCUMENT, format.NONCONFORMITY_DOCUMENT, format.ITEM_DOCUMENT, format.OTHER_DOCUMENT)


class Entry(NamedTuple):
    """What a comparison needs to know of one record."""

    #: The document that holds the record, by its number or title, or else by its path.
    name: str
    #: The audit key of that document's own record, such as the run of a signature.
    owner: str
    is_fixed: bool
    #: The hash of the owner's signed content, once that can no longer change.
    record_hash: str | None
    #: The audit keys of the task and the run that the owner belongs to, and when it was measured.
    task: str
    run: str
    measured_at: str | None


def _final_hash(document: dict[str, Any]) -> str | None:
    is_computed = "points" in document and document["signed_content"]["result"] is not None
    is_signed = document.get("signatures") and document.get("state") != "open"
    return document["record_hash"] if is_computed or is_signed else None


class Inventory:
    """An export that has passed its check."""

    def __init__(self, unpacked: Unpacked, records: Scratch, subjects: Scratch) -> None:
        unpacked.read_directory()
        self.unpacked, self.manifest = unpacked, unpacked.signed_manifest()
        unpacked.check_members()
        self.fingerprint = fingerprint(unpacked.public_key)
        self.made_at = datetime.fromisoformat(self.manifest["made_at"])
        zone, first_day = ZoneInfo(self.manifest["time_zone"]), self.manifest["first_day"]
        last_moment = datetime.combine(date.fromisoformat(self.manifest["last_day"]), time.max, zone)
        self.start = datetime.combine(date.fromisoformat(first_day), time.min, zone) if first_day else None
        self.end = min(last_moment, self.made_at)
        self._records, self._subjects = records, subjects

    def index(self) -> None:
        for event in self.events():
            self._subjects[event["subject"]] = True
        for path in self.unpacked.hashes:
            if any(pattern.fullmatch(path) for pattern in _DOCUMENTS):
                self._index_document(path, self.unpacked.document(path))

    def _index_document(self, path: str, document: dict[str, Any]) -> None:
        name, record_hash = document.get("number") or document.get("title") or path, _final_hash(document)
        for each in serialised_records(document):
            owner = document.get("record", each)
            values = owner["values"]
            self._records[each["audit_key"]] = Entry(
                name if "record" in document else f"{each['audit_key']} in {name}",
                owner["audit_key"],
                edits.is_fixed(each["audit_key"], each["values"]),
                record_hash,
                f"instruments.settingscombination:{values.get('combination')}",
                f"{RUN}:{values['run']}" if "run" in values else "",
                values.get("measured_at"),
            )

    def events(self) -> Iterator[dict[str, Any]]:
        """Yield each event's content, with its `hash`."""
        for line in map(parse, self.unpacked.lines(format.EVENTS)):
            yield line["content"] | {"hash": line["hash"]}

    def entry(self, audit_key: str) -> Entry | None:
        found = self._records.get(audit_key)
        return Entry(*found) if found else None

    def entries(self) -> Iterator[tuple[str, Entry]]:
        return ((key, Entry(*self._records.get(key))) for key in self._records)

    def has_history_of(self, subject: str) -> bool:
        """Return whether the export has events of this subject. It must then have them all."""
        return bool(self._subjects.get(subject))

    def must_hold(self, run: Entry) -> bool:
        """Return whether a run lies within the export's instruments and dates."""
        if not (run.measured_at and self.has_history_of(run.task)):
            return False
        measured_at = datetime.fromisoformat(run.measured_at)
        return (self.start or measured_at) <= measured_at <= self.end


@contextmanager
def inventory_of(path: Path) -> Iterator[Inventory]:
    with (
        path.open("rb") as file,
        closing(Unpacked(file)) as unpacked,
        closing(Scratch()) as records,
        closing(Scratch()) as subjects,
    ):
        yield Inventory(unpacked, records, subjects)
