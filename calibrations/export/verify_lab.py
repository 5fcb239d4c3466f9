"""Checking a whole lab: the trail and what it covers, then signatures, certificate numbers and results."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from django.db.models import Exists, OuterRef

from calibrations.framework import recompute
from calibrations.models import CalibrationRun, Certificate, DriftPoint, Signature
from calibrations.workflows.standards import certified_values, certifying_runs
from instruments.models import ReferenceStandard
from labqa import second_process
from labqa.accounts import credentials
from labqa.audit import checkpoint, keys, numbering, recovery_events, trail
from labqa.audit import verify as audit
from labqa.audit.records import Record
from labqa.audit.stretch import WHOLE_TRAIL, Stretch
from labqa.audit.verify import BATCH, VerificationError, describe_record, reporting_unreadable
from labqa.backup.database import snapshot
from labqa.timestamps import stamping

from .chapter import Item, chapters_in
from .scope import Scope
from .verify_runs import RunChecks, check_signature, disagreement

#: With fewer events, starting a second process takes longer than checking them.
EVENTS_FOR_TWO_PROCESSES = 15_000


@dataclass
class Verified:
    #: The fingerprint of the lab's current key, or "" if it has none.
    fingerprint: str
    #: The other keys that signed events.
    earlier_fingerprints: list[str] = field(default_factory=list)
    #: A description of each restore and recovery, with any cut or change of key.
    recoveries: list[str] = field(default_factory=list)
    #: What passed, and how many of each.
    counts: dict[str, int] = field(default_factory=dict)
    #: Sentences on what the time stamps fix.
    time_stamps: list[str] = field(default_factory=list)
    #: What could not be checked.
    warnings: list[str] = field(default_factory=list)
    #: The first thing that is wrong; empty if nothing is.
    problem: str = ""


def verify_lab(
    stretch: Stretch = WHOLE_TRAIL, *, roots: Path | None = None, in_two_processes: bool = False
) -> Verified:
    """Verify the lab, or only a stretch of its trail with the records that it names, and what is quick to check in full.

    `in_two_processes` is for a command that verifies the whole lab. A worker may not start a process.
    """
    verified = Verified(keys.current_fingerprint())
    # The checkpoints are read first. On a running lab, one read later would be ahead of the snapshot.
    checkpoints = {path.name: checkpoint.read(path) for path in checkpoint.files()}
    for name, signed in ({checkpoint.NAME: None} | checkpoints).items():
        if signed is None:
            verified.warnings.append(
                f"{name} is missing or unreadable, so events cut off the end of the trail would not show."
            )
    try:
        with reporting_unreadable("The database"), snapshot():
            is_large = stretch == WHOLE_TRAIL and trail.end()[0] >= EVENTS_FOR_TWO_PROCESSES
            if in_two_processes and is_large and second_process.has_spare_core():
                _check_in_two_processes(verified, checkpoints, roots)
            else:
                reached, signers = audit.check_chain(stretch)
                _check_trail_end(verified, checkpoints, reached - stretch.after, signers)
                _check_contents(verified, stretch, roots)
    except VerificationError as damage:
        verified.problem = f"{damage}{_detail(damage)}"
    return verified


def _check_in_two_processes(
    verified: Verified, checkpoints: dict[str, checkpoint.Checkpoint | None], roots: Path | None
) -> None:
    """Check the records here while a second process checks the chain, and report as if the chain had come first."""
    last, last_hash = trail.end()
    later = Verified(verified.fingerprint)
    with second_process.calling(_check_chain_apart, last, last_hash) as wait:
        try:
            _check_contents(later, WHOLE_TRAIL, roots)
        except Exception:
            _conclude(verified, later, checkpoints, wait())
            raise
        _conclude(verified, later, checkpoints, wait())


def _check_chain_apart(last: int, last_hash: str) -> list[str] | None:
    """Check the chain up to an event, and return its signers if that event has this hash.

    This process has a snapshot of its own. If both snapshots have that hash there, they have the same events before it.
    """
    with snapshot():
        _last, signers = audit.check_chain(Stretch(last=last))
        return signers if audit.hash_of_event(last) == last_hash else None


def _conclude(
    verified: Verified,
    later: Verified,
    checkpoints: dict[str, checkpoint.Checkpoint | None],
    signers: list[str] | None,
) -> None:
    """Finish the trail's checks, and add what the later ones found. A fault in the trail takes the place of all that."""
    _check_trail_end(verified, checkpoints, trail.end()[0], signers or audit.check_chain()[1])
    verified.counts |= later.counts
    verified.warnings += later.warnings
    verified.time_stamps = later.time_stamps


def _check_trail_end(
    verified: Verified, checkpoints: dict[str, checkpoint.Checkpoint | None], events: int, signers: list[str]
) -> None:
    """Check the trail against its checkpoints, once the chain of so many events has passed."""
    verified.earlier_fingerprints = [each for each in signers if each != verified.fingerprint]
    for name, signed in checkpoints.items():
        if signed:
            audit.check_checkpoint(name, signed, trail.end()[0])
    verified.recoveries = [recovery_events.describe(each) for each in recovery_events.events()]
    verified.counts["audit events"] = events


def _check_contents(verified: Verified, stretch: Stretch, roots: Path | None) -> None:
    counts, runs = verified.counts, RunChecks()
    counts["records"] = audit.check_records(
        {CalibrationRun: ["points"]}, {CalibrationRun: runs.check}, stretch
    )
    _check_no_stray_points()
    counts["files"] = audit.check_files(stretch)
    counts["signatures"] = runs.signatures() + _check_other_signatures(stretch)
    counts["certificate numbers"] = _check_certificate_numbers()
    counts["results recomputed"] = runs.results(verified.warnings)
    _check_other_records(verified, stretch)
    _check_instruments_as_standards()
    verified.time_stamps, pauses = stamping.check(roots)
    verified.warnings += [*pauses, *credentials.check()]
    audit.check_guards()  # last, so that the damage done with them gone is what gets named


def _detail(damage: VerificationError) -> str:
    """Say which value of a run was altered. The trail has only the hash of an input or result, so this recomputes it."""
    run = damage.record
    if not isinstance(run, CalibrationRun) or damage.field not in ("input", "result", "findings"):
        return ""
    try:
        difference = disagreement(run)
    except VerificationError:
        return ""
    return f" {VerificationError(f'Computed again: {difference}.')}" if difference else ""


def _check_no_stray_points() -> None:
    """Check that only computed runs have drift points. A run's audit values cover its points only once it is computed."""
    computed = CalibrationRun.objects.filter(pk=OuterRef("run_id"), computed_at__isnull=False)
    if point := DriftPoint.objects.filter(~Exists(computed)).first():
        raise VerificationError(
            f"The drift point {point} was added with no audit event: it belongs to no computed run."
        )


def _check_other_signatures(stretch: Stretch) -> int:
    """Check the signatures that belong to no run, and return their number."""
    others = Signature.objects.filter(~Exists(CalibrationRun.objects.filter(pk=OuterRef("run_id"))))
    count = 0
    for signature in stretch.named(others).prefetch_related("nonconformity").iterator(BATCH):
        check_signature(signature)
        count += 1
    return count


def _check_certificate_numbers() -> int:
    """Check that the numbers have no repeats, and no gaps but those left by a recovery. Return how many there are."""
    after_gap = {(series, first): last + 1 for series, first, last in numbering.skipped()}
    count, latest = 0, Counter[int]()
    for year, serial in Certificate.objects.values_list("year", "serial").iterator(BATCH):
        expected = latest[year] + 1
        while expected < serial and (gap := (numbering.certificate_series(year), expected)) in after_gap:
            expected = after_gap.pop(gap)
        if serial > expected:
            raise VerificationError(f"The certificate {Certificate(year=year, serial=expected)} is missing.")
        if serial < expected:
            raise VerificationError(
                f"The certificate number {Certificate(year=year, serial=serial)} is used twice."
            )
        count, latest[year] = count + 1, serial
    return count


def _numbers_in(rows: list[dict[str, str]]) -> list[dict[str, str]]:
    """Leave out the rows' names, which may follow the lab's language."""
    return [row | {"quantity": ""} for row in rows]


def _check_instruments_as_standards() -> None:
    """Check that such a standard's certificates are its approved calibrations, and state their values."""
    for standard in ReferenceStandard.objects.exclude(task=None):
        runs = {run.pk: run for run in certifying_runs(standard).defer(None)}
        for certificate in standard.certificates.from_runs():
            run = runs.pop(certificate.source_run or 0, None)
            if run is None or _numbers_in(certificate.values) != _numbers_in(certified_values(run, standard)):
                raise VerificationError(
                    f"The {describe_record(certificate)} does not follow from an approved run."
                )
        for run in runs.values():
            raise VerificationError(f"The {describe_record(standard)} lacks the certificate from {run}.")


def _items(stretch: Stretch) -> Iterator[tuple[Record, Item]]:
    """Yield the records of the export's chapters, such as studies, each with its exported item."""
    scope = Scope([], None, None)
    for chapter in chapters_in(scope):
        for record in stretch.named(chapter.records(scope)).iterator(10):
            with reporting_unreadable(record):
                item = chapter.item(record)
            yield record, item


def _check_other_records(verified: Verified, stretch: Stretch) -> None:
    other_versions = Counter[str]()
    for record, item in _items(stretch):
        for signature in item.signatures:
            check_signature(signature)
        verified.counts["signatures"] += len(item.signatures)
        for each in item.computed:
            if not recompute.can_recompute(each.name, each.version):
                other_versions[f"{each.name} version {each.version}"] += 1
                continue
            with reporting_unreadable(record):
                why = recompute.find_disagreement(
                    each.name, each.version, each.input, each.result, each.findings
                )
            if why:
                raise VerificationError(
                    f"The {describe_record(record)} does not follow from its input: {why}."
                )
            verified.counts["results recomputed"] += 1
    verified.warnings += [
        f"Results not recomputed, as this release does not have {name}: {count}."
        for name, count in other_versions.items()
    ]
