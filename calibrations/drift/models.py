from typing import Self

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibrations.metrology.signals import Rule
from calibrations.models import CalibrationRun
from instruments.models import SettingsCombination
from labqa.audit.guards import APPEND_ONLY
from labqa.audit.records import Record

from .results import VERSION

MIN_BASELINE_POINTS, MAX_BASELINE_POINTS = 5, 100


class RuleChoice(models.TextChoices):
    BEYOND_3_SIGMA = Rule.BEYOND_3_SIGMA.value, _("Sudden change")
    TWO_OF_THREE = Rule.TWO_OF_THREE.value, _("Shift")
    FOUR_OF_FIVE = Rule.FOUR_OF_FIVE.value, _("Small shift")
    EIGHT_IN_A_ROW = Rule.EIGHT_IN_A_ROW.value, _("Lasting offset")
    EWMA = Rule.EWMA.value, _("Slow drift")


class Decision(Record):
    """The base of the records in which a QA manager decides about a combination's signals."""

    combination = models.ForeignKey(
        SettingsCombination, models.PROTECT, related_name="%(class)ss", verbose_name=_("settings")
    )
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("by"))
    at = models.DateTimeField(_("recorded"))

    guards = APPEND_ONLY

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return str(self.combination)

    def get_absolute_url(self) -> str:
        return reverse("combination-signals", args=[self.combination_id])


class SignalBaseline(Decision):
    """The choice of a baseline: the first `points` points of each series from `starts_at` on.

    A combination's latest baseline is the one in force.
    """

    starts_at = models.DateTimeField(_("starts"))
    points = models.PositiveSmallIntegerField(_("points in the baseline"))
    reason = models.TextField(_("reason"))

    combination_path = "combination"

    class Meta:
        ordering = ["pk"]
        verbose_name = _("baseline for signals")


class Acknowledgement(Decision):
    """A QA manager's note on a signal. It covers the signal while that lasts, and keeps its wording."""

    baseline = models.ForeignKey(SignalBaseline, models.PROTECT, related_name="+", verbose_name=_("baseline"))
    series = models.CharField(_("series"), max_length=60)
    rule = models.CharField(_("rule"), max_length=20, choices=RuleChoice)
    run = models.ForeignKey(CalibrationRun, models.PROTECT, related_name="+", verbose_name=_("latest run"))
    first_at = models.DateTimeField(_("first met"))
    last_at = models.DateTimeField(_("last met"))
    statement = models.TextField(_("signal"))
    note = models.TextField(_("note"))

    class Meta:
        ordering = ["pk"]
        verbose_name = _("signal")

    @property
    def audit_subject(self) -> Record:
        return self.baseline


class StoredOutlookQuerySet(models.QuerySet["StoredOutlook"]):
    def fresh(self) -> Self:
        """Keep the rows that this version of the code made from the present records."""
        return self.filter(version=VERSION, seen=models.F("changes"))

    def stale(self) -> Self:
        return self.exclude(version=VERSION, seen=models.F("changes"))


class StoredOutlook(models.Model):
    """A combination's cached analysis. It is not a record: `cache.py` rebuilds it when the records change."""

    combination = models.OneToOneField(
        SettingsCombination, models.CASCADE, primary_key=True, related_name="+"
    )
    #: The row is stale while `seen` is less than `changes`.
    changes = models.PositiveBigIntegerField(default=1)
    seen = models.PositiveBigIntegerField(default=0)
    #: The `results.VERSION` of the code that filled the row, or 0 while it is empty.
    version = models.PositiveSmallIntegerField(default=0)
    #: `results.Summary` and `results.Analysis` as JSON.
    summary = models.TextField(blank=True)
    analysis = models.TextField(blank=True)

    objects = StoredOutlookQuerySet.as_manager()

    def __str__(self) -> str:
        return str(self.combination)
