"""Correcting every reading of a log, each with the calibration in force at its own time."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, time, timedelta

import numpy as np
from django.utils.translation import gettext_noop
from numpy.typing import NDArray

from calibrations.framework.computation import Finding, Progress, finding
from calibrations.metrology.ion_gauge.series import Array, Indices
from calibrations.readers.source import excerpt
from calibrations.readers.tables import Header, column_name, find_header, read_table
from calibrations.state.reliance import FitnessHistory, Span
from instruments.models import ServiceEvent, SettingsCombination
from labqa import clock
from labqa.accounts.models import Lab
from labqa.exceptions import InputError

from ..computations.reading import UNKNOWN_RECOVERY_S, general_findings, limits
from ..logs import channels, columns, plotting
from ..logs.marks import Mark
from ..logs.reading import CLOCK, DATES, Layout, Log, cells_of, read_log
from ..logs.writing import corrected_csv
from ..units import is_same_unit
from .basis import bases_during, degassings, next_calibration_findings
from .forms import LogForm
from .result import Corrected, Extreme, Jump, LogSummary, MarkCount, Period

_LISTED = 12
Mask = NDArray[np.bool_]


def _moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


@dataclass
class _Cautions:
    """The readings that each caution applies to, and what to say about them."""

    masks: dict[str, Mask] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    def add(self, caution: Finding, mask: Mask) -> None:
        if mask.any():
            self.masks[caution.code] = self.masks.get(caution.code, False) | mask
            self.findings.append(caution)


def _with_absolute_times(log: Log, form: LogForm, lab: Lab) -> Log:
    """Convert a log's times to seconds since 1970, and refuse any that cannot be right."""
    kind, start = form.cleaned_data["time_kind"], form.cleaned_data["started_at"]
    if kind == CLOCK:
        midnight = datetime.combine(lab.day_of(start), time.min, lab.zone)
        # This sum is on the wall clock, which may have changed that day.
        first = midnight + timedelta(seconds=log.start_s)
        log = replace(log, times_s=log.times_s - log.start_s + first.timestamp())
    elif kind != DATES:
        log = replace(log, times_s=log.times_s + start.timestamp())
    for at in np.flatnonzero(
        (log.times_s > (clock.now() + timedelta(days=1)).timestamp()) | (log.times_s < 0)
    ):
        text = gettext_noop(
            "Row {row} is dated {day}, which cannot be. Check the kind of times, and how dates are read."
        )
        day = np.datetime64(int(log.times_s[at]), "s").astype("datetime64[D]")
        raise InputError(text, field="time_column", row=log.rows[at] + 1, day=day)
    return log


def _recovering(log: Log, period: Period, events: list[ServiceEvent]) -> tuple[Finding, Mask]:
    recovery_s = period.inputs.recovery_time_s
    mask = np.zeros(len(log.times_s), dtype=bool)
    for ended in (event.occurred_at.timestamp() for event in events):
        mask |= (log.times_s >= ended) & (
            log.times_s < ended + (UNKNOWN_RECOVERY_S if recovery_s is None else recovery_s)
        )
    if recovery_s is None:
        text = gettext_noop(
            "Readings within a day of a degas are doubtful, as the recovery time is not known (10.3)."
        )
        return finding("recovery-time-unknown", "warning", text), mask
    text = gettext_noop(
        "Readings within {minutes} min of a degas were taken before the gauge had recovered (10.3)."
    )
    return finding("within-recovery-time", "warning", text, minutes=f"{recovery_s / 60:.1f}"), mask


def _within(times_s: Array, periods: list[tuple[datetime, datetime]]) -> Mask:
    mask = np.zeros(len(times_s), dtype=bool)
    for start, end in periods:
        mask |= (times_s >= start.timestamp()) & (times_s < end.timestamp())
    return mask


def _mark_counts(log: Log) -> list[MarkCount]:
    marked = np.flatnonzero(log.marks).tolist()
    keys = list(zip(log.marks[marked].tolist(), map(log.texts.__getitem__, marked), strict=True))
    common = {key for key, _count in Counter(keys).most_common(_LISTED)}
    grouped = [key if key in common else (key[0], None) for key in keys]
    first = dict(zip(reversed(grouped), reversed(marked), strict=True))
    return [
        MarkCount(
            mark=Mark(mark).code,
            text=text and excerpt(text),
            rows=count,
            first_row=log.rows[first[mark, text]] + 1,
        )
        for (mark, text), count in sorted(Counter(grouped).items(), key=lambda item: (item[0][0], -item[1]))
    ]


def _summary(
    log: Log,
    heading: str,
    pressures: Array,
    jumps: tuple[Indices, Indices],
    cautions: _Cautions,
    events: list[ServiceEvent],
) -> LogSummary:
    def extreme(at: np.intp) -> Extreme:
        return Extreme(pressure_pa=pressures[at], at=_moment(log.times_s[at]))

    before, after = jumps
    longest = np.sort(np.argsort(-np.abs(log.times_s[after] - log.times_s[before]), kind="stable")[:_LISTED])
    start = _moment(log.start_s)
    return LogSummary(
        heading=excerpt(heading),
        rows=len(log.rows),
        readings=np.count_nonzero(log.marks == Mark.NONE),
        start=start,
        end=_moment(np.nanmax(log.times_s)),
        lowest=extreme(np.nanargmin(pressures)),
        highest=extreme(np.nanargmax(pressures)),
        marks=_mark_counts(log),
        jump_count=len(after),
        jumps=[
            Jump(row=log.rows[to] + 1, start=_moment(log.times_s[since]), end=_moment(log.times_s[to]))
            for since, to in zip(before[longest], after[longest], strict=True)
        ],
        cautions={code: np.count_nonzero(mask) for code, mask in cautions.masks.items()},
        events=[(event.occurred_at, event.kind) for event in events if event.occurred_at >= start],
        plot=plotting.downsample(log.times_s, pressures, log.marks, jumps),
    )


def _check_layout(header: Header, layout: Layout, log: Log) -> Iterator[Finding]:
    """Warn wherever the file contradicts what the user chose."""
    if (declared := channels.declared_unit(header, layout.reading)) and not is_same_unit(
        declared, layout.unit
    ):
        text = gettext_noop(
            "The file says that its readings are in {declared}, but they were taken as {unit}."
        )
        yield finding("other-unit", "warning", text, declared=declared, unit=layout.unit)
    if (log.marks == Mark.OTHER_UNIT).any():
        text = gettext_noop("The unit changes within the log. Only the readings in {unit} are corrected.")
        yield finding("unit-changes", "warning", text, unit=layout.unit)
    status = channels.status_column(header, layout.reading)
    if status is not None and status != layout.status and len(set(cells_of(header, status))) > 1:
        text = gettext_noop(
            "Column {column} seems to hold the gauge's status, and was not used. "
            "What was logged while the gauge was off or out of range may have been taken for readings."
        )
        yield finding("status-not-used", "warning", text, column=column_name(status))


def correct_log(
    combination: SettingsCombination, content: bytes, form: LogForm, lab: Lab, progress: Progress
) -> tuple[Corrected, bytes]:
    """Correct a log, and return the report's result and the corrected log as compressed CSV."""
    header = find_header(read_table(content, **form.options), columns.NAMES)
    layout = columns.layout_of(form.cleaned_data)
    progress(0.08)
    log = _with_absolute_times(
        read_log(header, layout, lab.zone, lambda done: progress(0.08 + 0.32 * done)), form, lab
    )
    general = list(_check_layout(header, layout, log))
    progress(0.4)
    unit, times, good = form.cleaned_data["unit"], log.times_s, log.marks == Mark.NONE
    start, end = _moment(log.start_s), _moment(np.nanmax(times))
    bases, events = bases_during(combination, start, end), degassings(combination, start, end)
    basis_of = np.searchsorted([since.timestamp() for since, _basis in bases[1:]], times, side="right")
    pressures, cautions, periods = np.full(len(times), np.nan), _Cautions(), []
    used = Span(start=_moment(times[good].min()), end=_moment(times[good].max()))
    reliance, doubts = FitnessHistory(combination, lab).assess(
        [used], [run for _since, each in bases for run in each.checks]
    )
    for doubt in doubts:
        if doubt.periods:
            cautions.add(doubt.finding, good & _within(times, doubt.periods))
        else:
            general.append(doubt.finding)
    for index, (since, basis) in enumerate(bases):
        if not (rows := good & (basis_of == index)).any():
            continue
        first = float(log.values[np.argmax(rows)])
        periods.append(period := Period.of(since, basis, first, basis.reading_input(first, unit, form)))
        pressures[rows] = log.values[rows] * period.pa_per_reading
        for bounds in limits(period.inputs, period.result):
            cautions.add(bounds.finding(), rows & bounds.is_exceeded_by(pressures))
        caution, recovering = _recovering(log, period, events)
        cautions.add(caution, rows & recovering)
        general += [*basis.findings(), *general_findings(period.inputs, period.result)]
    jumps = log.jumps(form.cleaned_data["gap_s"] and float(form.cleaned_data["gap_s"]))
    heading = header.names[layout.reading] if layout.reading < len(header.names) else ""
    summary = _summary(log, heading, pressures, jumps, cautions, events)
    findings = {
        each.message: each
        for each in (*cautions.findings, *general, *next_calibration_findings(combination, end))
    }
    flags = cautions.masks | {"after-time-jump": np.isin(np.arange(len(times)), jumps[1])}
    progress(0.5)
    table = corrected_csv(log, unit, pressures, flags, lab.zone, lambda done: progress(0.5 + 0.5 * done))
    return Corrected(periods=periods, findings=list(findings.values()), log=summary, reliance=reliance), table
