"""Checking a whole lab: the trail and what it covers, then signatures, certificate numbers and results."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from django.db.models import Exists, OuterRef

from calibrations.evaluation.submitted import stored_evaluation
from calibrations.framework import recompute
from calibrations.models import CalibrationRun, Certificate, DriftPoint, Signature, Signing
from calibrations.workflows.standards import certified_values, certifying_runs
from instruments.models import ReferenceStandard
from labqa.accounts import credentials
from labqa.audit import checkpoint, keys, numbering, recovery_events
from labqa.audit import verify as audit
from labqa.audit.bulk import memory_bounded_batches
from labqa.audit.records import Record
from labqa.audit.verify import BATCH, VerificationError, describe_record, reporting_unreadable
from labqa.backup.database import snapshot
from labqa.timestamps import stamping

from .chapter import Item, chapters_in
from .scope import Scope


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


def verify_lab(roots: Path | None = None) -> Verified:
    verified = Verified(keys.current_fingerprint())
    # The checkpoints are read first. On a running lab, one read later would be ahead of the snapshot.
    checkpoints = {path.name: checkpoint.read(path) for path in checkpoint.files()}
    for name, signed in ({checkpoint.NAME: None} | checkpoints).items():
        if signed is None:
            verified.warnings.append(
                f"{name} is missing or unreadable, so events cut off the end of the trail would not show."
            )
    counts = verified.counts
    try:
        with reporting_unreadable("The database"), snapshot():
            events, signers = audit.check_chain()
            verified.earlier_fingerprints = [each for each in signers if each != verified.fingerprint]
            for name, signed in checkpoints.items():
                if signed:
                    audit.check_checkpoint(name, signed, events)
            verified.recoveries = [recovery_events.describe(each) for each in recovery_events.events()]
            counts["audit events"] = events
            counts["records"] = audit.check_records({CalibrationRun: ["points"]})
            _check_no_stray_points()
            counts["files"] = audit.check_files()
            counts["signatures"] = _check_signatures()
            counts["certificate numbers"] = _check_certificate_numbers()
            counts["results recomputed"] = _check_results(verified.warnings)
            _check_other_records(verified)
            _check_instruments_as_standards()
            verified.time_stamps, pauses = stamping.check(roots)
            verified.warnings += [*pauses, *credentials.check()]
            audit.check_guards()  # last, so that the damage done with them gone is what gets named
    except VerificationError as damage:
        verified.problem = f"{damage}{_detail(damage)}"
    return verified


def _detail(damage: VerificationError) -> str:
    """Say which value of a run was altered. The trail has only the hash of an input or result, so this recomputes it."""
    run = damage.record
    if not isinstance(run, CalibrationRun) or damage.field not in ("input", "result", "findings"):
        return ""
    try:
        difference = _disagreement(run)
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


def _check_signatures() -> int:
    count, related = 0, ("signatures", "combination", "schedule", "files", "standards")
    for run in chain.from_iterable(
        memory_bounded_batches(CalibrationRun.objects.order_by("pk"), BATCH, *related)
    ):
        for signature in run.signatures.all():
            _check_signature(signature)
            count += 1
    others = Signature.objects.filter(~Exists(CalibrationRun.objects.filter(pk=OuterRef("run_id"))))
    for signature in others.prefetch_related("nonconformity").iterator(BATCH):
        _check_signature(signature)
        count += 1
    return count


def _check_signature(signature: Signing) -> None:
    if not signature.is_intact:
        raise VerificationError(
            f"The {describe_record(signature.signed)} is not what {signature.name} signed on {signature.at:%Y-%m-%d}: "
            f"its hash is {signature.signed.record_hash}, but was {signature.record_hash}."
        )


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


def _check_results(warnings: list[str]) -> int:
    recomputed, waiting, other_versions = 0, 0, Counter[str]()
    submitted = CalibrationRun.objects.exclude(submitted_at=None).order_by("pk")
    for run in chain.from_iterable(memory_bounded_batches(submitted, BATCH, "files")):
        if not run.computed_at:
            waiting += 1
        elif not recompute.can_recompute(run.run_type, run.computation_version or 0):
            other_versions[f"{run.run_type} version {run.computation_version}"] += 1
        else:
            _check_result(run)
            recomputed += 1
    if waiting:
        warnings.append(f"Runs not recomputed, as they still wait for a worker: {waiting}.")
    warnings += [
        f"Runs not recomputed, as this release does not have {name}: {count}."
        for name, count in other_versions.items()
    ]
    return recomputed


def _disagreement(run: CalibrationRun) -> str:
    with reporting_unreadable(run):
        return recompute.find_disagreement(
            run.run_type, run.computation_version or 0, run.input or {}, run.result or {}, run.findings
        )


def _check_result(run: CalibrationRun) -> None:
    if difference := _disagreement(run):
        raise VerificationError(f"The {describe_record(run)} does not follow from its input: {difference}.")
    with reporting_unreadable(run):
        evaluation = stored_evaluation(run)
        outcome = run.type.outcome(evaluation)
    for label, stored, derived in (
        ("as found", run.verdict, outcome.verdict),
        ("as left", run.as_left, outcome.as_left(evaluation.applied)),
    ):
        if stored != (derived or ""):
            raise VerificationError(
                f"The {describe_record(run)} has the verdict “{stored}” {label}, but its result gives “{derived or ''}”."
            )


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


def _items() -> Iterator[tuple[Record, Item]]:
    """Yield the records of the export's chapters, such as studies, each with its exported item."""
    scope = Scope([], None, None)
    for chapter in chapters_in(scope):
        for record in chapter.records(scope).iterator(10):
            with reporting_unreadable(record):
                item = chapter.item(record)
            yield record, item


def _check_other_records(verified: Verified) -> None:
    other_versions = Counter[str]()
    for record, item in _items():
        for signature in item.signatures:
            _check_signature(signature)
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
