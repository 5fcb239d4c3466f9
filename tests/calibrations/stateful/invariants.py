"""What must be true of the lab after every step, given what the model has been told."""

from datetime import timedelta

from calibrations.export.verify_lab import verify_lab
from calibrations.models import CalibrationRun, Nonconformity
from calibrations.procedures.ion_gauge import dependents as pressure_reports
from calibrations.procedures.ion_gauge.models import PressureReport
from calibrations.state import reliance, state_of
from calibrations.state.current import current_states
from calibrations.state.reliance.many_inquiries import inquiries_into
from labqa import clock
from labqa.accounts.models import Lab
from tests.calibrations.stateful.model import STANDING

FIT = ("calibrated", "due", "warning")


def inquiries_agree():
    """Inquiries that are made together find what each finds alone."""

    def findings(inquiry):
        return (
            inquiry.failure,
            inquiry.present_period,
            inquiry.end,
            inquiry.affected_numbers,
            inquiry.undecided_uses,
        )

    together = inquiries_into(Nonconformity.objects.values_list("pk", flat=True), Lab.current())
    alone = map(reliance.Inquiry, Nonconformity.objects.all())
    assert list(map(findings, together)) == list(map(findings, alone))


class Invariants:
    def __init__(self, model, combination, now):
        self.model, self.combination, self.now = model, combination, now

    def check(self):
        with clock.set_to(self.now):
            self.runs_are_in_the_states_of_the_model()
            self.every_failure_has_one_nonconformity()
            self.instrument_is_fit_only_by_a_run_that_counts()
            flags = {run: reliance.flags_of(run) for run in self.combination.runs.filter(state__in=STANDING)}
            flags |= {report: pressure_reports.flags_of(report) for report in PressureReport.objects.all()}
            self.dependents_of_bad_records_are_flagged(flags)
            self.cached_and_fresh_agree(flags)
            assert verify_lab().problem == ""

    def runs_are_in_the_states_of_the_model(self):
        submitted = self.combination.runs.exclude(submitted_at=None)
        assert dict(submitted.values_list("pk", "state")) == {run.pk: run.state for run in self.model.runs}

    def nonconformities_of(self, failure):
        same = [run.pk for run in self.model.copies(failure)]
        return list(Nonconformity.objects.filter(run__in=same, failure_lifted=False))

    def every_failure_has_one_nonconformity(self):
        model = self.model
        for failure in model.failures():
            count = len(self.nonconformities_of(failure))
            may_have_none = failure.imported and not failure.was_last and model.is_left_behind(failure)
            assert count == 1 or (count == 0 and may_have_none), (failure, count)
            if Nonconformity.objects.filter(run__in=[each.pk for each in model.versions(failure)]).exists():
                for each in model.versions(failure):
                    each.was_last = True

    def instrument_is_fit_only_by_a_run_that_counts(self):
        model = self.model
        past = [run.at + timedelta(minutes=1) for run in model.runs[-3:]]
        for moment in {self.now, *past}:
            state = state_of(self.combination, moment)
            if state.condition in FIT:
                good = next(run for run in model.runs if run.pk == state.good.pk)
                assert model.may_count(good), (moment, good)
                assert not model.bad_news_since(good, moment), (moment, good)
            if model.must_be_out_of_tolerance(moment):
                assert state.condition == "out-of-tolerance", moment
            for run in filter(model.must_count, model.runs):
                if moment - timedelta(2) < run.at <= moment and not model.bad_news_since(run, moment):
                    assert state.condition in FIT, (moment, run)

    def dependents_of_bad_records_are_flagged(self, flags_of):
        model = self.model
        for run in model.in_state(*STANDING):
            stored = CalibrationRun.objects.get(pk=run.pk)
            flags = flags_of[stored]
            if run.certificate in model.withdrawn_certificates or (
                run.rests_on and not model.stands(run.rests_on)
            ):
                assert flags, run
            if run.kind.is_sample:
                self.result_is_doubted(
                    run, stored, [each.code for each in stored.all_findings()], flags, STANDING
                )
            assert not (flags and run.is_undisturbed), (run, flags)
        for report in model.reports:
            stored = PressureReport.objects.get(pk=report.pk)
            codes, flags = (
                [each["code"] for each in stored.result["findings"]],
                flags_of[stored],
            )
            if (source := report.rests_on) and source.state not in STANDING:
                assert flags, report
            elif source and source.certificate in model.withdrawn_certificates:
                assert flags or "basis-flagged" in codes, report
            self.result_is_doubted(report, stored, codes, flags, ("approved",))
            assert not (flags and report.is_undisturbed), (report, flags)

    def result_is_doubted(self, result, stored, warnings, flags, counting):
        """Assert that a result from an unfit or suspect time is marked so, and that its nonconformity lists it."""
        times = [each for each in (getattr(result, "began", None), result.at) if each]
        if not all(self.model.may_be_fit(each, counting) for each in times):
            assert flags or "not-covered" in warnings, result
        for failure in {failure for each in times for failure in self.model.failures_that_put_in_doubt(each)}:
            assert flags or "suspect-period" in warnings, result
            for each in self.nonconformities_of(failure):
                inquiry = reliance.Inquiry(each)
                assert stored in [affected.record for affected in inquiry.affected], (result, each)
                if each.closed_at and not getattr(stored, "amends", None):
                    assert str(stored) in each.affected or inquiry.flags(), (result, each)

    def cached_and_fresh_agree(self, flags_of):
        inquiries_agree()
        cached, fresh = current_states(Lab.current())[self.combination.pk], state_of(self.combination)
        assert (cached.conditions, cached.due, cached.good) == (fresh.conditions, fresh.due, fresh.good)
        reports = [
            each.record for found in reliance.flagged_by_combination().values() for each in found.reports
        ]
        assert {*reliance.flagged_runs(), *reports} == {record for record, flags in flags_of.items() if flags}
