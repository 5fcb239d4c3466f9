"""Checking the signatures and results of a lab's runs."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from django.db.models import prefetch_related_objects

from calibrations.evaluation.submitted import stored_evaluation
from calibrations.framework import recompute
from calibrations.models import CalibrationRun, Signing
from labqa.audit.verify import VerificationError, describe_record, reporting_unreadable


class RunChecks:
    """Reading the runs takes as long as checking them, so these checks share the batches of `audit.check_records`.

    A fault is held back until its count is asked for. An altered record is the likelier cause, and is reported first.
    """

    def __init__(self) -> None:
        self._faults: dict[str, VerificationError] = {}
        self._signatures = self._recomputed = self._waiting = 0
        self._other_versions = Counter[str]()

    def check(self, runs: list[Any]) -> None:
        self._hold_fault("signatures", self._check_signatures, runs)
        self._hold_fault("results", self._check_results, runs)

    def signatures(self) -> int:
        """Return how many signatures were checked, or raise the first fault among them."""
        if fault := self._faults.get("signatures"):
            raise fault
        return self._signatures

    def results(self, warnings: list[str]) -> int:
        """Return how many results were recomputed, or raise the first fault among them."""
        if fault := self._faults.get("results"):
            raise fault
        if self._waiting:
            warnings.append(f"Runs not recomputed, as they still wait for a worker: {self._waiting}.")
        warnings += [
            f"Runs not recomputed, as this release does not have {name}: {count}."
            for name, count in self._other_versions.items()
        ]
        return self._recomputed

    def _hold_fault(
        self, name: str, check: Callable[[list[CalibrationRun]], None], runs: list[CalibrationRun]
    ) -> None:
        if name not in self._faults:
            try:
                with reporting_unreadable("The database"):
                    check(runs)
            except VerificationError as fault:
                self._faults[name] = fault

    def _check_signatures(self, runs: list[CalibrationRun]) -> None:
        prefetch_related_objects(runs, "signatures", "combination", "schedule", "files", "standards")
        for run in runs:
            for signature in run.signatures.all():
                check_signature(signature)
                self._signatures += 1

    def _check_results(self, runs: list[CalibrationRun]) -> None:
        for run in (each for each in runs if each.submitted_at):
            if not run.computed_at:
                self._waiting += 1
            elif not recompute.can_recompute(run.run_type, run.computation_version or 0):
                self._other_versions[f"{run.run_type} version {run.computation_version}"] += 1
            else:
                _check_result(run)
                self._recomputed += 1


def check_signature(signature: Signing) -> None:
    if not signature.is_intact:
        raise VerificationError(
            f"The {describe_record(signature.signed)} is not what {signature.name} signed on {signature.at:%Y-%m-%d}: "
            f"its hash is {signature.signed.record_hash}, but was {signature.record_hash}."
        )


def disagreement(run: CalibrationRun) -> str:
    with reporting_unreadable(run):
        return recompute.find_disagreement(
            run.run_type, run.computation_version or 0, run.input or {}, run.result or {}, run.findings
        )


def _check_result(run: CalibrationRun) -> None:
    if difference := disagreement(run):
        raise VerificationError(f"The {describe_record(run)} does not follow from its input: {difference}.")
    with reporting_unreadable(run):
        evaluation = stored_evaluation(run)
        outcome = run.type.outcome(evaluation)
    for label, stored, derived in (
        ("as found", run.verdict, outcome.verdict),
        ("as left", run.as_left, outcome.as_left(evaluation.applied)),
    ):
        if stored != (derived or ""):
            raise VerificationError(
                f"The {describe_record(run)} has the verdict “{stored}” {label}, but its result gives “{derived or ''}”."
            )
