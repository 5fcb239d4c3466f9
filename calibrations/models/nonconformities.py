from collections.abc import Iterable
from typing import Any, Self

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from instruments.models import Instrument, SettingsCombination
from labqa import canonical
from labqa.audit.guards import Guard
from labqa.audit.records import Record

from .run_queryset import IS_OUT_OF_TOLERANCE, bulky_columns
from .runs import CalibrationRun, Runs

_UNSIGNED = "NOT EXISTS (SELECT 1 FROM calibrations_signature s WHERE s.nonconformity_id = OLD.id)"


def _failed_runs(**lookups: object) -> Runs:
    """Only these can have a nonconformity. An index holds them, whereas a join would read years of passes."""
    return CalibrationRun.objects.filter(IS_OUT_OF_TOLERANCE, **lookups)


class NonconformityQuerySet(models.QuerySet["Nonconformity"]):
    def about(self, run: CalibrationRun) -> Self:
        """Keep those that were opened for this run, for another version of it, or for an imported copy."""
        return self.filter(run__in=CalibrationRun.objects.same_measurement_as(run))

    def of_instruments(self, instruments: Iterable[Instrument | int]) -> Self:
        """Keep those about these instruments, whether a run failed or a fault was reported."""
        failed = _failed_runs(combination__instrument__in=instruments)
        return self.filter(models.Q(run__in=failed) | models.Q(faulty_instrument__in=instruments))

    def of_tasks(self, tasks: Iterable[int]) -> Self:
        """Keep those about the failed runs of these tasks."""
        return self.filter(run__in=_failed_runs(combination__in=tasks))

    def with_instrument(self) -> Self:
        """Load what `instrument` and `subject` read, without the runs' large columns."""
        related = self.select_related("run__combination__instrument", "faulty_instrument")
        return related.defer(*bulky_columns("run__"))


class Nonconformity(Record):
    """What was done about the results given while an instrument may have been out of tolerance.

    It is opened by a failed run, or by a person who reports a fault.
    """

    run = models.OneToOneField(CalibrationRun, models.PROTECT, null=True, related_name="nonconformity")
    # A reported fault has these four in place of a run.
    faulty_instrument = models.ForeignKey(
        Instrument, models.PROTECT, null=True, related_name="faults", verbose_name=_("instrument")
    )
    fault = models.TextField(_("what is wrong"), max_length=2000, blank=True)
    reported_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("reported by")
    )
    bars_use = models.BooleanField(_("it must not be used"), default=False)

    opened_at = models.DateTimeField(_("opened"))
    #: The suspect period starts here, or with the instrument's use if there is none. It is worked out
    #: afresh while this is open, and fixed by the closure.
    last_good_run = models.ForeignKey(
        CalibrationRun, models.PROTECT, null=True, related_name="+", verbose_name=_("last good check")
    )
    #: The time of the failure, or when the fault was first noticed.
    suspect_until = models.DateTimeField(_("suspect until"))
    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=pgettext_lazy("of a nonconformity", "owner"),
    )
    due_on = models.DateField(_("to be closed by"), null=True, blank=True)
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

    combination_path = ("run__combination", "faulty_instrument__combinations")
    guards = (
        Guard("a nonconformity keeps its run", fields=("id", "run", "opened_at")),
        Guard(
            "a nonconformity keeps its fault",
            fields=("faulty_instrument", "fault", "reported_by", "bars_use"),
        ),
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
        constraints = [
            models.CheckConstraint(
                condition=models.Q(run__isnull=True) ^ models.Q(faulty_instrument__isnull=True),
                name="a_run_or_a_fault",
            )
        ]

    def __str__(self) -> str:
        return f"NC-{self.pk:04}"

    def get_absolute_url(self) -> str:
        return reverse("nonconformity", args=[self.pk])

    @property
    def instrument(self) -> Instrument:
        instrument = self.run.combination.instrument if self.run else self.faulty_instrument
        assert instrument
        return instrument

    @property
    def subject(self) -> SettingsCombination | Instrument:
        """The task that failed, or the instrument whose fault was reported."""
        return self.run.combination if self.run else self.instrument

    def assignment(self) -> list[tuple[str, str]]:
        return self.labelled("owner", "due_on")

    def has_actions_to_do(self) -> bool:
        """Whether a corrective action is outstanding. A check that they worked does not count."""
        return self.actions.to_do().filter(kind="action").exists()

    @property
    def last_check(self) -> Any:
        """The latest `CorrectiveAction` that checked whether the actions worked, or None."""
        checks = [each for each in self.actions.all() if each.outcome]
        return max(checks, key=lambda each: (each.done_at, each.pk), default=None)

    @property
    def has_failed_check(self) -> bool:
        return (check := self.last_check) is not None and check.outcome == check.Outcome.FAILED

    @property
    def needs_new_plan(self) -> bool:
        """Whether the actions did not work, and nothing more is planned: neither an action nor another check."""
        return self.has_failed_check and not any(each.is_to_do for each in self.actions.all())

    def signed_parts(self) -> dict[str, list[dict[str, Any]]]:
        """Give the parts that the closing signature covers. A check may be done later, and is not among them."""
        parts: dict[str, models.QuerySet[Any]] = {
            "dispositions": self.dispositions.all(),
            "actions": self.actions.filter(kind="action"),
            "attachments": self.files.all(),
        }
        return {
            name: values
            for name, rows in parts.items()
            if (values := [each.audit_values() for each in rows.filter(after_closure=False)])
        }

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
        newer = "affected failure_lifted faulty_instrument_id fault reported_by_id bars_use owner_id due_on"
        names += [name for name in newer.split() if getattr(self, name)]
        return canonical.plain({name: getattr(self, name) for name in names} | self.signed_parts())

    @property
    def record_hash(self) -> str:
        return canonical.digest(self.signed_content())
