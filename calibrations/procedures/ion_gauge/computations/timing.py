"""`ion-gauge-timing`: the recovery time after a degas, or the response time to a step of pressure."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from calibrations.framework.computation import Computation, Finding, Number, Schema, finding
from calibrations.metrology.control import Verdict
from calibrations.metrology.ion_gauge import series, timing
from calibrations.metrology.rounding import fixed
from labqa.exceptions import InputError, gettext_noop

from .inputs import MOST, Limit, Positive, against_limit

MAX_READINGS, _MIN_AFTER = 20_000, 5
RECOVERY, RESPONSE = "recovery", "response"
Seconds = Annotated[Number, Field(ge=-10 * MOST, le=10 * MOST)]


class TimingInput(Schema):
    test: Literal["recovery", "response"]
    times_s: Annotated[list[Seconds], Field(max_length=MAX_READINGS)]
    #: In any one unit. Null is a reading that is missing.
    readings: Annotated[list[Positive | Literal["over-range"] | None], Field(max_length=MAX_READINGS)]
    #: When the degas ended, or the pressure stepped.
    event_s: Seconds
    limit_s: Limit | None = None

    @model_validator(mode="after")
    def _computable(self) -> Self:
        if len(self.times_s) != len(self.readings):
            raise InputError(gettext_noop("Give one time for each reading."), field="times_s")
        for earlier, later in pairwise(self.times_s):
            if later < earlier:
                text = gettext_noop("The times run backwards, from {earlier} s to {later} s.")
                raise InputError(text, field="times_s", earlier=f"{earlier:g}", later=f"{later:g}")
        times, readings = self.arrays()
        if np.count_nonzero(np.isfinite(readings) & (times > self.event_s)) < _MIN_AFTER:
            raise InputError(
                gettext_noop("There must be five or more readings after this time."), field="event_s"
            )
        if self.test == "response" and not (np.isfinite(readings) & (times <= self.event_s)).any():
            raise InputError(gettext_noop("There must be a reading from before the step."), field="event_s")
        return self

    def arrays(self) -> tuple[timing.Array, timing.Array]:
        readings = [math.inf if each == "over-range" else each for each in self.readings]
        return np.array(self.times_s, dtype=float), np.array(readings, dtype=float)


class TimingResult(Schema):
    #: If the readings had not settled, the true time is longer than this.
    time_s: float
    settled: bool
    #: The readings on either side of that time, counted from the event.
    between_s: tuple[float, float]
    initial: float | None
    final: float
    #: The change of the mean from the last tenth but one to the last.
    drift_percent: float | None
    status: Verdict


def _initial(inputs: TimingInput, final: float) -> float:
    """Return the mean just before the step, taken over as long a time as the final mean."""
    times, readings = inputs.arrays()
    before = np.isfinite(readings) & (times <= inputs.event_s)
    recent = before & (times >= times[before][-1] - timing.TAIL * (times[-1] - inputs.event_s))
    initial = float(readings[recent].mean())
    if abs(final / initial - 1) < timing.BAND:
        text = gettext_noop("The reading changes by under 5 % here, which is only a fluctuation (3.1.16).")
        raise InputError(text, field="event_s")
    return initial


def _findings(inputs: TimingInput, result: TimingResult) -> list[Finding]:
    times, readings = inputs.arrays()
    after, found = times >= inputs.event_s, []
    if not result.settled:
        text = gettext_noop(
            "The readings had not settled when the log ended, so the true time is longer. A steady rise "
            "suggests that the system contaminates the grid (12.1.2.2)."
        )
        found.append(finding("not-settled", "warning", text))
    if marks := int(np.count_nonzero(after & ~np.isfinite(readings))):
        text = gettext_noop("Rows after the event that are over range or have no reading: {count}.")
        found.append(finding("marked-readings", "info", text, count=marks))
    if (np.diff(times[after]) > series.usual_gap_s(times)).any():
        found.append(
            finding("gap-in-log", "warning", gettext_noop("The log has a gap in time after the event."))
        )
    start, end = result.between_s
    if result.settled and end - start > 0.25 * result.time_s:
        text = gettext_noop(
            "The log is too coarse to say more than that the time is from {start} to {end} s."
        )
        found.append(finding("coarse-log", "warning", text, start=fixed(start, 1), end=fixed(end, 1)))
    return found


def compute(inputs: TimingInput) -> tuple[TimingResult, list[Finding]]:
    times, readings = inputs.arrays()
    final, earlier = (timing.tail_mean(times, readings, inputs.event_s, back) for back in (0, 1))
    initial, crossing, scale = None, None, final
    if inputs.test == "recovery":
        crossing = timing.recovery(times, readings, inputs.event_s, final)
    else:
        initial = _initial(inputs, final)
        crossing, scale = (
            timing.response(times, readings, inputs.event_s, initial, final),
            abs(final - initial),
        )
    # At a fifth of the band in a tenth of the log, as long a log again would end well outside the band.
    drifts = abs(final - earlier) / scale > timing.BAND / 5
    settled, last = crossing is not None and not drifts, float(times[-1])
    crossing = crossing or timing.Crossing(last, last, last)
    time_s = crossing.at_s - inputs.event_s
    status = against_limit(time_s, inputs.limit_s)
    if not settled and status is Verdict.IN_TOLERANCE:
        status = Verdict.RESULTS_ONLY  # a lower bound can fail a limit, but not pass it
    result = TimingResult(
        time_s=time_s,
        settled=settled,
        between_s=(crossing.after_s - inputs.event_s, crossing.before_s - inputs.event_s),
        initial=initial,
        final=final,
        drift_percent=None if math.isnan(earlier) else 100 * (final / earlier - 1),
        status=status,
    )
    return result, _findings(inputs, result)


TIMING = Computation("ion-gauge-timing", TimingInput, TimingResult, compute)
