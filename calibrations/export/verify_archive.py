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
from .scratch import Scratch, reporting_full_disk
from .unpacking import ArchiveError, Unpacked, reporting_damage
from .verify_time_stamps import check_time_stamps


@dataclass(frozen=True)
class Checked:
    #: The fingerprint of the manifest's signer, or "" if it has none. Anyone can make a key, so compare it with the lab's.
    fingerprint: str
    #: Says what was checked. After a problem, it has only what the export claims to be, as far as that was read.
    summary: str
    #: The first thing that is wrong; empty if nothing is.
    problem: str
    #: Sentences on what the time stamps fix.
    time_stamps: list[str]


def _describe_scope(manifest: dict[str, Any]) -> str:
    instruments = "all instruments" if manifest["all_instruments"] else ", ".join(manifest["instruments"])
    return (
        f"Export of {manifest['laboratory']}, made {manifest['made_at'][:16].replace('T', ' ')} UTC: {instruments}, "
        f"from {manifest['first_day'] or 'the first record'} to {manifest['last_day']}."
    )


def _pluralise(count: int, one: str, many: str = "") -> str:
    return f"{count} {one if count == 1 else many or one + 's'}"


def _describe_counts(files: int, evidence: Evidence, key: str) -> str:
    counts = evidence.counts
    text = (
        f"Checked the seal, {_pluralise(files, 'file')}, {_pluralise(counts['runs'], 'run')}, "
        f"{_pluralise(counts['raw_files'], 'raw file')}, {_pluralise(counts['certificates'], 'certificate')}, "
        f"{_pluralise(counts['nonconformities'], 'nonconformity', 'nonconformities')}, "
        f"{_pluralise(counts['signatures'], 'signature')} and {_pluralise(counts['events'], 'audit event')}; "
        f"recomputed {_pluralise(counts['recomputed'], 'result')}."
    )
    if counts["others"]:
        text += f" Checked {_pluralise(counts['others'], 'other record')} too."
    if counts["uncomputed"]:
        text += f" {_pluralise(counts['uncomputed'], 'run')} had no result yet."
    if counts["incomparable"]:
        text += (
            f" Not recomputed: {_pluralise(counts['incomparable'], 'result')} "
            "from a version of the computation that this release does not have."
        )
    if earlier := sorted(evidence.keys - {key}):
        text += f" Some events are signed with an earlier key of the lab: {', '.join(earlier)}."
    return text


def _check(file: IO[bytes], roots: Path | None) -> Checked:
    key = summary = problem = ""
    time_stamps = []
    try:
        with closing(Unpacked(file)) as unpacked, closing(Scratch()) as trail:
            unpacked.read_directory()
            manifest = unpacked.signed_manifest()
            key = fingerprint(unpacked.public_key)
            with reporting_damage(format.MANIFEST):
                summary = " ".join([_describe_scope(manifest), *manifest.get("recoveries", [])])
                files = unpacked.check_members()
                evidence = Evidence(unpacked, manifest["trusted_keys"], trail)
            unpacked.check_seal()
            evidence.check()
            time_stamps = check_time_stamps(unpacked, roots)
        summary += f" {_describe_counts(files, evidence, key)}"
    except ArchiveError as found:
        problem = str(found)
    # Both quote the file, whose control characters must not reach a terminal.
    return Checked(key, one_line(summary), one_line(problem), time_stamps)


def check_export(path: Path, roots: Path | None = None) -> Checked:
    """Check an export. Raise InputError if the file cannot be read at all, and return any fault in it as `problem`."""
    try:
        with path.open("rb") as file, reporting_full_disk():
            return _check(file, roots)
    except OSError as error:
        raise InputError("Cannot read {name}: {why}.", name=path, why=error.strerror or error) from None
