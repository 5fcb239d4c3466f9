"""The importer of instruments. A row has an instrument, and may have its calibration's dates or a method's settings."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from django import forms
from django.utils.translation import gettext as _

from calibrations.framework.computation import Progress
from calibrations.imports import take_back
from calibrations.imports.cells import is_same
from calibrations.imports.importer import Part
from calibrations.imports.mapping import Mapping, stored_columns
from calibrations.imports.register import BadRow, RegisterImporter
from calibrations.imports.report import RegisterPreview, Report
from calibrations.imports.source import Source
from calibrations.imports.synonyms import in_every_language, normalise
from calibrations.imports.targets import Target, choices_of
from calibrations.readers.source import excerpt
from calibrations.readers.tables import Header
from instruments.models import Instrument, InstrumentType, Schedule, SettingsCombination, Site, Status
from instruments.schedules.working_days import WorkCalendar
from labqa import identifiers
from labqa.accounts.models import Lab
from labqa.exceptions import InputError
from labqa.text import folded

from . import headings, overview
from .carried import CarriedReader
from .columns import Guess
from .days import is_blank
from .fields import ASSET_NUMBER, KIND, NAME, PORTABLE, SITE, STATUS, TYPE, identity_fields, targets_of
from .lists import AssetNumbers, Entries, list_key, tidy
from .other_columns import OtherColumns
from .plan import Item, Plan, Task
from .row_tasks import TaskPlanner
from .statuses import StatusReader, says_overdue

#: The most audit events of one import. There is one for each instrument and two for each task.
MAX_EVENTS = 50_000
#: A row without an asset number is that of a registered instrument if it has the same text in all of these.
_LIKENESS = (NAME, "maker", "model", "serial_number", "location")


class InstrumentsImporter(RegisterImporter):
    most_rows = 5000

    def find_targets(self) -> dict[str, Target]:
        targets = targets_of(self.record.kind)
        return {
            name: replace(each, usual_headings=headings.usual_headings(name))
            for name, each in targets.items()
        }

    def first_mapping(self, header: Header, earlier: Report | None) -> dict[str, str]:
        guess = Guess(header, self.targets_in_every_language, self.most_rows)
        if not (earlier and earlier.register_preview):
            return stored_columns(guess.run(self.record.kind))
        guess.taken = self.columns_as_in(earlier)
        guess.take_custom_fields()
        mapping = stored_columns(guess.taken)
        return mapping | {
            f"keep.{each.column}": each.kept
            for each in earlier.register_preview.other_columns
            if each.kept and each.heading and f"columns.{each.column}" not in mapping
        }

    def parse_mapping(self, stored: dict[str, str]) -> Mapping:
        return Mapping.of(stored, self.targets, of_register=True)

    def check(self, source: Source, progress: Progress, *, in_full: bool) -> None:
        if not {ASSET_NUMBER, NAME, TYPE} & source.mapping.columns.keys():
            label = self.targets[ASSET_NUMBER].label
            source.add_problem("errors", [], None, _("Say which column holds “{label}”.").format(label=label))
            return
        self.source = source
        if remarks := set(filter(self._is_a_remark, source.rows)):
            question = _("This looks like a heading or a remark, and is left out. Is that right?")
            source.add_problem("questions", remarks, None, question)
            source.rows = [row for row in source.rows if row not in remarks]
        super().check(source, progress, in_full=in_full)
        plan, others = self._plan, self._others
        new_fields = others.new_fields if plan.items else []
        plan.lists = [*self._types.new, *self._sites.new, *new_fields]
        plan.fields = [each.field for each in others.filled]
        for sort, entries in (
            (_("Types"), self._types.new),
            (_("Sites"), self._sites.new),
            (_("Custom fields"), new_fields),
        ):
            for entry in entries:
                source.count_new(sort, entry.audit_values())
        if plan.events > MAX_EVENTS:
            source.add_problem(
                "errors", [], None, _("These are more tasks than can be saved at once. Split the file.")
            )
        source.report.register_preview = RegisterPreview(
            **overview.counts(plan, self._lab.today(), self._calendar),
            new_types=[each.name for each in self._types.new],
            new_sites=[each.name for each in self._sites.new],
            new_fields=[each.name for each in new_fields],
            other_columns=others.offers,
            status_words=self._statuses.doubtful_words,
            asks=sorted(self._dates.asks),
        )

    def parts(self) -> Iterator[Part]:
        return self._plan.parts(self.record.author, self.reason)

    def load_existing(self) -> None:
        self._lab, self._plan, self._fields = Lab.current(), Plan(), identity_fields()
        self._calendar = WorkCalendar.of(self._lab)
        self._sites = Entries(Site.objects.all())
        self._types = Entries(InstrumentType.objects.prefetch_related("default_tasks"))
        self._others, self._statuses = OtherColumns(self.source), StatusReader(self.source)
        self._dates = CarriedReader(self.source, self._lab.today())
        self._tasks = TaskPlanner(self, self._dates, self._lab)
        self._known = {folded(each.instrument.asset_number): each for each in _registered()}

    @cached_property
    def _kinds(self) -> dict[str, str]:
        """Each kind of instrument, by its key and by its label in every language."""
        every = in_every_language(lambda: choices_of(self._fields[KIND]))
        return {
            normalise(text): key
            for choices in every
            for key, label in choices.items()
            for text in (key, label)
        }

    @cached_property
    def _numbers_in_file(self) -> set[str]:
        return {folded(self._text(row, ASSET_NUMBER)) for row in self.source.rows}

    @cached_property
    def _numbers(self) -> AssetNumbers:
        return AssetNumbers([*self._known, *self._numbers_in_file])

    @cached_property
    def _unnamed(self) -> dict[tuple[str, ...], list[Item]]:
        """The registered instruments that no row names by its number. A row without one may be any of them."""
        found = defaultdict(list)
        for key, item in self._known.items():
            if item.instrument.pk and key not in self._numbers_in_file and not item.instrument.taken_back:
                found[tuple(folded(getattr(item.instrument, name)) for name in _LIKENESS)].append(item)
        return found

    def _text(self, row: int, name: str) -> str:
        text = tidy(self.source.text(row, name))
        return "" if is_blank(text) else text

    def _ask(self, row: int, name: str | None, question: str) -> None:
        self.source.add_problem("questions", [row], name, question)

    def plan_row(self, row: int) -> bool:
        given, custom = self._given(row), self._others.values(row)
        carried = self._dates.read(row)
        if custom is None:
            raise BadRow
        item = self._find(row, given)
        is_new = item is None
        if item:
            self._compare(row, item, given, custom)
        else:
            item = self._new_item(row, given, custom)
            self._add_item(item)
        tasks = self._tasks.new_tasks(row, item, carried, is_new=is_new)
        for task in tasks:
            item.tasks.append(task)
            self._plan.tasks.append((item.instrument, task))
            self.source.count_new(_("Tasks"), [item.instrument.asset_number, vars(task)])
        if is_new and item.instrument.status == Status.IN_SERVICE:
            self._ask_if_not_overdue(row, tasks)
        if is_new or tasks:
            overview.add_sample(self.source, row, item, tasks, self._calendar)
        return bool(is_new or tasks)

    def _is_a_remark(self, row: int) -> bool:
        """Say whether a row is a heading such as "Balances", or has only totals, where others have several texts."""
        if self.record.kind or len(self.source.mapping.columns) < 3:
            return False
        filled = [cell for cell in self.source.table.rows[row] if cell]
        number = self._text(row, ASSET_NUMBER)
        if len(filled) == 1:
            return not (any(map(str.isdigit, number)) and len(number.split()) < 3 and ":" not in number)
        has_only_sums = len(filled) == 2 or not any(char.isalpha() for cell in filled[1:] for char in cell)
        return filled[0].endswith((":", "：")) or (has_only_sums and headings.is_total(filled[0]))

    def _given(self, row: int) -> dict[str, str]:
        """Read the cells that are stored as text, with the names of the row's type and site."""
        fields = self._fields | {name: self.targets[name].field for name in (TYPE, SITE, PORTABLE)}
        given = {name: tidy(text) for name, text in self.values(row, fields).items() if not is_blank(text)}
        errors = 0
        for name in given.keys() - {KIND, PORTABLE}:
            try:
                fields[name].run_validators(given[name])
                if name in (ASSET_NUMBER, TYPE, SITE):
                    identifiers.check(given[name], name)
            except forms.ValidationError as error:
                errors += bool(self.refuse(row, name, error.messages[0]))
            except InputError as error:
                errors += bool(self.refuse(row, name, error))
        if errors:
            raise BadRow
        return given

    def _find(self, row: int, given: dict[str, str]) -> Item | None:
        if ASSET_NUMBER in given:
            return self._known.get(folded(given[ASSET_NUMBER]))
        texts = given | {NAME: _name_from(given)}
        if self.record.kind or not (
            alike := self._unnamed[tuple(folded(texts.get(name, "")) for name in _LIKENESS)]
        ):
            return None
        note = _(
            "There is no asset number, but an instrument with this name and these details is registered."
        )
        self.source.add_problem("notes", [row], ASSET_NUMBER, note)
        return alike.pop(0)

    def _compare(self, row: int, item: Item, given: dict[str, str], custom: list[str]) -> None:
        """Report where a row differs from the instrument that has its asset number. An import changes no record."""
        instrument, source = item.instrument, self.source
        existing = {name: str(getattr(instrument, name) or "") for name in (*self._fields, TYPE, SITE)}
        identity = {name: text for name, text in given.items() if name in self._fields}
        if self.record.kind or not instrument.pk:
            self.require_same(row, identity, self._fields, existing, item.origin)
        differing: list[str | int | None] = [
            name for name, text in identity.items() if not is_same(self._fields[name], text, existing[name])
        ]
        differing += [
            name
            for name in (TYPE, SITE)
            if name in given and list_key(given[name]) != list_key(existing[name])
        ]
        if source.text(row, STATUS) and self._status(row) != instrument.status:
            differing.append(STATUS)
        stored = item.custom or [instrument.custom.get(each.field.key, "") for each in self._others.filled]
        for each, text, old in zip(self._others.filled, custom, stored, strict=True):
            if text and not is_same(each.field.form_field(), text, old):
                differing.append(each.column)
        for where in differing:
            if instrument.pk:
                text = _(
                    "This asset number is registered already, with something else here. An "
                    "import changes no record, so the cell is skipped. Go on?"
                )
                source.add_problem("questions", [row], where, text)
            else:
                text = _(
                    "{holder} has this asset number too, with something else here. "
                    "Correct one of the two, or leave the row out."
                )
                source.refuse(row, where, text.format(holder=item.origin))
        if differing and not instrument.pk:
            raise BadRow

    def _status(self, row: int) -> Status:
        try:
            return self._statuses.read(row)
        except InputError as error:
            raise self.refuse(row, STATUS, error) from None

    def _new_item(self, row: int, given: dict[str, str], custom: list[str]) -> Item:
        instrument = Instrument(**{name: text for name, text in given.items() if name in self._fields})
        instrument.type = self._types.named(given[TYPE]) if TYPE in given else None
        instrument.site = self._sites.named(given[SITE]) if SITE in given else None
        for name, entry in ((TYPE, instrument.type), (SITE, instrument.site)):
            if entry and entry.retired:
                raise self.refuse(row, name, _("“{name}” is retired.").format(name=entry.name))
        is_stated = self.source.text(row, PORTABLE) or PORTABLE in self.source.mapping.values
        instrument.portable = (
            PORTABLE in given if is_stated else bool(instrument.type and instrument.type.portable)
        )
        instrument.kind = self._kind(row, given)
        instrument.status = self._status(row)
        self._fill_in_number_and_name(row, instrument, given)
        item = Item(instrument, _("Row {row}").format(row=row + 1), custom=custom)
        if instrument.status != Status.IN_SERVICE:
            with self._lab.use_record_language():
                item.status_reason = overview.status_reason(self.source, row)
        return item

    def _kind(self, row: int, given: dict[str, str]) -> str:
        """Give the row's kind. One from an empty cell or a loose match is a question, as it can never change."""
        kind = given.get(KIND) or self.record.kind
        if not kind and (kind := self._kinds.get(normalise(given.get(TYPE, "")), "")):
            note = _("“{text}” is one of LabQA's own kinds, so these instruments are of that kind too.")
            self.source.add_problem("notes", [row], TYPE, note.format(text=given[TYPE]))
            return kind
        written = self.source.text(row, KIND)
        if kind and KIND in self.source.mapping.columns and normalise(written) not in self._kinds:
            text = (
                _("“{text}” is taken as the kind “{kind}”, which cannot be changed later. Is that right?")
                if written
                else _(
                    "The cell is empty, so the kind “{kind}” is taken, which cannot be changed later. Is that right?"
                )
            )
            self._ask(row, KIND, text.format(text=excerpt(written), kind=self.targets[KIND].in_words(kind)))
        return kind

    def _fill_in_number_and_name(self, row: int, instrument: Instrument, given: dict[str, str]) -> None:
        lacking = [name for name in (ASSET_NUMBER, NAME) if name not in given]
        if lacking and self.record.kind:
            for name in lacking:
                self.refuse_as_missing(row, name)
            raise BadRow
        if not _name_from(given):
            raise self.refuse(row, None, _("The row has neither an asset number nor a name."))
        if NAME in lacking:
            instrument.name = _name_from(given)
            note = _("There is no name, so the type, the maker and model, or the asset number stands in.")
            self.source.add_problem("notes", [row], NAME, note)
        if ASSET_NUMBER in lacking:
            instrument.asset_number = self._numbers.next_for(instrument.type)
            question = _(
                "There is no asset number, so LabQA gives the next free one, such as {number}. Go on?"
            )
            self._ask(row, ASSET_NUMBER, question.format(number=self._numbers.given[0]))

    def _add_item(self, item: Item) -> None:
        instrument = item.instrument
        self._known[folded(instrument.asset_number)] = item
        self._plan.items.append(item)
        self._types.use(instrument.type)
        self._sites.use(instrument.site)
        content = [instrument.audit_values(), str(instrument.type), str(instrument.site), item.custom]
        self.source.count_new(_("Instruments"), content)

    def _ask_if_not_overdue(self, row: int, tasks: list[Task]) -> None:
        today = self._lab.today()
        if says_overdue(self.source.text(row, STATUS)) and not any(
            (task.due_date(self._calendar) or today) < today for task in tasks
        ):
            self._ask(
                row, STATUS, _("The status says that it is overdue, but no date of the row does. Go on?")
            )


def _name_from(given: dict[str, str]) -> str:
    made_by = " ".join(given[name] for name in ("maker", "model") if name in given)
    return given.get(NAME) or given.get(TYPE) or made_by[:120].strip() or given.get(ASSET_NUMBER, "")


def _registered() -> list[Item]:
    """Load all instruments with their tasks, but for the tasks that were taken back with an import."""
    items = {
        each.pk: Item(each, each.asset_number) for each in Instrument.objects.select_related("type", "site")
    }
    schedules = {each.combination_id: each.values() for each in Schedule.objects.all()}
    taken_back = take_back.tasks_taken_back()
    for each in SettingsCombination.objects.all():
        # One that was added since the queries above is left to the check before the import is written.
        if each.pk not in taken_back and each.pk in schedules and (item := items.get(each.instrument_id)):
            each.instrument = item.instrument
            task = Task(
                each.kind,
                each.name,
                each.settings,
                schedules[each.pk],
                str(each),
                last=each.carried_last,
                due=each.carried_due,
                is_retired=bool(each.retired_at),
            )
            item.tasks.append(task)
    return list(items.values())
