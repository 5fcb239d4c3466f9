"""Leaving results out of the analysis, and taking them back in."""

from django.utils.translation import gettext_noop

from calibrations.studies.contents import Scope
from calibrations.studies.models import Exclusion, Study
from labqa import clock
from labqa.accounts.models import User
from labqa.audit import trail
from labqa.exceptions import Conflict, InputError

from .drafts import editing_draft, validate_reason


def exclude(actor: User, study: Study, scope: Scope, reason: str) -> Exclusion:
    with editing_draft(actor, study) as contents:
        reason = validate_reason(contents, reason)
        if set(scope.given()) <= {"method"}:
            raise InputError(gettext_noop("Choose a laboratory, a material, a test set or a session."))
        numbers = [each.number for each in contents.within(scope)]
        if not numbers:
            raise InputError(gettext_noop("No result matches all of these choices."))
        if all(number in contents.excluded for number in numbers):
            raise Conflict(gettext_noop("All of these results are excluded already."))
        exclusion = Exclusion(
            study=study,
            number=len(contents.exclusions) + 1,
            scope=scope.given(),
            count=len(numbers),
            results=numbers,
            reason=reason,
            by=actor,
            at=clock.now(),
        )
        return trail.save(exclusion, actor, gettext_noop("made"), reason)


def reinstate(actor: User, exclusion: Exclusion, reason: str) -> Exclusion:
    """Lift an exclusion. A result that another exclusion covers stays excluded."""
    with editing_draft(actor, exclusion.study) as contents:
        reason = validate_reason(contents, reason)
        exclusion.refresh_from_db()
        if exclusion.reinstated_at:
            raise Conflict(gettext_noop("These results are reinstated already."))
        exclusion.reinstated_by, exclusion.reinstated_at = actor, clock.now()
        exclusion.reinstatement_reason = reason
        return trail.save(exclusion, actor, gettext_noop("reinstated the results of"), reason)
