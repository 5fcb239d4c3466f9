"""The recovery time after a degas (3.1.16), or the response time (3.1.17), from a log."""

from functools import lru_cache
from typing import Any

import numpy as np
from django import forms
from django.utils import timezone
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from calibrations.framework.context import EntryContext, RawFile
from calibrations.framework.entry import EntryForm, Group, Incomplete
from calibrations.framework.outcome import Evaluation, Outcome, Point
from calibrations.framework.table_options import option_fields
from calibrations.metrology.ion_gauge import timing
from calibrations.metrology.rounding import plain, scientific
from calibrations.readers.tables import Header, find_header, read_table
from calibrations.reports.blocks import Facts, Figure, Report, Section
from calibrations.reports.charts import NEUTRAL, WARNING, Chart, Event, Trace
from calibrations.reports.quantities import Results
from labqa.audit import files
from labqa.exceptions import InputError
from labqa.web.forms import NumberField

from .. import simulation
from ..computations import TIMING
from ..computations.timing import MOST_READINGS, TimingInput, TimingResult
from ..logs import columns, plotting
from ..logs.marks import Mark
from ..logs.reading import Layout, Log, read_log
from ..report import wording
from ..report.figures import two_levels
from ..schedule import limit_in
from . import quantities
from .base import HealthCheck

RECOVERY, RESPONSE = "recovery", "response"
_TESTS = {RECOVERY: _("Recovery time, after a degas"), RESPONSE: _("Response time, after a step of pressure")}
Options = tuple[tuple[str, str], ...]


@lru_cache(maxsize=4)
def _header(sha256: str, options: Options) -> Header:
    """Kept, like `_log`, because the live preview asks at every keystroke."""
    return find_header(read_table(files.load(sha256), **dict(options)), columns.NAMES)


@lru_cache(maxsize=4)
def _log(sha256: str, options: Options, layout: Layout, zone: Any) -> Log:
    return read_log(_header(sha256, options), layout, zone)


def _reading_in(unit: str) -> str:
    return f"{gettext('Reading')} / {unit}"


def _seconds_field(label: Any) -> NumberField:
    return NumberField(label=label, unit="s", near=100, least=0, most=100_000_000)


class TimingForm(EntryForm):
    files_hint = _("Drop the gauge's log here (CSV, TSV or xlsx).")
    uses_standards = False

    def add_fields(self) -> None:
        self.log: Log | None = None
        self.header: Header | None = None
        self.problem = ""
        self.add("test", forms.ChoiceField(label=_("Test"), choices=_TESTS))
        self.add("event_s", _seconds_field(_("The degas ended, or the step came, at")))
        self.add("until_s", _seconds_field(_("Use the log until")))
        options = option_fields()
        self.options = tuple(
            (name, self.data[f"read.{name}"]) for name in options if self.data.get(f"read.{name}")
        )
        try:
            self.header = _header(self.context.files[-1].sha256, self.options) if self.context.files else None
        except InputError as error:
            self.problem = error.message(gettext)
        for name, field in columns.layout_fields(self.header).items():
            self.add(name, field)
        for name, field in options.items():
            self.add(f"read.{name}", field)

    def clean(self) -> None:
        if self.problem:
            self.add_error(None, self.problem)
        if self.header and not self.errors and all(self.cleaned_data[name] for name in columns.NEEDED):
            zone, layout = timezone.get_current_timezone(), columns.layout_of(self.cleaned_data)
            try:
                self.log = _log(self.context.files[-1].sha256, self.options, layout, zone)
            except InputError as error:
                asked = getattr(error, "asks", "")
                name = f"read.{asked}" if asked else error.field
                self.add_error(name if name in self.fields else None, error.message(gettext))

    def describe_file(self, sha256: str) -> str:
        return (
            gettext("The log.")
            if sha256 == self.context.files[-1].sha256
            else gettext("Not in use: the last file is.")
        )

    def groups(self) -> list[Group]:
        figures = []
        if log := self.log:
            drawn = plotting.drawn(log.times_s - log.start_s, log.values, log.marks, log.jumps(), bins=300)
            title = gettext("The whole log")
            traces = plotting.traces(drawn, lambda seconds: seconds)
            axes = gettext("Time from its start / s"), _reading_in(self.cleaned_data["unit"])
            figures = [Figure(Chart(title, *axes, traces, log_y=True), title)]
        intro = _(
            "Times are in seconds from the start of the log. It must go on until the readings are steady."
        )
        return [
            Group(_("The test"), self.bound("test", "event_s", "until_s"), intro=intro, figures=figures),
            Group(_("Columns"), self.bound(*columns.layout_fields(None))),
            Group(_("How to read this file"), self.bound("read.")),
        ]

    def typed_input(self) -> dict[str, Any]:
        if not self.context.files:
            raise Incomplete(gettext_noop("Attach the log."), field="files")
        for name in columns.NEEDED:
            self.needed(name)
        assert self.log
        test, event_s = self.cleaned_data["test"] or RECOVERY, float(self.needed("event_s"))
        times, values, marks = (
            np.round(self.log.times_s - self.log.start_s, 6),
            self.log.values,
            self.log.marks,
        )
        if np.nanargmax(times) < np.nanargmin(times):  # newest first
            times, values, marks = times[::-1], values[::-1], marks[::-1]
        end_s = min(float(self.cleaned_data["until_s"] or np.inf), np.nanmax(times))
        used = (times >= event_s - max(0.0, end_s - event_s) / 4) & (times <= end_s)
        used[np.flatnonzero(times <= event_s)[-1:]] = True
        if np.count_nonzero(used) > MOST_READINGS:
            text = gettext_noop("This takes {count} rows, and the limit is {most}. End it sooner.")
            raise InputError(text, field="until_s", count=np.count_nonzero(used), most=MOST_READINGS)
        stands_for = {Mark.OVER_RANGE: "over-range"}
        readings = zip(values[used].tolist(), marks[used].tolist(), strict=True)
        limit = ("recovery_limit_min", 60) if test == RECOVERY else ("response_limit_s", 1)
        return {
            "test": test,
            "times_s": times[used].tolist(),
            "readings": [stands_for.get(mark) if mark else value for value, mark in readings],
            "event_s": event_s,
            "limit_s": limit_in(self.context.schedule, *limit),
        }


def _figure(given: TimingInput, result: TimingResult, unit: str) -> Figure:
    times, readings = given.arrays()
    times = times - given.event_s
    marks = np.select([np.isinf(readings), np.isnan(readings)], [Mark.OVER_RANGE, Mark.MISSING], Mark.NONE)
    log = Log(np.arange(len(times)), times, np.where(marks == Mark.NONE, readings, np.nan), marks, {})
    traces = plotting.traces(
        plotting.drawn(times, log.values, marks, log.jumps(), bins=400), lambda seconds: seconds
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
    title = str(_TESTS[given.test])
    axes = gettext("Time from the event / s"), _reading_in(unit)
    return Figure(Chart(title, *axes, traces, events, log_y=result.initial is None), title)


class TimingCheck(HealthCheck):
    computation = TIMING
    form = TimingForm
    label = _("Timing check")
    start_label = _("Find the recovery or response time")
    remedy = _("Vapour on the gauge's walls slows it (11.1.3). Bake it mildly, degas it, and calibrate it.")
    carried_over = ("test",)

    def accept_file(self, content: bytes, context: EntryContext) -> None:
        if read_table(content).width < 2:
            raise InputError(gettext_noop("A log needs a column of times and one of readings."))

    def place_files(self, entry: dict[str, str], new: list[RawFile], context: EntryContext) -> dict[str, str]:
        kept = {
            name: value
            for name, value in entry.items()
            if name not in columns.layout_fields(None) and not name.startswith("read.")
        }
        try:
            return kept | columns.guessed(_header(new[-1].sha256, ()))
        except InputError:  # the form says why, beside the options that may mend it
            return kept

    def after_edit(self, entry: dict[str, str], before: dict[str, str]) -> dict[str, str]:
        """Another sheet or separator gives other columns, for which the old choices do not hold."""
        if all(entry.get(name) == before.get(name) for name in ("read.sheet", "read.separator")):
            return entry
        chosen = [name for name in columns.layout_fields(None) if name.endswith("_column")]
        return {
            name: value for name, value in entry.items() if name not in chosen or value != before.get(name)
        }

    def sample_files(self, context: EntryContext) -> dict[str, bytes]:
        return {"simulated-degas-ends-at-120-s.csv": simulation.recovery_log()}

    def outcome(self, evaluation: Evaluation) -> Outcome:
        given, result = evaluation.given, evaluation.result
        per, (start, end) = 60 if given.test == RECOVERY else 1, result.between_s
        point = Point(
            given.test,
            result.time_s / per,
            (end - start) / per,
            given.limit_s and given.limit_s / per,
            result.status,
        )
        return Outcome(result.status, [point] if result.settled else [])

    def results(self, evaluation: Evaluation) -> Results:
        return quantities.of_timing(evaluation.given, evaluation.result)

    def report(self, evaluation: Evaluation) -> Report:
        given, result, unit = evaluation.given, evaluation.result, evaluation.entry["unit"]
        time = wording.duration(result.time_s)
        time = time if result.settled else gettext("more than {time}").format(time=time)
        text = (
            gettext("The recovery time is {time}.")
            if given.test == RECOVERY
            else gettext("The response time is {time}.")
        )
        summary = text.format(time=time)
        if given.limit_s:
            summary += " " + gettext("The lab allows {limit}.").format(limit=wording.duration(given.limit_s))
        between = gettext("Between the readings at {} s and {} s").format(
            *(plain(round(each, 3)) for each in result.between_s)
        )
        rows = [(str(_TESTS[given.test]), time, between if result.settled else "")]
        if result.initial is not None:
            rows.append((gettext("Before the step"), f"{scientific(result.initial)} {unit}", ""))
        rows.append(
            (
                gettext("Final value"),
                f"{scientific(result.final)} {unit}",
                gettext("The mean over the last tenth of the time"),
            )
        )
        return self.reported(
            result.status, summary, [Section(gettext("Results"), [Facts(rows), _figure(given, result, unit)])]
        )
