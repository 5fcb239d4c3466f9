"""A reference laboratory's results on a material, beside the test method's level."""

from dataclasses import dataclass

from calibrations.metrology.statistics import mean


@dataclass(frozen=True, slots=True)
class Point:
    #: The test method's level, above zero, and the reference method's replicates.
    x: float
    y: list[float]
    lab: str = ""
    material: str = ""
    #: The test set whose specimen the reference laboratory measured, and the level on that specimen alone.
    test_set: str = ""
    x_same_specimen: float | None = None

    @property
    def y_mean(self) -> float:
        return mean(self.y)
