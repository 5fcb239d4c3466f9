"""The stored result of a pressure report."""

from datetime import datetime
from typing import Any

from calibrations.framework.computation import Finding, Schema
from calibrations.state.reliance import Reliance

from ..computations import READING
from ..computations.reading import ReadingResult
from ..computations.reading_input import ReadingInput
from ..logs.plotting import Drawn
from .basis import Basis


class Period(Schema):
    """A stretch with one calibration, and one reading from it worked out in full. The others are in proportion."""

    start: datetime
    run: int | None
    expanded_percent: float | None
    reading: float
    #: The version, input, result and findings of the computation `ion-gauge` for that reading.
    version: int
    input: dict[str, Any]
    result: ReadingResult
    findings: list[Finding]

    @classmethod
    def of(cls, start: datetime, basis: Basis, reading: float, inputs: dict[str, Any]) -> "Period":
        result, findings = READING(inputs)
        return cls(
            start=start,
            run=basis.run.pk if basis.run else None,
            expanded_percent=basis.values.get("expanded_percent"),
            reading=reading,
            version=READING.version,
            input=inputs,
            result=result,
            findings=findings,
        )

    @property
    def inputs(self) -> ReadingInput:
        return READING.parse(self.input)

    @property
    def pa_per_reading(self) -> float:
        return self.result.pressure_pa / self.reading


class Extreme(Schema):
    pressure_pa: float
    at: datetime


class MarkCount(Schema):
    mark: str
    #: The mark as the log spells it. Null stands for all the rarer spellings together.
    text: str | None
    rows: int
    first_row: int


class Jump(Schema):
    #: The row after it, counted from 1.
    row: int
    start: datetime
    end: datetime


class LogSummary(Schema):
    #: The heading of the column of readings.
    heading: str
    rows: int
    readings: int
    start: datetime
    end: datetime
    lowest: Extreme
    highest: Extreme
    marks: list[MarkCount]
    jump_count: int
    #: The longest jumps, in the log's order.
    jumps: list[Jump]
    #: The number of readings that each caution applies to, by its finding's code.
    cautions: dict[str, int]
    events: list[tuple[datetime, str]]
    #: The plot's times are in seconds since 1970, and its values in pascals.
    plot: Drawn


class Corrected(Schema):
    periods: list[Period]
    findings: list[Finding]
    log: LogSummary | None = None
    #: Reports of format 1 have none.
    reliance: Reliance | None = None
