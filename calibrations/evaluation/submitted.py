"""Turning a submitted run back into the `Evaluation` that its procedure reports on."""

from typing import Any

from calibrations.framework.computation import Computation, Finding
from calibrations.framework.context import RawFile
from calibrations.framework.outcome import Evaluation
from calibrations.models import CalibrationRun


def raw_files(run: CalibrationRun) -> list[RawFile]:
    return [RawFile(each.name, each.file_id) for each in run.attached()]


def computation_of(run: CalibrationRun) -> Computation:
    """Give the version of the computation that a run was submitted under, which an upgrade does not change."""
    latest = run.type.computation
    return latest if run.computation_version is None else latest.at_version(run.computation_version)


def stored_evaluation(run: CalibrationRun) -> Evaluation:
    """Load a submitted run's evaluation. Until a worker has stored the result, it is computed or estimated here."""
    computation = run.type.computation
    inputs = computation.parse(run.input)
    if run.result is None:
        result, findings = computation_of(run).compute_or_estimate(inputs)
    else:
        result, findings = (
            computation.result.model_validate(run.result),
            [Finding(**each) for each in run.findings],
        )
    return Evaluation(inputs, result, findings, run.entry, raw_files(run), run.baseline_id is not None)


def stored_result(run: CalibrationRun) -> Any:
    """Give `stored_evaluation(run).result`, without the cost of parsing the input."""
    return stored_evaluation(run).result if run.result is None else run.type.computation.result(**run.result)
