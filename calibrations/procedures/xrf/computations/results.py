"""The result of `xrf-thickness`. Every field about conformity is null if there is no MPE."""

from calibrations.framework.computation import Schema
from calibrations.metrology.conformity import Decision
from calibrations.metrology.control import Verdict


class PointResult(Schema):
    name: str
    standard_um: float
    count: int
    mean_um: float
    error_um: float
    error_percent: float
    #: Each component's standard uncertainty.
    contributions_um: dict[str, float]
    combined_um: float
    expanded_um: float
    expanded_percent: float
    mpe_um: float | None
    decision: Decision | None
    status: Verdict


class ThicknessResult(Schema):
    repeatability_mean_um: float
    repeatability_sd_um: float
    repeatability_percent: float
    group_means_um: list[float]
    stability_range_um: float | None = None
    stability_percent: float | None = None
    stability_mpe_um: float | None = None
    stability_decision: Decision | None = None
    points: list[PointResult]
    coverage_factor: float
    decision: Decision | None
    status: Verdict
