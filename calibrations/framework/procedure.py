"""What a procedure gives the core: its kind of task, its run types, its charts and its tools."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Protocol

from django import forms

from calibrations.reports.blocks import Section
from instruments.kinds import Kind, Purpose
from instruments.models import SettingsCombination
from labqa.labels import Label

from .charts import ChartDefinition
from .computation import Finding, Schema
from .run_type import RunType


class LoggedRun(Protocol):
    """What a repeatability log may read of a computed run."""

    state: str
    run_type: str
    input: Any
    result: Any

    @property
    def number(self) -> str: ...

    @property
    def moment(self) -> tuple[datetime, datetime]: ...

    @property
    def type(self) -> RunType: ...

    def get_absolute_url(self) -> str: ...

    def get_state_display(self) -> str: ...


@dataclass(frozen=True)
class Answer:
    """What a tool worked out: the computation's own input and output, and their presentation."""

    inputs: Schema
    result: Schema
    findings: list[Finding]
    sections: list[Section]
    #: A QA manager is offered these values for the schedule.
    suggested_schedule: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Tool:
    """A calculation on a combination's records that stores nothing. Every form field is optional."""

    slug: str
    title: Label
    intro: Label
    form: type[forms.Form]
    #: This function raises InputError when the records do not allow an answer.
    answer: Callable[[SettingsCombination, dict[str, Any]], Answer]


@dataclass(frozen=True)
class Procedure:
    kind: Kind
    #: The method, as a certificate states it.
    method: Label
    #: The home page offers the first of these that can be started.
    run_types: list[RunType]
    #: If its runs propose corrections, the first chart is the drift that a correction takes out.
    charts: list[ChartDefinition]
    #: This function makes the repeatability log from the logged runs, oldest first. Without it there is no such tab.
    repeatability_log: Callable[[Sequence[LoggedRun]], list[Section]] | None = None
    tools: list[Tool] = field(default_factory=list)
    #: Set this if the method advises a longest interval that the schedule's form does not enforce.
    advised_interval_days: int | None = None
    #: The page of the manual that describes it, such as "methods/xps". Help leads there from its entry page and tools.
    manual_page: str = ""

    @property
    def calibrates(self) -> bool:
        """Whether its tasks are calibrations, which an outside laboratory can do."""
        return self.kind.purpose in (Purpose.METHOD, Purpose.CALIBRATION)

    @property
    def corrected_chart(self) -> ChartDefinition | None:
        return self.charts[0] if any(each.form.corrects for each in self.run_types) else None

    @property
    def longest_interval_days(self) -> int:
        """No forecast recommends a longer interval than this."""
        return self.advised_interval_days or self.kind.max_interval_days
