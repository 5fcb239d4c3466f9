"""The base class of every type of run, such as an XPS routine check."""

from abc import ABC, abstractmethod
from datetime import date
from typing import Any, ClassVar

from django.utils.translation import gettext_lazy as _

from calibrations.metrology.control import Verdict, worst_verdict
from calibrations.reports.blocks import Report
from calibrations.reports.quantities import Results
from labqa.labels import Label

from .certified import CertifiedValue
from .computation import Computation
from .context import EntryContext, RawFile
from .entry import EntryForm, matches
from .outcome import Evaluation, Outcome


class RunType(ABC):
    computation: ClassVar[Computation]
    form: ClassVar[type[EntryForm]]
    label: ClassVar[Label]
    #: A type whose label speaks of a calibration has this label on a task that is only a routine check.
    routine_label: ClassVar[Label] = ""
    #: The label of the button that starts a run of this type.
    start_label: ClassVar[Label] = _("Start a calibration")
    #: Whether that button stands beside the usual run's button, and not in the menu of other runs.
    has_own_button: ClassVar[bool] = False
    #: The title of the certificate or report. Leave it empty if approval issues no document.
    document_title: ClassVar[Label] = ""
    #: A type that has a method of its own states it here. Otherwise its certificate states the procedure's.
    method: ClassVar[Label] = ""
    #: This is set by `StudyType`.
    is_study: ClassVar[bool] = False
    #: A baseline is a run that later runs take figures from, until service voids it.
    is_baseline: ClassVar[bool] = False
    needs_baseline: ClassVar[bool] = False
    #: Whether the as-left verdict is measured, so that a run found out of tolerance can leave the instrument fit.
    measures_as_left: ClassVar[bool] = False
    #: The key of a run type that tests another side of the instrument. A pass of this type does not count
    #: while a failure of that one stands.
    follows: ClassVar[str] = ""
    #: Whether it is measured under a run of the type that it `follows`, and counts only while that run does.
    rests_on_followed: ClassVar[bool] = False
    #: Whether one person may have several drafts open, so that starting a draft does not resume another.
    side_by_side: ClassVar[bool] = False
    #: The entry's field that names what was measured, such as a specimen. Lists show it.
    subject_field: ClassVar[str] = ""
    #: This is false for a side check, which is no calibration. If such a check warns, a recalibration is needed.
    moves_due_date: ClassVar[bool] = True
    #: Whether its form is given the numbers that the instrument had in the lab's own fields.
    reads_custom_fields: ClassVar[bool] = False
    #: The keys of other kinds of task whose standards it is offered too.
    borrows_standards_of: ClassVar[tuple[str, ...]] = ()
    #: Whether the run records another laboratory's certificate, at which a chain of traceability ends.
    is_done_outside: ClassVar[bool] = False
    #: The versions of the computation that moved the charted values, each with the label of its mark on a chart.
    #: No forecast or signal compares values across such a change.
    method_changes: ClassVar[dict[int, Label]] = {}
    #: A new draft copies these fields from the previous run. A name that ends in a dot is a prefix.
    carried_over: ClassVar[tuple[str, ...]] = ("standards.", "customer")

    @property
    def key(self) -> str:
        return self.computation.name

    @property
    def is_slow(self) -> bool:
        return self.computation.estimate is not None

    def start_label_for(self, is_routine: bool) -> Label:
        """Give the label of the button on a task that is, or is not, only a routine check."""
        return _("Do the check") if is_routine and self.routine_label else self.start_label

    def shown_verdict(self, as_found: Verdict, as_left: Verdict, was_calibrated: bool) -> Verdict:
        """Choose the one verdict that lists show. A first calibration that corrects has no earlier state to judge."""
        if self.form.corrects:
            return as_found if was_calibrated else as_left
        return worst_verdict([as_found, as_left])

    def baseline_figures(self, result: Any) -> Any:
        """Give, as JSON, the figures that later runs take from a baseline. Those runs are flagged if these change."""
        return None

    def applies_to(self, settings: dict[str, str]) -> bool:
        """Whether this type of run is offered for a combination with these settings."""
        return True

    def subject_of(self, entry: dict[str, str]) -> str:
        """Give the text that tells one person's drafts of this type apart, such as a specimen's name."""
        return entry.get(self.subject_field, "")[:80]

    def measures_sample(self, entry: dict[str, str]) -> bool:
        """Whether the run relies on the instrument being fit, where other runs test that.

        Only a type that `rests_on_followed` is asked.
        """
        return False

    def days_measured(self, entry: dict[str, str]) -> list[date]:
        """List the days that an entry names, if the measurements take more than one day."""
        return []

    def moved_answers(
        self, entry: dict[str, str], old: dict[str, str], new: dict[str, str]
    ) -> dict[str, str]:
        """Move each answer that was typed under the schedule `old` to the field that asks its question under `new`."""
        return entry

    def carried_part(self, entry: dict[str, str]) -> dict[str, str]:
        """Give the values of an entry that the next run starts with."""
        return {
            name: value
            for name, value in entry.items()
            if any(matches(name, each) for each in self.carried_over)
        }

    def initial_entry(self, schedule: dict[str, str]) -> dict[str, str]:
        return {}

    def accept_file(self, content: bytes, context: EntryContext) -> None:  # noqa: B027
        """Raise InputError if the file is of no use to this run. Otherwise it is kept with the record."""

    def place_files(self, entry: dict[str, str], new: list[RawFile], context: EntryContext) -> dict[str, str]:
        """Return the entry, changed so that it uses the newly attached files."""
        return entry

    def after_edit(self, entry: dict[str, str], before: dict[str, str]) -> dict[str, str]:
        """Return the entry without the choices that this edit has made meaningless."""
        return entry

    def without_file(self, entry: dict[str, str], file: RawFile) -> dict[str, str]:
        return entry

    def place_remaining_files(self, entry: dict[str, str], context: EntryContext) -> dict[str, str]:
        """Fill the gap that a removed file left in the entry, if another file of the run can."""
        return entry

    @abstractmethod
    def outcome(self, evaluation: Evaluation) -> Outcome: ...

    @abstractmethod
    def report(self, evaluation: Evaluation) -> Report: ...

    def results(self, evaluation: Evaluation) -> Results | None:
        """Give the results for the certificate's machine-readable part. With None, the drift points are used."""
        return None

    def certified_values(self, evaluation: Evaluation, has_fixed_values: bool) -> list[CertifiedValue]:
        """Give the rows for the certificate of an instrument that serves as a standard, as the run left it.

        A standard that is read, such as a thermometer, needs errors or corrections. One that `has_fixed_values`,
        such as a set of weights, needs values.
        """
        return []

    def outside_certificate(self, evaluation: Evaluation) -> tuple[str, str]:
        """Give the issuer and the number of the certificate that a run records, if it `is_done_outside`."""
        raise NotImplementedError

    def sample_files(self, context: EntryContext) -> dict[str, bytes]:
        """Give the simulated files, by name, that the demo offers for trying an upload."""
        return {}

    def place_of(self, field_path: str) -> str:
        """Name a finding's field for the reader, where its message alone would not say which reading is meant."""
        return ""

    def describe_correction(self, values: dict[str, Any], settings: dict[str, str]) -> list[tuple[str, str]]:
        return []
