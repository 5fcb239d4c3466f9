"""What a procedure gives the core, and what the core gives it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from django import forms
from django.utils.translation import gettext_lazy as _

from calibrations.metrology.control import Verdict, worst_verdict
from calibrations.reports.blocks import Report, Section
from calibrations.reports.quantities import Results
from instruments.kinds import Kind

from .computation import Computation, Finding

if TYPE_CHECKING:
    from calibrations.models import CalibrationRun
    from instruments.models import SettingsCombination

    from .entry import EntryForm


@dataclass(frozen=True)
class RawFile:
    name: str
    sha256: str

    @property
    def key(self) -> str:
        """How an entry's reference to a part of it begins. An amendment's copy has another id, but this key."""
        return f"{self.sha256[:12]}:"


@dataclass(frozen=True)
class Standard:
    pk: int
    code: str
    name: str
    #: From its certificate on the day: quantity, value, and perhaps unit, uncertainty and k, all as text.
    values: list[dict[str, str]] = field(default_factory=list)

    def __str__(self) -> str:
        return f"{self.code} {self.name}"


@dataclass(frozen=True)
class Earlier:
    """A standing run that was judged, and measured before the one in hand."""

    number: str
    day: date
    verdict: Verdict
    #: Service that voids a calibration, or a sign that one is needed, has been recorded since.
    is_outdated: bool = False


@dataclass(frozen=True)
class Context:
    """What was in force when a run was measured."""

    settings: dict[str, str]
    schedule: dict[str, str]
    files: list[RawFile] = field(default_factory=list)
    #: The result of the baseline run, and the values of the correction in force.
    baseline: Any = None
    correction: dict[str, Any] | None = None
    amending: bool = False
    #: For an amendment: the values of the correction that was really applied after the original.
    applied: dict[str, Any] | None = None
    #: Those that can be chosen.
    standards: list[Standard] = field(default_factory=list)
    #: For each day of its measurements, in order: the latest run of the type that this one `follows`.
    followed: dict[date, Earlier | None] = field(default_factory=dict)
    #: If it `follows` one, also the latest other run of its own type.
    previous: Earlier | None = None
    #: A failure, service that voids a calibration, or a call for one came between its first day and its last.
    is_interrupted: bool = False


@dataclass(frozen=True)
class Evaluation:
    """A computed run."""

    given: Any
    result: Any
    findings: list[Finding]
    entry: dict[str, str]
    files: list[RawFile]
    #: False if no calibration was in force, so that there is no as-found state to judge.
    was_calibrated: bool

    @property
    def applied(self) -> bool | None:
        """Whether the new correction was applied; None until the technician says."""
        return {"applied": True, "amended": True, "left": False}.get(self.entry.get("as_left", ""))


@dataclass(frozen=True)
class Point:
    series: str
    value: float
    uncertainty: float
    tolerance: float | None
    verdict: Verdict
    centre: float = 0.0


@dataclass(frozen=True)
class Proposal:
    """A new correction, and the state that applying it or not would leave the instrument in."""

    values: dict[str, Any]
    if_applied: Verdict
    if_left: Verdict


@dataclass(frozen=True)
class Outcome:
    #: None for a study, which has no bearing on the instrument's state.
    verdict: Verdict | None
    points: list[Point] = field(default_factory=list)
    correction: Proposal | None = None
    #: The as-left verdict of a run that proposes no correction, if it is not the as-found one.
    left: Verdict | None = None
    #: The instrument was adjusted by other means, which ends the correction in force.
    adjusted: bool = False

    def as_left(self, applied: bool | None) -> Verdict | None:
        if self.correction is None:
            return self.left or self.verdict
        return self.correction.if_left if applied is False else self.correction.if_applied


class RunType(ABC):
    computation: ClassVar[Computation]
    form: ClassVar[type["EntryForm"]]
    label: ClassVar[Any]
    #: The button that starts one.
    start_label: ClassVar[Any] = _("Start a calibration")
    #: That button stands beside the usual run's, and not in the menu of other runs.
    has_own_button: ClassVar[bool] = False
    #: Empty if approval issues no document.
    document_title: ClassVar[Any] = ""
    #: Later runs take figures from a baseline; service can void it.
    is_baseline: ClassVar[bool] = False
    needs_baseline: ClassVar[bool] = False
    #: Its as-left verdict is measured, so a run that is found out of tolerance can still leave the instrument fit.
    measures_as_left: ClassVar[bool] = False
    #: The key of a run type that tests another side of the instrument. A pass of this type does not count
    #: while a failure of that one stands.
    follows: ClassVar[str] = ""
    #: It is measured under a run of the type that it `follows`, and counts only while that run holds.
    rests_on_followed: ClassVar[bool] = False
    #: One person may have several drafts open, so starting one does not take up another.
    side_by_side: ClassVar[bool] = False
    #: The entry's field that names what was measured, such as a specimen. Lists show it.
    subject_field: ClassVar[str] = ""
    #: False for a side check, which is no calibration. If it warns, the instrument needs recalibration.
    moves_due_date: ClassVar[bool] = True
    #: Fields that a new draft takes from the previous run. A trailing dot stands for all under it.
    carried_over: ClassVar[tuple[str, ...]] = ("standards.", "customer")

    @property
    def key(self) -> str:
        return self.computation.name

    @property
    def is_slow(self) -> bool:
        return self.computation.estimate is not None

    def shown_verdict(self, as_found: Verdict, as_left: Verdict, was_calibrated: bool) -> Verdict:
        """The one word for a run. A first calibration that corrects has no earlier state to judge."""
        if self.form.corrects:
            return as_found if was_calibrated else as_left
        return worst_verdict([as_found, as_left])

    def baseline_figures(self, result: Any) -> Any:
        """What later runs take from a baseline, as JSON. They are flagged only if this changes."""
        return None

    def applies_to(self, settings: dict[str, str]) -> bool:
        """Whether it is offered for a combination with these settings."""
        return True

    def subject_of(self, entry: dict[str, str]) -> str:
        """What tells one person's drafts of this type apart, such as a specimen's name."""
        return entry.get(self.subject_field, "")[:80]

    def measures_sample(self, entry: dict[str, str]) -> bool:
        """Whether the run relies on the instrument being fit, where other runs test that.

        Only a type that `rests_on_followed` is asked.
        """
        return False

    def days_measured(self, entry: dict[str, str]) -> list[date]:
        """The days that an entry names, for a run whose measurements take more than one."""
        return []

    def moved_answers(
        self, entry: dict[str, str], old: dict[str, str], new: dict[str, str]
    ) -> dict[str, str]:
        """What was typed under the schedule `old`, with each answer at its question's place under `new`."""
        return entry

    def initial_entry(self, schedule: dict[str, str]) -> dict[str, str]:
        return {}

    def accept_file(self, content: bytes, context: Context) -> None:  # noqa: B027
        """Raise InputError if the file is of no use to this run. Otherwise it is kept with the record."""

    def place_files(self, entry: dict[str, str], new: list[RawFile], context: Context) -> dict[str, str]:
        """The entry, with newly attached files put to use."""
        return entry

    def after_edit(self, entry: dict[str, str], before: dict[str, str]) -> dict[str, str]:
        """The entry, without the choices that this edit has made meaningless."""
        return entry

    def without_file(self, entry: dict[str, str], file: RawFile) -> dict[str, str]:
        return entry

    @abstractmethod
    def outcome(self, evaluation: Evaluation) -> Outcome: ...

    @abstractmethod
    def report(self, evaluation: Evaluation) -> Report: ...

    def results(self, evaluation: Evaluation) -> Results | None:
        """For the certificate's machine-readable part. None leaves that to the drift points."""
        return None

    def sample_files(self, context: Context) -> dict[str, bytes]:
        """Simulated files, by name, that the demo offers for trying an upload."""
        return {}

    def place_of(self, field_path: str) -> str:
        """A finding's field in words, where its message alone would not say which reading is meant."""
        return ""

    def describe_correction(self, values: dict[str, Any], settings: dict[str, str]) -> list[tuple[str, str]]:
        return []


@dataclass(frozen=True)
class ChartDefinition:
    key: str
    title: Any
    quantity: Any
    unit: str
    #: The label of each series of drift points. A key that ends in a colon stands for every series that
    #: begins with it, each labelled by the rest of its name.
    series: dict[str, Any]
    #: In place of the schedule's ±δ and ±0.7δ.
    fixed_limits: tuple[float, float] | None = None
    on_certificate: bool = True
    #: This chart's δ under a schedule, if it has one.
    tolerance: Callable[[dict[str, str]], str | None] = lambda schedule: schedule.get("tolerance")
    #: δ is a plain limit, with no warning at 0.7δ: an upper one, or on both sides.
    plain_limit: Literal["", "upper", "both"] = ""
    #: Each point brings its own δ and unit, so it is drawn in % of δ. Its series is `family:unit:label`.
    relative: bool = False
    #: The family of series that has the same values as left after an adjustment. Drift goes on from those.
    left_family: str = ""

    def left_in(self, series: str) -> str:
        return self.left_family and self.left_family + series.partition(":")[2]

    def scale_for(self, tolerance: float | None) -> float:
        """From a point's own unit to the chart's."""
        return 100 / tolerance if self.relative and tolerance else 1

    def in_order(self, found: Iterable[str]) -> list[str]:
        """Those of these series that are on this chart, as its legend lists them."""
        own = [each for each in dict.fromkeys(found) if "".join(each.partition(":")[:2]) in self.series]
        ordered = dict.fromkeys([*self.series, *(own if self.relative else sorted(own))])
        return [each for each in ordered if each in own]

    def unit_of(self, series: str) -> str:
        return series.split(":")[1] if self.relative else self.unit

    def label_of(self, series: str) -> str:
        """Empty for a series of another chart."""
        family, colon, member = series.partition(":")
        member = member.partition(":")[2] if self.relative else member
        return (
            (member if family + colon in self.series else "") if colon else str(self.series.get(series, ""))
        )


@dataclass(frozen=True)
class Answer:
    """What a tool worked out: the computation's own input and output, and their presentation."""

    given: Any
    result: Any
    findings: list[Finding]
    sections: list[Section]
    #: Values that a QA manager is offered for the schedule.
    suggested_schedule: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Tool:
    """A calculation on a combination's records that stores nothing. Every form field is optional."""

    slug: str
    title: Any
    intro: Any
    form: type[forms.Form]
    #: Raises InputError when the records do not allow an answer.
    answer: Callable[["SettingsCombination", dict[str, Any]], Answer]


@dataclass(frozen=True)
class Procedure:
    kind: Kind
    #: The method, as a certificate states it.
    method: Any
    #: The first that can be started is the one offered on the home page.
    run_types: list[RunType]
    #: If its runs propose corrections, the first chart is the drift that a correction takes out.
    charts: list[ChartDefinition]
    #: The repeatability log, from `history.log_runs`, oldest first. Without one there is no such tab.
    repeatability_log: Callable[[list["CalibrationRun"]], list[Section]] | None = None
    tools: list[Tool] = field(default_factory=list)
    #: Where the method advises a longest interval that the schedule does not enforce.
    advised_interval_days: int | None = None

    @property
    def corrected_chart(self) -> ChartDefinition | None:
        return self.charts[0] if any(each.form.corrects for each in self.run_types) else None

    @property
    def longest_interval_days(self) -> int:
        """No forecast recommends more."""
        interval: Any = self.kind.schedule_form.base_fields["interval_days"]
        return self.advised_interval_days or interval.max_value
