"""Showing that a later export still holds all that an earlier one did. This needs no Django.

Each export has passed its own check, so its records are what its events make them. What is left is to show that the
later events continue the earlier ones, and that they do nothing to a fixed record that LabQA would have refused.
"""

import heapq
import re
from dataclasses import dataclass, field
from itertools import chain, groupby, repeat
from pathlib import Path
from typing import Any

from labqa.text import one_line

from . import edits
from .inventory import RUN, Entry, Inventory, inventory_of
from .scratch import reporting_full_disk
from .unpacking import ArchiveError, reporting_damage
from .verify_time_stamps import stamps_in

Event = dict[str, Any]

#: The most lines in one list of the report.
MAX_LISTED = 200

#: An export of some instruments has these models' records by instrument and date. It has others, such as a site or a
#: standard, only while something in it refers to them.
_SELECTED_BY_SCOPE = {
    "accounts.lab",
    "calibrations.instrumentuse",
    "calibrations.nonconformity",
    "drift.signalbaseline",
    "instruments.instrument",
    "instruments.shipment",
    "ion_gauge.pressurereport",
}
#: Even an export of the whole lab has an import only with one of its runs.
_IMPORT = "calibrations.import"


@dataclass
class Compared:
    #: What has happened between the two exports, line by line.
    report: list[str] = field(default_factory=list)
    #: The first thing that has changed or vanished; empty if nothing has.
    problem: str = ""
    #: Why the two cannot be compared, or not in full; empty if they can.
    obstacle: str = ""


class _Listing:
    """A list for the report, which counts all its lines and keeps the first."""

    def __init__(self) -> None:
        self.count, self._lines = 0, list[str]()

    def add(self, line: str) -> None:
        self.count += 1
        if self.count <= MAX_LISTED:
            self._lines.append(f"  {line}")

    def under(self, heading: str) -> list[str]:
        more = [f"  and {self.count - MAX_LISTED} more"] if self.count > MAX_LISTED else []
        return [f"{heading}: {self.count}", *self._lines, *more] if self.count else []


def _describe(event: Event) -> str:
    act = f"{event['actor_name'] or 'LabQA'} {event['action']} {event['label']}".rstrip()
    return f"event {event['sequence']} of {event['at'][:10]} ({act})"


def _recoveries_between(earlier: Inventory, later: Inventory) -> list[str]:
    """List the later manifest's new recoveries. Release 0.1.0 listed none, so their dates are compared too."""
    known, since = earlier.manifest.get("recoveries", []), f"On {earlier.made_at:%Y-%m-%d}"
    return [each for each in later.manifest.get("recoveries", []) if each not in known and each >= since]


def _why_not_comparable(earlier: Inventory, later: Inventory) -> str:
    if not {earlier.fingerprint, *earlier.manifest["trusted_keys"]} & set(later.manifest["trusted_keys"]):
        return (
            "The two exports have no key in common, so they are from different labs. "
            "If they are meant to be from one lab, its whole audit trail has been replaced."
        )
    if later.made_at < earlier.made_at:
        return "The export after --since was made later than the other one. Swap the two."
    return ""


def _scope_left_out(earlier: Inventory, later: Inventory) -> list[str]:
    """Name the parts of the earlier export's scope that the later one does not cover."""
    parts = []
    if not later.manifest["all_instruments"]:
        instruments = (key for key, _entry in earlier.entries() if key.startswith("instruments.instrument:"))
        if earlier.manifest["all_instruments"]:
            parts.append("the whole lab")
        elif not all(map(later.has_history_of, instruments)):
            parts.append(f"all of {', '.join(earlier.manifest['instruments'])}")
    if later.start and not (earlier.start and later.start <= earlier.start):
        parts.append(f"the days from {earlier.manifest['first_day'] or 'the first record'}")
    if later.end < earlier.end:
        parts.append(f"the days up to {earlier.manifest['last_day']}")
    return parts


class _Comparison:
    def __init__(self, earlier: Inventory, later: Inventory, recoveries: list[str]) -> None:
        self._earlier, self._later = earlier, later
        self._left_out = _scope_left_out(earlier, later)
        self._end = earlier.manifest["trail_end"] or {"sequence": 0}
        # A recovery from an older database uses numbers again, from that of its own event on.
        restarts = [int(found[1]) for each in recoveries if (found := re.search(r"event (\d+)", each))]
        #: The two trails must be the same up to this event.
        self._shared = min([self._end["sequence"], *(number - 1 for number in restarts)])
        self._was_cut = self._shared < self._end["sequence"]
        self._kept_events = self._new_events = self._kept_records = 0
        self._changes, self._absent = _Listing(), _Listing()

    def check(self) -> Compared:
        self._check_records()
        self._check_events()
        if not self._was_cut:
            self._check_trail_end()
            self._check_time_stamps()
        report = [
            f"Found again from the earlier export: records {self._kept_records}, audit events {self._kept_events}. "
            f"Audit events added since: {self._new_events}.",
            *self._changes.under("Added to the history of the earlier export's records"),
        ]
        if not (self._left_out and self._absent.count):
            heading = (
                "Warning: not compared, since nothing in the later export's scope refers to them any more"
            )
            return Compared([*report, *self._absent.under(heading)])
        return Compared(
            [*report, *self._absent.under("Not in the later export")],
            obstacle=f"What both exports hold is unchanged, but the later one does not cover "
            f"{' or '.join(self._left_out)}. Ask for an export that does.",
        )

    def _check_records(self) -> None:
        for key, entry in self._earlier.entries():
            if found := self._later.entry(key):
                if entry.record_hash not in (None, found.record_hash):
                    raise ArchiveError(f"{entry.name} has changed: its record hash is not the earlier one.")
                self._kept_records += 1
            elif not self._may_be_absent(entry):
                part = "" if key == entry.owner else f"The record {key} of "
                raise ArchiveError(f"{part}{entry.name} has vanished: the later export should hold it.")
            elif key == entry.owner:
                self._absent.add(entry.name)
            elif self._later.entry(entry.owner):
                self._absent.add(f"{entry.name}: {key}")

    def _may_be_absent(self, entry: Entry) -> bool:
        """Return whether the later export's scope explains why it lacks a record of the earlier one."""
        later, model = self._later, entry.owner.partition(":")[0]
        if later.entry(entry.owner):  # of all parts, only an instrument's service is selected by date
            return model == "instruments.instrument" and bool(self._left_out)
        if model == RUN:
            return not later.must_hold(entry)
        if model == "calibrations.nonconformity" and entry.run:
            return not later.entry(entry.run)
        if self._left_out or model == _IMPORT:
            return True
        return not (later.manifest["all_instruments"] or model in _SELECTED_BY_SCOPE)

    def _check_events(self) -> None:
        sides = (zip(each.events(), repeat(each)) for each in (self._earlier, self._later))
        merged = heapq.merge(*sides, key=lambda pair: pair[0]["sequence"])
        for _number, pairs in groupby(merged, lambda pair: pair[0]["sequence"]):
            by_side = {side: event for event, side in pairs}
            old, new = by_side.get(self._earlier), by_side.get(self._later)
            if old and new and old["hash"] == new["hash"]:
                if old["sequence"] > self._shared:
                    raise ArchiveError(
                        f"Audit {_describe(old)} is still there, though a recovery claims its place."
                    )
                self._kept_events += 1
            elif old and (new or self._later.has_history_of(old["subject"])):
                raise ArchiveError(f"Audit {_describe(old)} has {'been replaced' if new else 'vanished'}.")
            elif new and new["sequence"] <= self._shared:
                self._check_not_backdated(new)
            elif new:
                self._check_addition(new)

    def _check_not_backdated(self, event: Event) -> None:
        """Check an event from before the earlier export that only the later one has, as a wider scope can explain."""
        is_submission = event["record"].startswith(RUN) and "submitted_at" in event["changes"]
        run = self._later.entry(event["record"]) if is_submission else None
        if self._earlier.has_history_of(event["subject"]) or (run and self._earlier.must_hold(run)):
            raise ArchiveError(
                f"Audit {_describe(event)} belongs in the earlier export, which lacks it. "
                "It was left out then, or has been put in since."
            )

    def _check_addition(self, event: Event) -> None:
        self._new_events += 1
        if entry := self._earlier.entry(event["record"]):
            if entry.is_fixed and (name := edits.forbidden_change(event["changes"])):
                raise ArchiveError(
                    f"{entry.name} has changed: audit {_describe(event)} alters “{name}”, which LabQA does not allow."
                )
            if event["changes"]:
                self._changes.add(f"{_describe(event)}: {', '.join(sorted(event['changes']))}")

    def _check_trail_end(self) -> None:
        """Check that the later trail passes through the earlier one's end, as far as the later export shows that."""
        number, later_end = self._end["sequence"], self._later.manifest["trail_end"] or {"sequence": 0}
        if later_end["sequence"] < number:
            raise ArchiveError(
                f"The audit trail was cut: it had reached event {number}, and now ends at {later_end['sequence']}."
            )
        for event in chain(self._later.events(), [later_end]):
            link = {number: "hash", number + 1: "previous_hash"}.get(event["sequence"], "")
            if number and event.get(link, self._end["hash"]) != self._end["hash"]:
                raise ArchiveError(f"The audit trail up to event {number} is no longer the one that it was.")

    def _check_time_stamps(self) -> None:
        later = stamps_in(self._later.unpacked)
        for stamp in stamps_in(self._earlier.unpacked):
            if next(later, {}).get("token") != stamp["token"]:
                raise ArchiveError(
                    f"The time stamp on the audit events {stamp['first']} to {stamp['last']} has been removed or replaced."
                )


def _compare(earlier: Inventory, later: Inventory) -> Compared:
    if obstacle := _why_not_comparable(earlier, later):
        return Compared(obstacle=obstacle)
    earlier.index()
    later.index()
    recoveries = _recoveries_between(earlier, later)
    try:
        compared = _Comparison(earlier, later, recoveries).check()
    except ArchiveError as found:
        cause = (
            " The lab was restored or recovered in between, and may have lost it then." if recoveries else ""
        )
        compared = Compared(problem=f"{found}{cause}")
    compared.report += [f"Between the two exports: {each}" for each in recoveries]
    if earlier.fingerprint != later.fingerprint:
        compared.report.append(
            "Warning: the two are signed with different keys. Ask the lab why its key changed."
        )
    return compared


def compare_exports(earlier_path: Path, later_path: Path) -> Compared:
    """Compare two exports, each of which has passed `check_export`."""
    try:
        with (
            reporting_full_disk(),
            reporting_damage("One of the exports"),
            inventory_of(earlier_path) as earlier,
            inventory_of(later_path) as later,
        ):
            compared = _compare(earlier, later)
    except ArchiveError as found:
        compared = Compared(problem=str(found))
    # All of these quote the files, whose control characters must not reach a terminal.
    report = [" " * 2 * line.startswith(" ") + one_line(line).strip() for line in compared.report]
    return Compared(report, one_line(compared.problem), one_line(compared.obstacle))
