from typing import Any, Self

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from labqa import canonical
from labqa.audit.guards import Guard
from labqa.audit.records import Record

from .runs import CalibrationRun

_UNSIGNED = "NOT EXISTS (SELECT 1 FROM calibrations_signature s WHERE s.nonconformity_id = OLD.id)"


class NonconformityQuerySet(models.QuerySet["Nonconformity"]):
    def about(self, run: CalibrationRun) -> Self:
        """Keep those that were opened for this run, for another version of it, or for an imported copy."""
        return self.filter(run__in=CalibrationRun.objects.same_measurement_as(run))


class Nonconformity(Record):
    """What was done about the results given while an instrument may have been out of tolerance."""

    run = models.OneToOneField(CalibrationRun, models.PROTECT, related_name="nonconformity")
    opened_at = models.DateTimeField(_("opened"))
    #: The suspect period starts here, or with the instrument's use if there is none. It is worked out
    #: afresh while this is open, and fixed by the closure.
    last_good_run = models.ForeignKey(
        CalibrationRun, models.PROTECT, null=True, related_name="+", verbose_name=_("last good check")
    )
    suspect_until = models.DateTimeField(_("suspect until"))
    cause = models.TextField(_("cause"), max_length=5000, blank=True)
    impact = models.TextField(
        _("impact assessment"),
        max_length=5000,
        blank=True,
        help_text=_("Which results were given in the suspect period, and do they still hold?"),
    )
    action = models.TextField(
        _("action taken"),
        max_length=5000,
        blank=True,
        help_text=_("About those results, and about the instrument."),
    )
    # These two are written by the closure, as the signer saw them.
    affected = models.TextField(_("affected records"), blank=True)
    #: Whether the run had by then been amended to a pass, or signed as being in error.
    failure_lifted = models.BooleanField(_("the failure no longer stood"), default=False)
    closed_at = models.DateTimeField(_("closed"), null=True)

    objects = NonconformityQuerySet.as_manager()

    combination_path = "run__combination"
    guards = (
        Guard("a nonconformity keeps its run", fields=("id", "run", "opened_at")),
        Guard("a closed nonconformity cannot change", "OLD.closed_at IS NOT NULL"),
        Guard(
            "closing needs an impact assessment, an action and a signature",
            f"NEW.impact = '' OR NEW.action = '' OR {_UNSIGNED}",
            fields=("closed_at",),
        ),
    )

    class Meta:
        ordering = ["pk"]
        verbose_name = _("nonconformity")

    def __str__(self) -> str:
        return f"NC-{self.pk:04}"

    def get_absolute_url(self) -> str:
        return reverse("nonconformity", args=[self.pk])

    def signed_content(self) -> dict[str, Any]:
        """Give all that the closing signature vouches for. Newer keys appear only if set, as for a run."""
        names = [
            "id",
            "run_id",
            "opened_at",
            "last_good_run_id",
            "suspect_until",
            "cause",
            "impact",
            "action",
        ]
        names += [name for name in ("affected", "failure_lifted") if getattr(self, name)]
        return canonical.plain({name: getattr(self, name) for name in names})

    @property
    def record_hash(self) -> str:
        return canonical.digest(self.signed_content())
