"""The entry form that takes a log, for the recovery time after a degas (3.1.16) or the response time (3.1.17)."""

from datetime import tzinfo
from functools import lru_cache
from typing import Any

import numpy as np
from django import forms
from django.utils import timezone
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from calibrations.framework.entry import EntryForm, Group, Incomplete
from calibrations.framework.table_options import option_fields
from calibrations.readers.tables import Header, find_header, read_table
from calibrations.reports.blocks import Figure
from calibrations.reports.charts import Chart
from labqa.audit import files
from labqa.exceptions import InputError
from labqa.labels import Label
from labqa.web.forms import NumberField

from ..computations.timing import MAX_READINGS, RECOVERY
from ..labels import TIMING_TESTS, reading_axis
from ..logs import columns, plotting
from ..logs.marks import Mark
from ..logs.reading import Layout, Log, read_log
from ..schedule import limit_in

Options = tuple[tuple[str, str], ...]


@lru_cache(maxsize=4)
def load_header(sha256: str, options: Options) -> Header:
    """Read a log's header. It is cached, like the log, because the live preview asks for it at every keystroke."""
    return find_header(read_table(files.load(sha256), **dict(options)), columns.NAMES)


@lru_cache(maxsize=4)
def _load_log(sha256: str, options: Options, layout: Layout, zone: tzinfo) -> Log:
    return read_log(load_header(sha256, options), layout, zone)


def _seconds_field(label: Label) -> NumberField:
    return NumberField(label=label, unit="s", near=100, least=0, most=100_000_000)


class TimingForm(EntryForm):
    files_hint = _("Drop the gauge's log here (CSV, TSV or xlsx).")
    uses_standards = False

    def add_fields(self) -> None:
        self.log: Log | None = None
        self.header: Header | None = None
        self.problem = ""
        self.add("test", forms.ChoiceField(label=_("Test"), choices=TIMING_TESTS))
        self.add("event_s", _seconds_field(_("The degas ended, or the step came, at")))
        self.add("until_s", _seconds_field(_("Use the log until")))
        options = option_fields()
        self.options = tuple(
            (name, self.data[f"read.{name}"]) for name in options if self.data.get(f"read.{name}")
        )
        try:
            self.header = (
                load_header(self.context.files[-1].sha256, self.options) if self.context.files else None
            )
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
                self.log = _load_log(self.context.files[-1].sha256, self.options, layout, zone)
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
            drawn = plotting.downsample(
                log.times_s - log.start_s, log.values, log.marks, log.jumps(), bins=300
            )
            title = gettext("The whole log")
            traces = plotting.traces(drawn, lambda seconds: seconds)
            axes = gettext("Time from its start / s"), reading_axis(self.cleaned_data["unit"])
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
            self.require_value(name)
        assert self.log
        test, event_s = self.cleaned_data["test"] or RECOVERY, float(self.require_value("event_s"))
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
        if np.count_nonzero(used) > MAX_READINGS:
            text = gettext_noop("This takes {count} rows, and the limit is {most}. End it sooner.")
            raise InputError(text, field="until_s", count=np.count_nonzero(used), most=MAX_READINGS)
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
