from datetime import datetime
from typing import Any

from django.conf import settings
from django.db import models
from django.utils.translation import gettext, pgettext
from django.utils.translation import gettext_lazy as _

from calibrations.framework.computation import Finding
from calibrations.framework.registry import run_type_choices, run_types
from calibrations.framework.run_type import RunType
from calibrations.metrology.control import Verdict
from instruments.models import (
    DocumentRevision,
    ReferenceStandard,
    Schedule,
    SettingsCombination,
    StandardCertificate,
)
from instruments.models.timeline import Moment
from instruments.schedules.rules import Review
from labqa import canonical
from labqa.audit.guards import APPEND_ONLY, Guard
from labqa.audit.records import Attachment, Record
from labqa.paths import path_of

from .choices import RunState, ShownVerdict, VerdictChoice, word_verdict
from .imports import Import, import_number
from .index_conditions import HasText
from .run_queryset import (
    IS_BASELINE,
    IS_IN_WARNING,
    IS_OUT_OF_TOLERANCE,
    IS_WAITING,
    TEXT_COLUMNS,
    TEXT_KEYS,
    RunQuerySet,
)

_COMPUTED = ("result", "findings", "computed_at")
_VERDICTS = ("verdict", "as_left")
_NOT_THE_COMPUTATION = "OLD.computed_at IS NOT NULL OR NEW.computed_at IS NULL"
_ALLOWED_STEP = """
    (OLD.state = 'draft' AND NEW.state IN ('submitted', 'discarded'))
    OR (((OLD.state = 'submitted' AND NEW.state IN ('approved', 'rejected'))
         OR (OLD.state = 'approved' AND NEW.state = 'voided'))
        AND EXISTS (SELECT 1 FROM calibrations_signature s WHERE s.run_id = OLD.id AND s.meaning = NEW.state))
    OR (OLD.state IN ('submitted', 'approved') AND NEW.state = 'replaced'
        AND EXISTS (SELECT 1 FROM calibrations_calibrationrun a WHERE a.amends_id = OLD.id
                    AND a.state NOT IN ('draft', 'discarded')
                    AND (OLD.state = 'submitted' OR a.state <> 'submitted')))
"""


def _run_is(condition: str, row: str = "NEW") -> str:
    return f"EXISTS (SELECT 1 FROM calibrations_calibrationrun r WHERE r.id = {row}.run_id AND r.{condition})"


NOT_ONCE_SUBMITTED = Guard("nothing is added to a submitted run", _run_is("state <> 'draft'"), event="INSERT")
NOT_ONCE_COMPUTED = Guard(
    "nothing is added to a computed run", _run_is("computed_at IS NOT NULL"), event="INSERT"
)


class CalibrationRun(Record):
    class Origin(models.TextChoices):
        WATCHED = "watched", _("From a watched folder")
        AUTOMATIC = "automatic", _("Submitted automatically")

    combination = models.ForeignKey(SettingsCombination, models.PROTECT, related_name="runs")
    run_type = models.CharField(_("type"), max_length=40, choices=run_type_choices)
    state = models.CharField(
        _("state"), max_length=10, choices=RunState, default=RunState.DRAFT, db_index=True
    )
    author = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("author")
    )
    created_at = models.DateTimeField(_("started"))
    amends = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="amendments", verbose_name=_("amends")
    )
    amendment_reason = models.TextField(_("reason for the amendment"), blank=True)

    # These are set for imported history and its amendments. The author is then whoever imported it.
    imported_from = models.ForeignKey(
        Import, models.PROTECT, null=True, related_name="runs", verbose_name=_("imported from")
    )
    #: Rows are numbered from 1, as in a spreadsheet. A run that took several rows has the first.
    source_row = models.PositiveIntegerField(_("row of the file"), null=True)
    measured_by = models.CharField(_("measured by"), max_length=150, blank=True)

    #: This is empty for a run that a person started. The author of an automatic run is who answers for it.
    origin = models.CharField(_("origin"), max_length=10, choices=Origin, blank=True)
    #: When the files from a watched folder first gave a failure. Editing the draft does not clear it.
    failed_on_arrival_at = models.DateTimeField(_("failed on arrival"), null=True)

    #: The text of each form field, exactly as it was typed.
    entry = models.JSONField(_("entry"), default=dict)
    #: The number of saves so far, and the browser tab that made the last. They tell a stale tab from a slow one.
    revision = models.PositiveIntegerField(default=0)
    editor = models.CharField(max_length=64, blank=True)

    # Submission fixes the fields below.
    measured_at = models.DateTimeField(_("measured"), null=True)
    #: If the measurements took several days, this is the end of the first day.
    began_at = models.DateTimeField(_("first day"), null=True)
    #: This orders the runs that were measured in the same minute. An amendment has its original's value.
    entered_at = models.DateTimeField(_("first entered"), null=True)
    submitted_at = models.DateTimeField(_("submitted"), null=True)
    #: In a draft, this is the schedule under which its entry was typed.
    schedule = models.ForeignKey(
        Schedule, models.PROTECT, null=True, related_name="+", verbose_name=_("schedule")
    )
    #: The run that it builds on: the one that gave it figures, or the checks under which it was measured.
    baseline = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="dependants", verbose_name=_("baseline")
    )
    correction_in_force = models.ForeignKey(
        "Correction",
        models.PROTECT,
        null=True,
        related_name="judged_runs",
        verbose_name=_("correction in force"),
    )
    #: A run that was measured under other runs, such as a test of a sample, stores a `Reliance` here.
    reliance = models.JSONField(_("what it rests on"), null=True)
    #: What `labqa compute` takes, and the version of the computation that took it.
    input = models.JSONField(_("input"), null=True)
    computation_version = models.PositiveSmallIntegerField(_("version of the computation"), null=True)
    #: A baseline has the hash of the figures that later runs take from it.
    figures_hash = models.CharField(max_length=64, blank=True)
    #: Findings about the record and not the numbers, such as an expired standard.
    entry_findings = models.JSONField(_("findings on the entry"), default=list)
    #: Submission sets the verdicts, so that a failure warns at once. A slow computation's result later replaces
    #: its estimate. They are empty for a run that has no bearing on the instrument's state.
    verdict = models.CharField(_("as found"), max_length=20, choices=VerdictChoice, blank=True)
    as_left = models.CharField(_("as left"), max_length=20, choices=VerdictChoice, blank=True)
    #: Whether its pass counts before any review. It is the task's rule, made stricter where the run calls for that.
    review = models.CharField(_("a pass counts"), max_length=10, choices=Review, blank=True)
    #: The ids of the revisions of documents, such as an SOP, that were in force when it was measured.
    documents = models.JSONField(_("documents in force"), default=list)

    # A worker writes the fields below, once.
    result = models.JSONField(_("result"), null=True)
    findings = models.JSONField(_("findings"), default=list)
    computed_at = models.DateTimeField(_("computed"), null=True)

    # `RunQuerySet.with_sources` annotates these.
    baseline_state: str | None
    baseline_measured_at: datetime
    baseline_entered_at: datetime
    correcting_run_id: int | None
    correcting_run_state: str | None

    objects = RunQuerySet.as_manager()

    combination_path = "combination"
    audit_ignored = ("revision", "editor")
    audit_hashed = ("figures_hash", "input", "result", "findings", "entry_findings", "reliance")
    audit_by_key = ("entry",)
    guards = (
        Guard(
            "a submitted run cannot change",
            "OLD.state <> 'draft'",
            except_for=("state", *_COMPUTED, *_VERDICTS),
        ),
        Guard("a result is written once", _NOT_THE_COMPUTATION, fields=_COMPUTED),
        Guard("a verdict is final", f"OLD.state <> 'draft' AND ({_NOT_THE_COMPUTATION})", fields=_VERDICTS),
        Guard("a run cannot take this step", f"NOT ({_ALLOWED_STEP})", fields=("state",)),
        Guard(
            "a run starts as a draft", "NEW.state <> 'draft' OR NEW.computed_at IS NOT NULL", event="INSERT"
        ),
    )

    class Meta:
        ordering = ["measured_at", "entered_at", "pk"]
        verbose_name = _("run")
        indexes = [
            models.Index(fields=["combination", "measured_at", "entered_at"], name="run_by_combination"),
            models.Index(fields=["combination", "entered_at"], name="run_by_versions"),
            models.Index(fields=["measured_at", "entered_at"], name="run_by_time"),
            models.Index(fields=["author", "state"], name="run_by_author_and_state"),
            models.Index(fields=["author", "measured_at"], name="run_by_author_and_time"),
            models.Index(
                fields=["combination", "measured_at", "entered_at"], condition=IS_BASELINE, name="baselines"
            ),
            models.Index(
                fields=["combination", "measured_at", "entered_at"], condition=IS_WAITING, name="waiting_runs"
            ),
            models.Index(fields=["measured_at", "entered_at"], condition=IS_WAITING, name="review_queue"),
            # Without these, finding that there is no bad news reads every run.
            models.Index(
                fields=["combination", "state", "failed_on_arrival_at"],
                condition=models.Q(failed_on_arrival_at__isnull=False),
                name="failed_on_arrival",
            ),
            models.Index(
                fields=["combination", "measured_at", "entered_at"],
                condition=IS_OUT_OF_TOLERANCE,
                name="failed_runs",
            ),
            models.Index(
                fields=["combination", "measured_at", "entered_at"],
                condition=IS_IN_WARNING,
                name="warning_runs",
            ),
            models.Index(
                fields=["id"], condition=models.Q(HasText(TEXT_KEYS, TEXT_COLUMNS)), name="runs_with_text"
            ),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return path_of("run", self.pk)

    @property
    def number(self) -> str:
        return run_number(self.pk)

    @property
    def type(self) -> RunType:
        return run_types()[self.run_type]

    @property
    def moment(self) -> Moment:
        assert self.measured_at and self.entered_at, "a draft has no place in time"  # noqa: PT018
        return self.measured_at, self.entered_at

    @property
    def first_moment(self) -> Moment:
        """For a run over several days, this is the end of its first day."""
        return self.began_at or self.moment[0], self.moment[1]

    @property
    def leaves_unfit(self) -> bool:
        """Only a measurement as left makes up for one that was out of tolerance as found."""
        out = VerdictChoice.OUT_OF_TOLERANCE
        return self.as_left == out or (self.verdict == out and not self.type.measures_as_left)

    @property
    def is_waiting(self) -> bool:
        """Whether a QA manager has yet to review it."""
        return self.state == RunState.SUBMITTED and self.review != Review.NONE

    def get_state_display(self) -> str:  # type: ignore[no-redef]
        needs_no_review = self.state == RunState.SUBMITTED and not self.is_waiting
        return pgettext("state of a run", "Recorded") if needs_no_review else str(RunState(self.state).label)

    @property
    def title(self) -> str:
        """The name of its type, which does not call a routine check a calibration."""
        routine = self.type.routine_label
        is_routine = routine and self.schedule and self.combination.is_routine_under(self.schedule)
        return str(routine if is_routine else self.type.label)

    @property
    def issues_certificate(self) -> bool:
        """Whether approving it issues a certificate or report. Imported history is not certified afterwards."""
        is_allowed = self.schedule is None or self.schedule.allows_certificate or self.type.is_study
        return bool(self.type.document_title) and is_allowed and not self.imported_from_id

    @property
    def import_number(self) -> str:
        """This is empty for a run that was not imported."""
        return import_number(self.imported_from_id) if self.imported_from_id else ""

    @property
    def operator(self) -> str:
        """The name of whoever measured. It is empty for imported history that names nobody."""
        if self.origin == self.Origin.AUTOMATIC:
            return gettext("Automatic, under the responsibility of {name}").format(name=self.author)
        return self.measured_by if self.imported_from_id else str(self.author)

    @property
    def has_as_found(self) -> bool:
        """A first calibration that sets a correction has no earlier state to judge."""
        return bool(self.baseline_id) or not self.type.form.corrects

    @property
    def shown_verdict(self) -> ShownVerdict | None:
        if not self.verdict:
            return None
        verdicts = Verdict(self.verdict), Verdict(self.as_left)
        return word_verdict(self.type.shown_verdict(*verdicts, self.baseline_id is not None), self.type)

    def originals(self) -> list["CalibrationRun"]:
        """List the earlier versions of this run, nearest first."""
        return [self.amends, *self.amends.originals()] if self.amends else []

    def all_findings(self) -> list[Finding]:
        return [Finding.model_validate(each) for each in (*self.entry_findings, *self.findings)]

    def document_revisions(self) -> list[DocumentRevision]:
        if not self.documents:
            return []
        return list(DocumentRevision.objects.filter(pk__in=self.documents).select_related("document"))

    def attached(self) -> list["RunFile"]:
        return [each for each in self.files.all() if not each.removed]

    def audit_values(self) -> dict[str, Any]:
        return super().audit_values() | (
            audit_values_of_points([point.content() for point in self.points.all()])
            if self.computed_at
            else {}
        )

    def signed_content(self) -> dict[str, Any]:
        """Give all that a signature vouches for. Newer keys appear only if set, so that old signatures still match."""
        names = (
            "id run_type author_id amends_id amendment_reason entry measured_at submitted_at baseline_id "
            "correction_in_force_id input computation_version entry_findings verdict as_left result findings"
        )
        if self.imported_from_id:
            names += " imported_from_id source_row measured_by"
        names += "".join(
            f" {name}" for name in ("began_at", "reliance", "review", "documents") if getattr(self, name)
        )
        return canonical.plain(
            {
                **{name: getattr(self, name) for name in names.split()},
                "instrument_id": self.combination.instrument_id,
                "combination_id": self.combination_id,
                "settings": self.combination.settings,
                "schedule": self.schedule.values() if self.schedule else None,
                "files": [{"name": each.name, "sha256": each.file_id} for each in self.attached()],
                "standards": [
                    {"standard_id": each.standard_id, "certificate_id": each.certificate_id}
                    for each in self.standards.all()
                ],
            }
        )

    @property
    def record_hash(self) -> str:
        return canonical.digest_of_plain(self.signed_content())


Runs = RunQuerySet[CalibrationRun]


def run_number(pk: int) -> str:
    return f"R-{pk:05}"


def audit_values_of_points(contents: list[dict[str, Any]]) -> dict[str, str]:
    """The trail holds a run's drift points by the hash of their contents."""
    return {"points": canonical.digest(contents)} if contents else {}


class RunFile(Attachment):
    run = models.ForeignKey(CalibrationRun, models.PROTECT, related_name="files")
    removed = models.BooleanField(_("removed from the draft"), default=False)

    guards = (
        NOT_ONCE_SUBMITTED,
        Guard("a file can only be taken out of a draft", except_for=("removed",)),
        Guard("a submitted run keeps its files", _run_is("state <> 'draft'", "OLD")),
    )

    class Meta:
        ordering = ["pk"]
        verbose_name = _("file")

    def get_absolute_url(self) -> str:
        return path_of("run-file", self.pk)

    @property
    def audit_subject(self) -> Record:
        return self.run


class RunStandard(Record):
    """A standard that a run used, with the certificate that it had on that day."""

    run = models.ForeignKey(CalibrationRun, models.PROTECT, related_name="standards")
    standard = models.ForeignKey(ReferenceStandard, models.PROTECT, related_name="uses")
    certificate = models.ForeignKey(StandardCertificate, models.PROTECT, null=True, related_name="uses")

    guards = (*APPEND_ONLY, NOT_ONCE_SUBMITTED)

    class Meta:
        ordering = ["pk"]
        verbose_name = _("use of a standard")

    def __str__(self) -> str:
        return str(self.certificate or self.standard)

    @property
    def audit_subject(self) -> Record:
        return self.run
