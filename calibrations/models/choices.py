"""The states and the verdicts of a run."""

from django.db import models
from django.utils.translation import gettext_lazy as _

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


#: A run in one of these states "stands": it counts towards charts and the instrument's state.
STANDING = (RunState.SUBMITTED, RunState.APPROVED)
UNSUBMITTED = (RunState.DRAFT, RunState.DISCARDED)
