"""Checking an export's records against their signatures, their input and their audit events.

The manifest shows only that the export is as it left the lab. These show a record that was altered before.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from calibrations.framework import recompute
from labqa import canonical
from labqa.signatures import checkpoint_message, fingerprint, is_valid

from . import format
from .scratch import Scratch
from .unpacking import ArchiveError, Unpacked, parse, reporting_damage

Document = dict[str, Any]

_CHAIN_START = "0" * 64
#: If the exported events mention a record of one of these models, the export must contain it.
_NEVER_LEFT_OUT = tuple(
    f"calibrations.{model}:"
    for model in (
        *("calibrationrun", "signature", "correction", "certificate", "runstandard", "instrumentuse"),
        *("nonconformity", "disposition", "correctiveaction", "nonconformityfile"),
    )
)
#: The trail has only the hash of these parts of a run.
_HASHED = ("input", "result", "findings", "entry_findings", "reliance")
_PARTS_OF_NONCONFORMITY = ("dispositions", "actions", "attachments")
#: These parts of a signed content come from other records.
_FROM_OTHERS = (
    "id",
    "entry",
    "instrument_id",
    "settings",
    "schedule",
    "files",
    "standards",
    *_PARTS_OF_NONCONFORMITY,
)


def serialised_records(document: Document) -> Iterator[Document]:
    for value in document.values():
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, dict) and "audit_key" in each:
                yield each


def _contains(whole: Any, part: Document) -> bool:
    """Return whether `part` occurs anywhere in a nested JSON value."""
    inner = whole.values() if isinstance(whole, dict) else whole if isinstance(whole, list) else ()
    return whole == part or any(_contains(each, part) for each in inner)


def _as_audit_values(content: Document) -> Document:
    """Convert signed content to the trail's names and values, with None for what the trail leaves out as empty."""
    flat = {name.removesuffix("_id"): value for name, value in content.items() if name not in _FROM_OTHERS}
    flat |= {f"entry.{name}": value for name, value in content.get("entry", {}).items()}
    return {
        name: None if value in (None, "", [], {}) else canonical.digest(value) if name in _HASHED else value
        for name, value in flat.items()
    }


class Evidence:
    def __init__(self, unpacked: Unpacked, trusted_keys: list[str], trail: Scratch) -> None:
        self._unpacked, self._trusted = unpacked, set(trusted_keys)
        #: Each record's values after replaying its events, by audit key.
        self._trail = trail
        self.counts: Counter[str] = Counter()
        self.keys: set[str] = set()

    def check(self) -> None:
        with reporting_damage(format.EVENTS):
            self._replay()
        for name in self._unpacked.hashes:
            with reporting_damage(name):
                if format.RUN_DOCUMENT.fullmatch(name):
                    self._check_run(self._unpacked.document(name))
                elif format.NONCONFORMITY_DOCUMENT.fullmatch(name):
                    self._check_nonconformity(self._unpacked.document(name))
                elif format.ITEM_DOCUMENT.fullmatch(name):
                    self._check_item(self._unpacked.document(name))
                elif format.OTHER_DOCUMENT.fullmatch(name):
                    self._check_against_events(name, self._unpacked.document(name))
        for key in self._trail:
            if key.startswith(_NEVER_LEFT_OUT):
                raise ArchiveError(
                    f"The audit events tell of the record {key}, which the export does not hold."
                )

    def _replay(self) -> None:
        """Check each event, and apply its changes to its record's values.

        The export leaves out events about other records, so the hash chain is checked only between consecutive numbers.
        """
        last, last_hash = 0, _CHAIN_START
        for event in map(parse, self._unpacked.lines(format.EVENTS)):
            content, key = event["content"], event["public_key"]
            number = content["sequence"]
            if not canonical.has_digest(content, event["hash"]):
                raise ArchiveError(f"Audit event {number} does not match its hash.")
            if not is_valid(key, event["signature"], checkpoint_message(number, event["hash"])):
                raise ArchiveError(f"Audit event {number} does not match its signature.")
            if fingerprint(key) not in self._trusted:
                raise ArchiveError(
                    f"Audit event {number} is signed with {fingerprint(key)}, which is not a key of the lab."
                )
            if number <= last:
                raise ArchiveError(f"Audit event {number} is repeated or out of order.")
            if number == last + 1 and content["previous_hash"] != last_hash:
                raise ArchiveError(f"Audit event {number} does not follow from the one before it.")
            values = self._trail.get(content["record"]) or {}
            for name, (old, new) in content["changes"].items():
                if values.pop(name, None) != old:
                    raise ArchiveError(
                        f"An audit event is missing before event {number}, about {content['label']}."
                    )
                if new is not None:
                    values[name] = new
            self._trail[content["record"]] = values
            last, last_hash = number, event["hash"]
            self.keys.add(fingerprint(key))
            self.counts["events"] += 1

    def _check_against_events(self, what: str, document: Document) -> None:
        for stated in serialised_records(document):
            key, values = stated["audit_key"], stated["values"]
            replayed = self._trail.pop(key)
            if replayed is None:
                raise ArchiveError(f"{what}: no audit event tells of the record {key}.")
            for name in sorted(values.keys() | replayed.keys()):
                if values.get(name) != replayed.get(name):
                    raise ArchiveError(
                        f"{what}: “{name}” of the record {key} is not what its audit events say."
                    )
            for field, member in stated["members"].items():
                if self._unpacked.hashes.get(member) != values[field]:
                    raise ArchiveError(f"{what}: {member} is not the file that was recorded.")

    def _check_signatures(self, what: str, document: Document, needed: bool) -> None:
        record_hash = canonical.digest(document["signed_content"])
        signatures = [each["values"] for each in document["signatures"]]
        for each in signatures:
            if each["record_hash"] != record_hash:
                raise ArchiveError(f"{what} is not as it was when {each['name']} signed it.")
        if document["record_hash"] != record_hash:
            raise ArchiveError(f"{what} does not match its record hash.")
        if needed and all(each["meaning"] != document["state"] for each in signatures):
            raise ArchiveError(f"{what} is {document['state']}, but nobody signed that.")
        self.counts["signatures"] += len(signatures)

    def _check_content(self, what: str, document: Document, **more: Any) -> None:
        """Check that the signed content agrees with the record's values, and those with the audit events."""
        values = document["record"]["values"]
        expected = _as_audit_values(document["signed_content"]) | more
        for name in sorted(expected.keys() | {name for name in values if name.startswith("entry.")}):
            if values.get(name) != expected.get(name):
                raise ArchiveError(f"{what}: “{name}” is not what its audit events say.")
        self._check_against_events(what, document)

    def _recompute(self, what: str, content: Document, name: str, version: int) -> None:
        if content["result"] is None:
            self.counts["uncomputed"] += 1
        elif not recompute.can_recompute(name, version):
            self.counts["incomparable"] += 1
        elif why := recompute.find_disagreement(
            name, version, content["input"], content["result"], content["findings"]
        ):
            raise ArchiveError(f"{what} does not recompute: {why}.")
        else:
            self.counts["recomputed"] += 1

    def _check_run(self, document: Document) -> None:
        what, content = f"Run {document['number']}", document["signed_content"]
        self._check_signatures(what, document, document["state"] in ("approved", "rejected", "voided"))
        self._recompute(what, content, content["run_type"], content["computation_version"])
        exported = [self._unpacked.hashes.get(each["members"]["file"]) for each in document["files"]]
        if exported != [each["sha256"] for each in content["files"]]:
            raise ArchiveError(f"{what}: its raw files are not the ones that it was submitted with.")
        for each in document["corrections"]:
            if each["correction"] and canonical.digest(each["correction"]) != each["values"].get("values"):
                raise ArchiveError(f"{what}: its correction is not what its audit events say.")
        points = canonical.digest(document["points"]) if document["points"] else None
        self._check_content(what, document, state=document["state"], points=points)
        self.counts.update(runs=1, raw_files=len(exported), certificates=bool(document["certificate"]))

    def _check_item(self, document: Document) -> None:
        what, bulk = document["title"], []
        for stated in serialised_records(document):
            for name, value in stated["hashed"].items():
                if canonical.digest(value) != stated["values"].get(name):
                    raise ArchiveError(f"{what}: its “{name}” is not what its audit events say.")
                bulk.append(value)
        if document["signatures"]:
            self._check_signatures(what, document, needed=False)
        for each in document["computed"]:
            if not (_contains(bulk, each["input"]) and _contains(bulk, each["result"])):
                raise ArchiveError(f"{what}: a computation is not the one that was recorded.")
            self._recompute(what, each, each["name"], each["version"])
        self._check_against_events(what, document)
        self.counts["others"] += 1

    def _check_nonconformity(self, document: Document) -> None:
        what = f"Nonconformity {document['number']}"
        self._check_signatures(what, document, document["state"] == "closed")
        for name in _PARTS_OF_NONCONFORMITY:
            parts = (each["values"] for each in document.get(name, []))
            covered = [
                each for each in parts if not each.get("after_closure") and each.get("kind") != "check"
            ]
            if covered != document["signed_content"].get(name, []):
                raise ArchiveError(f"{what}: its {name} are not the ones that its record hash covers.")
        for each in document.get("dispositions", []):
            if (canonical.digest(each["uses"]) if each["uses"] else None) != each["values"].get("uses"):
                raise ArchiveError(f"{what}: the uses of a disposition are not what its audit events say.")
        self._check_content(what, document)
        self.counts["nonconformities"] += 1
