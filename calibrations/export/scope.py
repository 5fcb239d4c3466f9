"""Which records an export holds."""

from collections.abc import Sequence
from datetime import date, datetime, time
from functools import cached_property
from typing import Any

from django.db.models import CharField, Q, QuerySet, Value
from django.db.models.functions import Cast, Concat
from django.utils.translation import gettext as _

from calibrations import installed
from calibrations.models import CalibrationRun, Certificate, Nonconformity, RunStandard
from calibrations.models.choices import UNSUBMITTED
from calibrations.models.run_queryset import bulky_columns
from calibrations.state import State, end_of_day, reliance
from calibrations.state.coverage import Gap, gaps_of, register_on
from calibrations.state.reliance import suspect_period
from instruments.models import Instrument, ReferenceStandard, ServiceEvent, SettingsCombination
from labqa import clock
from labqa.accounts.models import Lab
from labqa.audit.models import AuditEvent

from .chapter import Chapter


class Scope:
    """Make it inside the snapshot. It holds queries, not rows, wherever rows grow with the lab's history."""

    def __init__(self, instrument_ids: Sequence[int], first_day: date | None, last_day: date | None) -> None:
        self.lab, self.now = Lab.current(), clock.now()
        self.whole_lab = not instrument_ids
        self.first_day, self.last_day = first_day, min(last_day or date.max, self.lab.today())
        self.start = datetime.combine(first_day, time.min, self.lab.zone) if first_day else None
        self.end = min(end_of_day(self.lab, self.last_day), self.now)
        chosen = Q() if self.whole_lab else Q(pk__in=instrument_ids)
        self.instruments = Instrument.objects.filter(chosen)
        self.combinations = SettingsCombination.objects.filter(instrument__in=self.instruments).order_by(
            "instrument__asset_number", "pk"
        )
        self._submitted = CalibrationRun.objects.filter(combination__in=self.combinations).exclude(
            state__in=UNSUBMITTED
        )

    def during(self, field: str) -> Q:
        return Q(**{f"{field}__lte": self.end}) & (Q(**{f"{field}__gte": self.start}) if self.start else Q())

    def covers(self, run: CalibrationRun) -> bool:
        """Whether a run was measured within the dates."""
        return run.state not in UNSUBMITTED and (self.start or run.moment[0]) <= run.moment[0] <= self.end

    def holds(self, run: CalibrationRun) -> bool:
        return self.covers(run) or run.pk in self._supporting

    @property
    def period(self) -> str:
        if self.first_day:
            return _("{first} to {last}").format(first=self.first_day, last=self.last_day)
        return _("the first record to {last}").format(last=self.last_day)

    @cached_property
    def states(self) -> list[State]:
        """The register at the end of the period."""
        return register_on(self.combinations, self.lab, self.last_day)

    @cached_property
    def state_of(self) -> dict[SettingsCombination, State]:
        return {state.combination: state for state in self.states}

    @cached_property
    def unconfigured(self) -> list[Instrument]:
        """Those that had no settings by then, and so no state. The register must still show them."""
        listed = {state.combination.instrument_id for state in self.states}
        return [each for each in self.instruments.filter(created_at__lte=self.end) if each.pk not in listed]

    @cached_property
    def gaps(self) -> dict[SettingsCombination, list[Gap]]:
        def in_period(gap: Gap) -> bool:
            return not (self.start and gap.end and gap.end <= self.start)

        return {
            state.combination: list(filter(in_period, gaps_of(state.combination, self.lab, self.end)))
            for state in self.states
        }

    @property
    def runs_in_period(self) -> QuerySet[CalibrationRun]:
        return self._submitted.filter(self.during("measured_at"))

    @cached_property
    def _supporting(self) -> set[int]:
        """The runs outside the dates without which those inside cannot be judged.

        Corrections are followed one step only: each rests on the one before, back to the first day.
        """
        behind_states = [
            run.pk
            for state in self.states
            for run in (state.good, state.failure, state.warning, state.failed_check)
            if run
        ]
        found = self._outside(Q(pk__in=[*behind_states, *self._bounds_of_suspect_periods()]))
        for link in ("baseline", "correction_in_force__run"):
            found |= self._outside(Q(pk__in=self.runs_in_period.values(link)))
        while new := self._versions_of(found) - found:
            found |= new
        return found

    def _outside(self, wanted: Q) -> set[int]:
        outside = self._submitted.exclude(self.during("measured_at"))
        return set(outside.filter(wanted).order_by().values_list("pk", flat=True))

    def _versions_of(self, outside: set[int]) -> set[int]:
        """An amendment may move a run across the dates. Its versions stay together."""
        held = self._submitted.filter(self.during("measured_at") | Q(pk__in=outside))
        return self._outside(Q(amends__in=held.values("pk"))) | self._outside(Q(pk__in=held.values("amends")))

    def _bounds_of_suspect_periods(self) -> set[int]:
        """A failure after the last day still casts doubt on the results before it."""
        ids = set()
        opened = Nonconformity.objects.filter(run__in=self._submitted).select_related("run")
        for each in opened.defer(*bulky_columns("run__")).iterator(100):
            last_good, failed_at = suspect_period(each)
            over_before = self.start and each.closed_at and max(each.closed_at, failed_at) < self.start
            if not over_before and not (last_good and last_good.moment[0] > self.end):
                ids |= {run.pk for run in (each.run, last_good) if run and not self.covers(run)}
        return ids

    @property
    def runs(self) -> QuerySet[CalibrationRun]:
        return self._submitted.filter(self.during("measured_at") | Q(pk__in=self._supporting))

    @cached_property
    def flagged(self) -> set[int]:
        """The ids of the runs that relied on something that no longer stands."""
        runs = reliance.flagged_runs().filter(combination__in=self.combinations)
        return set(runs.order_by().values_list("pk", flat=True))

    @property
    def certificates(self) -> QuerySet[Certificate]:
        return Certificate.objects.filter(run__in=self.runs)

    @property
    def nonconformities(self) -> QuerySet[Nonconformity]:
        return Nonconformity.objects.filter(run__in=self.runs)

    @property
    def standards(self) -> QuerySet[ReferenceStandard]:
        used = RunStandard.objects.filter(run__in=self.runs).values("standard")
        return ReferenceStandard.objects.filter(Q() if self.whole_lab else Q(pk__in=used))

    @property
    def service_events(self) -> QuerySet[ServiceEvent]:
        """Those in the period, and earlier ones that voided a calibration, since a state may follow from one."""
        earlier = Q(voids_calibration=True, occurred_at__lte=self.end)
        return ServiceEvent.objects.filter(
            self.during("occurred_at") | earlier, instrument__in=self.instruments
        )

    @cached_property
    def chapters(self) -> list[Chapter]:
        """Those that hold a record."""
        return [each for each in installed.load_all("export") if each.records(self).exists()]

    @property
    def events(self) -> QuerySet[AuditEvent]:
        """The whole history of each record held. That of users, with their logins and tokens, stays behind."""
        held = [self.instruments, self.combinations, self.standards, self.runs, self.nonconformities]
        held += [chapter.records(self) for chapter in self.chapters]
        # One list, and not one for each kind joined by OR: PostgreSQL would search a long one for each event.
        subjects = _audit_keys(Lab.objects.all()).union(*map(_audit_keys, held), all=True)
        return AuditEvent.objects.filter(subject__in=subjects)


def _audit_keys(rows: QuerySet[Any]) -> QuerySet[Any]:
    key = Concat(Value(f"{rows.model._meta.label_lower}:"), Cast("pk", CharField()))
    return rows.order_by().annotate(key=key).values("key")
