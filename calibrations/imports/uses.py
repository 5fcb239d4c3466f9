"""The importer of the uses of instruments, with one row for each use, and the way to take such an import back."""

from collections.abc import Iterator
from datetime import time

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from calibrations.framework.computation import Progress
from calibrations.models import Import, InstrumentUse
from calibrations.readers.source import excerpt
from calibrations.state.instrument_history import InstrumentHistory
from calibrations.workflows.use_forms import UseForm
from calibrations.workflows.uses import RECORDED, find_recorded
from instruments.models import Instrument
from labqa import clock
from labqa.accounts.models import Lab, User
from labqa.accounts.roles import Can, require
from labqa.audit import trail
from labqa.audit.batch import Batch
from labqa.audit.models import AuditEvent
from labqa.exceptions import Conflict, InputError, require_reason
from labqa.lookups import any_of
from labqa.text import folded

from .importer import Part
from .register import BadRow, RegisterImporter
from .source import Source
from .targets import Target, by_name


class UsesImporter(RegisterImporter):
    can = Can.MEASURE
    most_rows = 10_000

    def find_targets(self) -> dict[str, Target]:
        fields = UseForm().fields
        return by_name(
            [
                Target.of("asset_number", forms.CharField(label=_("Asset number")), needed=True),
                Target.of("use.reference", fields["reference"], needed=True, shared=False),
                Target.of("occurred_at", fields["occurred_at"], needed=True, shared=False),
                Target.of(
                    "time_of_day", forms.TimeField(label=_("Time of day")), in_template=False, shared=False
                ),
                Target.of("ended_at", fields["ended_at"], shared=False),
            ]
        )

    def check(self, source: Source, progress: Progress, *, in_full: bool) -> None:
        self.source, read = source, {}
        self._instruments = {folded(each.asset_number): each for each in Instrument.objects.all()}
        for done, row in enumerate(source.rows):
            progress(done / len(source.rows))
            try:
                read[row] = self._read(row)
            except BadRow:
                continue
        known = find_recorded(list(read.values()))
        self._new = {row: use for row, use in read.items() if known.setdefault(use.identity, use) is use}
        source.report.known = len(read) - len(self._new)
        for row, use in self._new.items():
            source.count_new(_("Uses of instruments"), use.identity)
            if source.wants_sample:
                source.add_sample(
                    row,
                    {_("Instrument"): use.instrument, _("Job or sample"): use.reference, _("When"): use.when},
                )
        self._ask_about_unfit()

    def _read(self, row: int) -> InstrumentUse:
        named = self.source.text(row, "asset_number") or self.source.mapping.values.get("asset_number", "")
        if not named:
            self.refuse_as_missing(row, "asset_number")
            raise BadRow
        if (instrument := self._instruments.get(folded(named))) is None:
            text = _("No instrument has the asset number “{number}”.")
            raise self.refuse(row, "asset_number", text.format(number=excerpt(named)))
        times = {name: self._time(row, name) for name in ("occurred_at", "ended_at")}
        form = UseForm({"reference": self.source.text(row, "use.reference"), **times})
        for name, errors in form.errors.items():
            self.refuse(row, "use.reference" if name == "reference" else name, str(errors[0]))
        if form.errors:
            raise BadRow
        use = form.use_of(instrument)
        use.recorded_by, use.recorded_at, use.imported_from = self.record.author, clock.now(), self.record
        return use

    def _time(self, row: int, name: str) -> str:
        """Read a time as text for the form. A workbook stores a bare date as midnight, so that counts as a whole day."""
        source, columns = self.source, self.source.mapping.columns
        if not source.text(row, name):
            return ""
        has_own_time = name == "occurred_at" and source.text(row, "time_of_day")
        try:
            moment = source.table.moment(source.row_of(row, name), columns[name])
            if has_own_time:
                moment = source.table.at_time(
                    moment, source.row_of(row, "time_of_day"), columns["time_of_day"]
                )
        except InputError as error:
            raise self.refuse(row, name, error) from None
        is_day_only = moment.time() == time.min and not (moment.tzinfo or has_own_time)
        return moment.date().isoformat() if is_day_only else moment.isoformat(timespec="minutes")

    def _ask_about_unfit(self) -> None:
        lab, text = (
            Lab.current(),
            _("At that time {instrument} was not fit for use: {state}. Record the use all the same?"),
        )
        histories = {
            each: InstrumentHistory(each, lab) for each in {use.instrument for use in self._new.values()}
        }
        for row, use in self._new.items():
            if state := histories[use.instrument].first_unfit(*use.judged_period):
                question = text.format(instrument=use.instrument.asset_number, state=state.label)
                self.source.add_problem("questions", [row], "asset_number", question)

    def parts(self) -> Iterator[Part]:
        batch = Batch(self.record.author, self.reason)
        for use in self._new.values():
            batch.add(use, RECORDED)
        yield Part(batch.write)

    def is_affected_by(self, events: QuerySet[AuditEvent]) -> bool:
        """Only what could double a use, or give it to another instrument, matters."""
        labels = (f"{model._meta.label_lower}:" for model in (Instrument, InstrumentUse))
        return events.filter(any_of(("record__startswith", each) for each in labels)).exists()


def take_back(actor: User, record: Import, reason: str) -> Import:
    """Withdraw all the uses that an import added. A repeat does nothing."""
    require(actor, Can.MANAGE)
    reason = require_reason(reason)
    with trail.writing():
        record.refresh_from_db()
        if record.state == Import.State.WITHDRAWN:
            return record
        if record.state != Import.State.IMPORTED:
            text = gettext_noop("{number} cannot be taken back: its state is “{state}”.")
            raise Conflict(text, number=record, state=record.get_state_display())
        record.state = Import.State.WITHDRAWN
        trail.save(record, actor, gettext_noop("took back"), reason)
        batch, now, standing = Batch(actor), clock.now(), record.uses.standing()
        for use in standing.select_related("instrument"):
            batch.log(
                use,
                gettext_noop("withdrew"),
                reason,
                withdrawn_at=[None, now],
                withdrawal_reason=[None, reason],
            )
        batch.write()
        standing.update(withdrawn_at=now, withdrawal_reason=reason)
    return record
