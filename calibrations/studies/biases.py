"""What approved studies found about each laboratory, for uncertainty budgets elsewhere."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LabBias:
    study_id: int
    study: str
    #: Its name, or its code in a study that shows codes only.
    lab: str
    #: Of the test method's results.
    unit: str
    #: Fractions of the level. A laboratory that reads high has a positive bias.
    relative_bias: float
    relative_standard_uncertainty: float
    url: str
