"""A comparison's result."""

import math

from calibrations.framework.computation import Schema
from calibrations.metrology.conformity import Decision
from calibrations.metrology.control import Verdict
from calibrations.metrology.uncertainty import Budget, Component, Distribution, combine

from .inputs import Stage


class BudgetRow(Schema):
    name: str
    distribution: Distribution
    width: float
    sensitivity: float
    standard_uncertainty: float
    #: None stands for infinitely many.
    degrees_of_freedom: float | None


class PointResult(Schema):
    #: The point's index in the input.
    point: int
    name: str
    standard: float
    #: The part of `standard` that corrects its reading.
    correction: float | None
    mean: float
    count: int
    #: The standard deviation of the single errors. It is None for one reading.
    standard_deviation: float | None
    error: float
    budget: list[BudgetRow]
    standard_uncertainty: float
    degrees_of_freedom: float | None
    k: float
    expanded: float
    tolerance: float
    decision: Decision
    status: Verdict

    @property
    def used(self) -> float:
        """Return the fraction of δ that |E| + U takes up."""
        return (abs(self.error) + self.expanded) / self.tolerance

    def full_budget(self) -> Budget:
        components = [
            Component(
                row.name, row.distribution, row.width, row.sensitivity, row.degrees_of_freedom or math.inf
            )
            for row in self.budget
        ]
        return combine(components, k=self.k)


class StageResult(Schema):
    points: list[PointResult]
    failed_checks: list[str]
    decision: Decision
    status: Verdict

    @property
    def deciding(self) -> PointResult | None:
        """Return the point with the worst decision, and among equals the one nearest its limit."""
        return max(
            self.points, key=lambda each: (list(Decision).index(each.decision), each.used), default=None
        )


class ComparisonResult(Schema):
    adjusted: bool
    as_found: StageResult
    #: Without an adjustment, it has the points of `as_found`.
    as_left: StageResult
    #: Nothing failed, but points that are needed were left out: that shows the instrument neither fit nor unfit.
    undecided: bool = False

    def measured(self) -> dict[Stage, StageResult]:
        stages: dict[Stage, StageResult] = {"as_found": self.as_found}
        if self.adjusted:
            stages["as_left"] = self.as_left
        return stages
