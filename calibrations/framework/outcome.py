"""A computed run, and what its procedure concludes from it."""

from dataclasses import dataclass, field
from typing import Any

from calibrations.metrology.control import Verdict

from .computation import Finding
from .context import RawFile


@dataclass(frozen=True)
class Evaluation:
    """A computed run."""

    given: Any
    result: Any
    findings: list[Finding]
    entry: dict[str, str]
    files: list[RawFile]
    #: False if no calibration was in force, so that there is no as-found state to judge.
    was_calibrated: bool

    @property
    def applied(self) -> bool | None:
        """Whether the new correction was applied; None until the technician says."""
        return {"applied": True, "amended": True, "left": False}.get(self.entry.get("as_left", ""))


@dataclass(frozen=True)
class Point:
    series: str
    value: float
    uncertainty: float
    tolerance: float | None
    verdict: Verdict
    centre: float = 0.0


@dataclass(frozen=True)
class Proposal:
    """A new correction, and the state that applying it or not would leave the instrument in."""

    values: dict[str, Any]
    if_applied: Verdict
    if_left: Verdict


@dataclass(frozen=True)
class Outcome:
    #: None for a study, which has no bearing on the instrument's state.
    verdict: Verdict | None
    points: list[Point] = field(default_factory=list)
    correction: Proposal | None = None
    #: The as-left verdict of a run that proposes no correction, if it is not the as-found one.
    left: Verdict | None = None
    #: The instrument was adjusted by other means, which ends the correction in force.
    adjusted: bool = False

    def as_left(self, applied: bool | None) -> Verdict | None:
        if self.correction is None:
            return self.left or self.verdict
        return self.correction.if_left if applied is False else self.correction.if_applied
