"""The review of all of an import's runs in one step. Each run still gets a signature of its own."""

from django.db.models import Count, Exists, Max, OuterRef, Q
from django.utils.translation import gettext_noop

from calibrations.models import CalibrationRun, Correction, Import, Runs, RunState, Signature
from calibrations.state import reliance
from calibrations.workflows import nonconformities, review, standards
from calibrations.workflows.signing import MADE, Signer, build_signature
from labqa import canonical
from labqa.accounts.models import Lab, User
from labqa.audit import trail
from labqa.audit.batch import Batch
from labqa.audit.bulk import batches
from labqa.audit.models import AuditEvent
from labqa.exceptions import Conflict, require_reason

from .jobs import interrupt, stop_jobs

_CHANGED = gettext_noop("The runs of {number} have changed, so nothing was signed. Look at them again.")
_CHANGED_MIDWAY = gettext_noop(
    "The runs of {number} changed while they were being signed. Some are signed. Look at the others again."
)
#: Other writers wait while this many runs are signed.
RUNS_IN_A_PART = 300
ACTIONS = {
    Signature.Meaning.APPROVED: gettext_noop("approved"),
    Signature.Meaning.REJECTED: gettext_noop("rejected"),
    Signature.Meaning.VOIDED: gettext_noop("voided"),
}


def waiting(record: Import) -> Runs:
    """Select the import's runs that can be signed together.

    An amendment that would replace an approved run or a failure is left out, and reviewed by itself.
    """
    versions = CalibrationRun.objects.versions_of_outer()
    failed_before = versions.failures().filter(pk__lt=OuterRef("pk"))
    alone = Q(amends__isnull=False) & (Exists(versions.approved()) | Exists(failed_before))
    return record.runs.filter(~alone, state=RunState.SUBMITTED)


def flagged(record: Import) -> set[int]:
    """Return the ids of the import's flagged runs."""
    return reliance.flagged_among(
        record.runs.only("state", "run_type", "imported_from", "combination"), Lab.current()
    )


def version_of(record: Import) -> str:
    """Return a digest that changes whenever one of the runs is amended, reviewed, corrected or flagged."""
    states = record.runs.submitted().order_by("state").values_list("state")
    counted = list(states.annotate(Count("pk"), Max("pk"), Count("computed_at")))
    corrections = Correction.objects.filter(run__imported_from=record).count()
    return canonical.digest([counted, corrections, sorted(flagged(record))])[:16]


def obstacle_to_approval(user: User, record: Import, lab: Lab) -> Conflict | None:
    """Return the first reason why the user cannot approve the waiting runs, or None.

    Runs differ in this only by what they amend, or rest on outside the batch, so one of each sort is checked.
    """
    runs = waiting(record).light()
    together = set(runs.values_list("pk", flat=True))
    representatives: dict[tuple[int | None, ...], int] = {}
    for pk, amends, *bases in runs.values_list("pk", "amends", "baseline", "correction_in_force__run"):
        representatives.setdefault((amends, *(None if each in together else each for each in bases)), pk)
    obstacles = (
        review.obstacle_in_run(user, runs.get(pk=pk), lab, together) for pk in representatives.values()
    )
    return next(filter(None, obstacles), None) or standards.obstacle_in_standards(runs, lab)


def _refuse_if_not_allowed(signer: Signer, record: Import, meaning: Signature.Meaning) -> None:
    if meaning is Signature.Meaning.APPROVED and (
        obstacle := obstacle_to_approval(signer.user, record, Lab.current())
    ):
        raise obstacle
    if meaning is Signature.Meaning.VOIDED and record.runs.filter(state=RunState.SUBMITTED).exists():
        raise Conflict(gettext_noop("Some of its runs are waiting for review. Decide on those first."))
    if run := waiting(record).filter(computed_at=None).first():
        raise Conflict(gettext_noop("{run} has no result yet. Decide on it first."), run=run)


def decide(
    signer: Signer, record: Import, meaning: Signature.Meaning, comment: str = "", version: str = ""
) -> int:
    """Sign the import's runs, and return their number, which is 0 for a repeated request.

    `version` is the `version_of` the import as the signer saw it. Many runs are signed in parts, the oldest first. So
    if the work is interrupted, the latest runs are as they were, and signing again takes the remaining runs.
    """
    comment = comment.strip() if meaning is Signature.Meaning.APPROVED else require_reason(comment, "comment")
    was = RunState.APPROVED if meaning is Signature.Meaning.VOIDED else RunState.SUBMITTED
    runs = record.runs.filter(state=was) if meaning is Signature.Meaning.VOIDED else waiting(record)
    mark = trail.end()[0]
    seen, signed = version_of(record), Signature.objects.filter(meaning=meaning, signer=signer.user)

    def is_repeat() -> bool:
        return not runs.exists() and signed.filter(run__imported_from=record).exists()

    if is_repeat():
        return 0
    if not runs.exists():
        raise Conflict(gettext_noop("{number} has no run to sign for this."), number=record)
    if version not in ("", seen):
        raise Conflict(_CHANGED, number=record)
    _refuse_if_not_allowed(signer, record, meaning)
    parts = list(
        batches(runs.order_by("measured_at", "entered_at", "pk").values_list("pk", flat=True), RUNS_IN_A_PART)
    )
    for part in parts:
        batch = _signatures(signer, part, was, meaning, comment)
        with trail.writing():
            if part is parts[0]:
                if is_repeat():  # an identical request has finished in the meantime
                    return 0
                if trail.end()[0] != mark:
                    if version_of(record) != seen:
                        raise Conflict(_CHANGED, number=record)
                    _refuse_if_not_allowed(signer, record, meaning)
                interrupt(record)
            elif _is_changed_since(mark, record):
                raise Conflict(_CHANGED_MIDWAY, number=record)
            batch.write()
            signed_now = CalibrationRun.objects.filter(pk__in=part)
            signed_now.update(state=meaning.value)
            standards.renew_certificates(signer.user, set(signed_now.values_list("combination", flat=True)))
            if part is parts[-1]:
                _conclude(signer.user, record, meaning, comment)
                break
            mark = trail.end()[0]
        trail.let_others_write()
    return sum(map(len, parts))


def _is_changed_since(sequence: int, record: Import) -> bool:
    """Say whether anybody has acted on the import or on one of its runs after an event."""
    subjects = set(AuditEvent.objects.filter(sequence__gt=sequence).values_list("subject", flat=True))
    prefix = f"{CalibrationRun._meta.label_lower}:"
    run_ids = [int(each.removeprefix(prefix)) for each in subjects if each.startswith(prefix)]
    return record.audit_key in subjects or record.runs.submitted().filter(pk__in=run_ids).exists()


def _signatures(
    signer: Signer, run_ids: list[int], was: RunState, meaning: Signature.Meaning, comment: str
) -> Batch:
    """Prepare the signatures of some runs. A submitted run cannot change, so its hash needs no lock."""
    batch, runs = Batch(signer.user), CalibrationRun.objects.filter(pk__in=run_ids)
    for run in runs.prefetch_related("combination", "schedule", "files", "standards"):
        batch.add(build_signature(signer, run, meaning, comment, review.is_own_work(signer.user, run)), MADE)
        batch.log(run, ACTIONS[meaning], comment, state=[was.value, meaning.value])
    return batch


def _conclude(user: User, record: Import, meaning: Signature.Meaning, comment: str) -> None:
    record.refresh_from_db()
    if meaning is Signature.Meaning.APPROVED:
        trail.note(user, gettext_noop("approved the runs of"), record, reason=comment)
    else:
        stop_jobs(record)
        record.state = Import.State.WITHDRAWN
        trail.save(record, user, gettext_noop("withdrew"), comment)
    for pk in record.runs.order_by("combination").values_list("combination", flat=True).distinct():
        nonconformities.open_for_imported_failure(user, pk)
