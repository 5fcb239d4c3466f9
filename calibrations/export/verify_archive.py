"""Checking an export with nothing but the file: no Django, no database and no secret."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from labqa.exceptions import InputError
from labqa.signatures import fingerprint
from labqa.text import one_line

from . import format
from .evidence import Evidence
from .scratch import Scratch, room
from .unpacking import Problem, Unpacked, reading


@dataclass(frozen=True)
class Checked:
    #: Of the key that signed the manifest; empty if none did. Anyone can make a key, so compare it with the lab's.
    fingerprint: str
    #: What was checked. If there is a problem, only what the export says that it is, as far as that is known.
    summary: str
    #: The first thing that is wrong; empty if nothing is.
    problem: str


def _scope(manifest: dict[str, Any]) -> str:
    instruments = "all instruments" if manifest["all_instruments"] else ", ".join(manifest["instruments"])
    return (
        f"Export of {manifest['laboratory']}, made {manifest['made_at'][:16].replace('T', ' ')} UTC: {instruments}, "
        f"from {manifest['first_day'] or 'the first record'} to {manifest['last_day']}."
    )


def _counted(count: int, one: str, many: str = "") -> str:
    return f"{count} {one if count == 1 else many or one + 's'}"


def _tally(files: int, evidence: Evidence, key: str) -> str:
    counts = evidence.counts
    text = (
        f"Checked the seal, {_counted(files, 'file')}, {_counted(counts['runs'], 'run')}, "
        f"{_counted(counts['raw_files'], 'raw file')}, {_counted(counts['certificates'], 'certificate')}, "
        f"{_counted(counts['nonconformities'], 'nonconformity', 'nonconformities')}, "
        f"{_counted(counts['signatures'], 'signature')} and {_counted(counts['events'], 'audit event')}; "
        f"recomputed {_counted(counts['recomputed'], 'result')}."
    )
    if counts["others"]:
        text += f" Checked {_counted(counts['others'], 'other record')} too."
    if counts["uncomputed"]:
        text += f" {_counted(counts['uncomputed'], 'run')} had no result yet."
    if counts["incomparable"]:
        text += (
            f" Not recomputed: {_counted(counts['incomparable'], 'result')} "
            "from a version of the computation that this release does not have."
        )
    if earlier := sorted(evidence.keys - {key}):
        text += f" Some events are signed with an earlier key of the lab: {', '.join(earlier)}."
    return text


def _check(file: IO[bytes]) -> Checked:
    key = summary = problem = ""
    try:
        with closing(Unpacked(file)) as unpacked, closing(Scratch()) as trail:
            unpacked.read_directory()
            manifest = unpacked.signed_manifest()
            key = fingerprint(unpacked.public_key)
            with reading(format.MANIFEST):
                summary = " ".join([_scope(manifest), *manifest.get("recoveries", [])])
                files = unpacked.check_members()
                evidence = Evidence(unpacked, manifest["trusted_keys"], trail)
            unpacked.check_seal()
            evidence.check()
        summary += f" {_tally(files, evidence, key)}"
    except Problem as found:
        problem = str(found)
    # Both quote the file, whose control characters must not reach a terminal.
    return Checked(key, one_line(summary), one_line(problem))


def check_export(path: Path) -> Checked:
    """Raises InputError if the file cannot be read at all. Whatever is wrong inside it is a `problem`."""
    try:
        with path.open("rb") as file, room():
            return _check(file)
    except OSError as error:
        raise InputError("Cannot read {name}: {why}.", name=path, why=error.strerror or error) from None
