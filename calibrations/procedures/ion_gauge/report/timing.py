"""The report of a timing check."""

import numpy as np
from django.utils.translation import gettext

from calibrations.framework.outcome import Evaluation
from calibrations.metrology.ion_gauge import timing
from calibrations.metrology.rounding import plain, scientific
from calibrations.reports.blocks import Facts, Figure, Report, Section
from calibrations.reports.charts import NEUTRAL, WARNING, Chart, Event, Trace
from labqa.labels import Label

from ..computations.timing import RECOVERY, TimingInput, TimingResult
from ..labels import TIMING_TESTS, reading_axis
from ..logs import plotting
from ..logs.marks import Mark
from ..logs.reading import Log
from . import wording
from .figures import two_levels
from .health_checks import check_report


def _figure(inputs: TimingInput, result: TimingResult, unit: str) -> Figure:
    times, readings = inputs.arrays()
    times = times - inputs.event_s
    marks = np.select([np.isinf(readings), np.isnan(readings)], [Mark.OVER_RANGE, Mark.MISSING], Mark.NONE)
    log = Log(np.arange(len(times)), times, np.where(marks == Mark.NONE, readings, np.nan), marks, {})
    traces = plotting.traces(
        plotting.downsample(times, log.values, marks, log.jumps(), bins=400), lambda seconds: seconds
    )
    ends = [0.0, float(times[-1])]
    if result.initial is None:
        low, high = (result.final * (1 + side * timing.BAND) for side in (-1, 1))
        traces.append(two_levels(gettext("±5 % of the final value"), ends, low, high, WARNING))
    else:
        level = result.initial + timing.RESPONSE_FRACTION * (result.final - result.initial)
        traces.append(Trace(gettext("63 % of the step"), ends, [level] * 2, WARNING, "dash"))
        traces.append(Trace(gettext("Final value"), ends, [result.final] * 2, NEUTRAL, "dot"))
    events = [Event(result.time_s, wording.duration(result.time_s))] if result.settled else []
    title = str(TIMING_TESTS[inputs.test])
    axes = gettext("Time from the event / s"), reading_axis(unit)
    return Figure(Chart(title, *axes, traces, events, log_y=result.initial is None), title)


def report(evaluation: Evaluation, remedy: Label) -> Report:
    inputs, result, unit = evaluation.inputs, evaluation.result, evaluation.entry["unit"]
    time = wording.duration(result.time_s)
    time = time if result.settled else gettext("more than {time}").format(time=time)
    text = (
        gettext("The recovery time is {time}.")
        if inputs.test == RECOVERY
        else gettext("The response time is {time}.")
    )
    summary = text.format(time=time)
    if inputs.limit_s:
        summary += " " + gettext("The lab allows {limit}.").format(limit=wording.duration(inputs.limit_s))
    between = gettext("Between the readings at {} s and {} s").format(
        *(plain(round(each, 3)) for each in result.between_s)
    )
    rows = [(str(TIMING_TESTS[inputs.test]), time, between if result.settled else "")]
    if result.initial is not None:
        rows.append((gettext("Before the step"), f"{scientific(result.initial)} {unit}", ""))
    rows.append(
        (
            gettext("Final value"),
            f"{scientific(result.final)} {unit}",
            gettext("The mean over the last tenth of the time"),
        )
    )
    return check_report(
        remedy,
        result.status,
        summary,
        [Section(gettext("Results"), [Facts(rows), _figure(inputs, result, unit)])],
    )
