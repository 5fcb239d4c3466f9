"""Looking up the installed procedures."""

from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

from calibrations import installed
from instruments.kinds import Purpose
from labqa.labels import Label

if TYPE_CHECKING:
    from instruments.models import SettingsCombination

    from .charts import ChartDefinition
    from .procedure import Procedure
    from .run_type import RunType
    from .study_type import StudyType

#: The key of the kind for an outside calibration.
OUTSIDE = "outside"


@cache
def procedures() -> dict[str, "Procedure"]:
    """Give the procedures, by the key of their kind."""
    offered = (each if isinstance(each, list) else [each] for each in installed.load_each("procedure"))
    return {procedure.kind.key: procedure for listed in offered for procedure in listed}


def procedure_of(combination: "SettingsCombination") -> "Procedure":
    return procedures()[combination.kind]


def run_types_of(procedure: "Procedure") -> list["RunType"]:
    """An outside calibration can stand in for the run of any procedure that calibrates."""
    outside = [] if procedure.kind.is_only_a_task else procedures()[OUTSIDE].run_types
    return [*procedure.run_types, *outside]


@cache
def study_types() -> list["StudyType"]:
    return installed.load_all("study_types")


def studies_of(combination: "SettingsCombination") -> list["RunType"]:
    """List the studies that a task can have. Maintenance has none, because it measures nothing."""
    return [] if combination.is_maintenance else [*study_types()]


def method_of(run_type: "RunType", combination: "SettingsCombination") -> Label:
    return run_type.method or procedure_of(combination).method


@cache
def possible_charts(kind: str) -> list["ChartDefinition"]:
    """List a procedure's own charts, and then those of the outside calibrations that can stand in for its runs.

    Those are only shown. The forecast and the interval follow from the procedure's own measurements.
    """
    procedure = procedures()[kind]
    guests = procedures()[OUTSIDE].charts if procedure.calibrates and kind != OUTSIDE else []
    return [*procedure.charts, *(replace(each, drifts=False) for each in guests)]


@cache
def run_types() -> dict[str, "RunType"]:
    own = [each for procedure in procedures().values() for each in run_types_of(procedure)]
    return {each.key: each for each in (*own, *study_types())}


def kinds_with(keys: list[str]) -> list[str]:
    """List the kinds of task that can have a run of any of these types."""
    return [
        kind
        for kind, procedure in procedures().items()
        if any(each.key in keys for each in (*run_types_of(procedure), *study_types()))
    ]


def run_type_choices() -> list[tuple[str, Label]]:
    return [(key, each.label) for key, each in run_types().items()]


def types_needing_baseline() -> list[str]:
    """List the run types that take figures from a baseline."""
    return [key for key, each in run_types().items() if each.needs_baseline]


def baseline_types() -> list[str]:
    return [key for key, each in run_types().items() if each.is_baseline]


def outside_types() -> list[str]:
    return [each.key for each in procedures()[OUTSIDE].run_types]


def remeasuring_types() -> list[str]:
    return [key for key, each in run_types().items() if each.measures_as_left]


def side_check_types() -> list[str]:
    return [key for key, each in run_types().items() if not each.moves_due_date]


def routine_types() -> list[str]:
    """List the run types of checks and maintenance, which use no reference standard."""
    routine = (
        each for each in procedures().values() if each.kind.purpose in (Purpose.CHECK, Purpose.MAINTENANCE)
    )
    return [run_type.key for procedure in routine for run_type in procedure.run_types]


def correcting_types() -> list[str]:
    return [key for key, each in run_types().items() if each.form.corrects]


def types_resting_on_checks() -> list[str]:
    """List the run types that are measured under a run of the type that they follow."""
    return [key for key, each in run_types().items() if each.follows and each.rests_on_followed]
