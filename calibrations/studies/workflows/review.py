"""Approving a study, which freezes it, and voiding one."""

from django.utils.translation import gettext_noop

from calibrations.models import Signing
from calibrations.studies.computations.study import STUDY
from calibrations.studies.contents import Contents
from calibrations.studies.models import Study, StudySignature, StudyState
from calibrations.workflows.signing import Signer
from labqa import canonical, clock
from labqa.accounts.models import Lab, User
from labqa.accounts.roles import Can
from labqa.audit import trail
from labqa.audit.models import AuditEvent
from labqa.exceptions import Conflict
from labqa.jobs import queue

from .drafts import COPIED, CREATED, editing_draft, open_amendment, validate_reason
from .reports import RENDER

_APPROVED, _REPLACED = gettext_noop("approved"), gettext_noop("replaced")
#: These settings say how a study is presented. Its reviewer may mend them, and still approve it.
_WORDING = {"title", "description", "by_code"}


def _bears_on_figures(study: Study, action: str, record: str, changes: dict[str, object]) -> bool:
    """Say whether an audit event could change a figure. Copying for an amendment and rewording cannot."""
    if action == COPIED or (action == CREATED and study.amends_id):
        return False
    return record != study.audit_key or not set(changes) <= _WORDING


def is_own_work(user: User, study: Study) -> bool:
    """Check whether the user set up the study or changed what its figures rest on, or did so in one it
    amends.
    """
    # The actor is compared in Python. In the query, it would make SQLite scan all that the user ever did.
    events = AuditEvent.objects.filter(subject=study.audit_key).exclude(action__in=(_APPROVED, _REPLACED))
    changes = events.exclude(record__startswith=f"{StudySignature._meta.label_lower}:")
    worked = any(
        actor == user.pk and _bears_on_figures(study, action, record, changed)
        for actor, action, record, changed in changes.values_list("actor", "action", "record", "changes")
    )
    return worked or bool(study.amends and is_own_work(user, study.amends))


def obstacle_to_approval(user: User, contents: Contents, lab: Lab) -> Conflict | None:
    if contents.excluded_count == len(contents.results):
        return Conflict(gettext_noop("A study needs results before it can be approved."))
    if is_own_work(user, contents.study) and not lab.self_approval:
        managers = (each for each in User.objects.filter(is_active=True) if each.can[Can.REVIEW])
        others = [each for each in managers if each != user]
        if others and all(is_own_work(each, contents.study) for each in others):
            return Conflict(
                gettext_noop(
                    "This is your own work, and every other QA manager has worked on it too. "
                    "An administrator can appoint another, or allow self-approval in the lab profile."
                )
            )
        return Conflict(
            gettext_noop(
                "This is your own work, so another QA manager must approve it. "
                "In a one-person lab, an administrator can allow it in the lab profile."
            )
        )
    return None


def _is_repeat(signer: Signer, study: Study, meaning: Signing.Meaning) -> bool:
    study.refresh_from_db()
    return study.state == meaning and study.signatures.filter(meaning=meaning, signer=signer.user).exists()


def _sign(signer: Signer, study: Study, meaning: Signing.Meaning, action: str, comment: str) -> None:
    signature = StudySignature(
        study=study,
        signer=signer.user,
        name=signer.user.name,
        role=signer.role,
        meaning=meaning,
        at=clock.now(),
        comment=comment,
        own_work=is_own_work(signer.user, study),
        record_hash=study.record_hash,
    )
    trail.save(signature, signer.user, gettext_noop("made"))
    study.state = StudyState(meaning.value)
    trail.save(study, signer.user, action, comment)


def approve(signer: Signer, study: Study, version: str, comment: str = "") -> Study:
    """Sign and freeze a study, unless it has changed from the `version` that the signer read.

    The analysis is computed before the lock is taken.
    """
    study.refresh_from_db()
    computed_from, given = study.version, Contents(study).typed_input()
    result, findings = STUDY(given)
    with trail.writing():
        if _is_repeat(signer, study, Signing.Meaning.APPROVED):
            return study
        with editing_draft(signer.user, study) as contents:
            if not version == computed_from == study.version:
                raise Conflict(
                    gettext_noop("The study has changed since you read it, so nothing was signed.")
                )
            if obstacle := obstacle_to_approval(signer.user, contents, Lab.current()):
                raise obstacle
            comment = comment.strip() and validate_reason(contents, comment, "comment")
            study.approved_at, study.computation_version = clock.now(), STUDY.version
            study.input, study.result = (
                canonical.plain(given),
                canonical.plain(result.model_dump(mode="json")),
            )
            study.findings = [each.model_dump(mode="json") for each in findings]
            _sign(signer, study, Signing.Meaning.APPROVED, _APPROVED, comment)
            if original := study.amends:
                original.state = StudyState.REPLACED
                trail.save(original, signer.user, _REPLACED, study.amendment_reason)
            queue.enqueue(RENDER, study.pk)
    return study


def void(signer: Signer, study: Study, comment: str) -> Study:
    with trail.writing():
        if _is_repeat(signer, study, Signing.Meaning.VOIDED):
            return study
        if study.state != StudyState.APPROVED:
            raise Conflict(gettext_noop("Only an approved study can be voided."))
        if pending := open_amendment(study):
            raise Conflict(
                gettext_noop("Its amendment {study} is still open. Approve or discard that first."),
                study=pending,
            )
        reason = validate_reason(Contents(study), comment, "comment")
        _sign(signer, study, Signing.Meaning.VOIDED, gettext_noop("voided"), reason)
    return study
