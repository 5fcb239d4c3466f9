"""The states and the verdicts of a run."""

from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from calibrations.framework.run_type import RunType
from calibrations.metrology.control import Verdict


class RunState(models.TextChoices):
    DRAFT = "draft", _("Draft")
    DISCARDED = "discarded", _("Discarded")
    SUBMITTED = "submitted", _("Waiting for review")
    APPROVED = "approved", _("Approved")
    REJECTED = "rejected", _("Rejected")
    REPLACED = "replaced", _("Replaced")
    VOIDED = "voided", _("Voided")


class VerdictChoice(models.TextChoices):
    RESULTS_ONLY = Verdict.RESULTS_ONLY.value, _("Results only")
    IN_TOLERANCE = Verdict.IN_TOLERANCE.value, _("In tolerance")
    RECALIBRATE = Verdict.RECALIBRATE.value, _("Warning")
    OUT_OF_TOLERANCE = Verdict.OUT_OF_TOLERANCE.value, _("Out of tolerance")


class PassChoice(models.TextChoices):
    """The same verdicts, as they are worded for work that has no tolerance."""

    PASSED = Verdict.IN_TOLERANCE.value, _("Passed")
    FAILED = Verdict.OUT_OF_TOLERANCE.value, pgettext_lazy("verdict", "Failed")


ShownVerdict = VerdictChoice | PassChoice


def word_verdict(verdict: Verdict, run_type: RunType) -> ShownVerdict:
    is_pass_or_fail = run_type.form.is_routine and verdict.value in PassChoice.values
    return (PassChoice if is_pass_or_fail else VerdictChoice)(verdict.value)


#: A run in one of these states "stands": it counts towards charts and the instrument's state.
STANDING = (RunState.SUBMITTED, RunState.APPROVED)
UNSUBMITTED = (RunState.DRAFT, RunState.DISCARDED)
