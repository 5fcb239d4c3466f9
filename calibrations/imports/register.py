"""The base of the importers for instruments and standards, which validate rows with the pages' own forms."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calibrations.framework.computation import Progress
from labqa.accounts.models import Lab
from labqa.accounts.roles import Can
from labqa.audit import trail
from labqa.audit.models import AuditEvent
from labqa.exceptions import InputError
from labqa.web.forms import format_value

from .cells import is_same, unit_of
from .importer import Importer, Part
from .source import Source


class BadRow(Exception):
    """A row cannot be imported, and its errors have already been reported."""


class RegisterImporter(Importer):
    can = Can.MANAGE
    most_rows = 500

    def check(self, source: Source, progress: Progress, *, in_full: bool) -> None:
        self.source, self.steps = source, list[Callable[[], object]]()
        self.load_existing()
        for done, row in enumerate(source.rows):
            progress(done / len(source.rows))
            try:
                source.report.known += not self.plan_row(row)
            except BadRow:
                continue

    def parts(self) -> Iterator[Part]:
        yield Part(self._write)

    def load_existing(self) -> None:
        """Load the existing records that the rows are compared with."""
        raise NotImplementedError

    def plan_row(self, row: int) -> bool:
        """Plan what is new in a row, and say whether anything is. Raises BadRow."""
        raise NotImplementedError

    def plan(self, step: Callable[..., object], *arguments: Any) -> None:
        self.steps.append(partial(step, self.record.author, *arguments))

    @property
    def reason(self) -> str:
        """The reason that each of the import's events has. `take_back` finds the events by it."""
        with Lab.current().use_record_language():
            return _("Imported with {number}.").format(number=self.record)

    def _write(self) -> None:
        with trail.default_reason(self.reason):
            for step in self.steps:
                step()

    def is_affected_by(self, events: QuerySet[AuditEvent]) -> bool:
        return events.filter(record__startswith="instruments.").exists()

    def refuse(self, row: int, name: str | None, error: InputError | str) -> BadRow:
        self.source.refuse(row, name, error)
        return BadRow()

    def refuse_as_missing(self, row: int, name: str) -> None:
        has_column = name in self.source.mapping.columns
        unmapped = _("This is needed. Map a column to it, or give one value for all rows.")
        self.refuse(
            row, name, str(forms.Field.default_error_messages["required"]) if has_column else unmapped
        )

    def has_cells(self, row: int, prefixes: str | tuple[str, ...]) -> bool:
        return any(self.source.text(row, name) for name in self.targets if name.startswith(prefixes))

    def values(self, row: int, fields: dict[str, forms.Field], prefix: str = "") -> dict[str, str]:
        """Return a row's values for a form's fields. Raises BadRow if a cell cannot be read."""
        found, failed = {}, False
        for name, field in fields.items():
            try:
                found[name] = self.source.value(row, prefix + name, field)
            except InputError as error:
                failed = bool(self.refuse(row, prefix + name, error))
            if self.source.text(row, prefix + name):
                self.source.check_unit(row, prefix + name, unit_of(name, field))
        if failed:
            raise BadRow
        return {name: value for name, value in found.items() if value}

    def validate(self, row: int, **parts: forms.BaseForm) -> None:
        """Report the forms' errors and raise BadRow, if there are any.

        Each keyword is the prefix of that form's targets, and `own` stands for no prefix.
        """
        for part, form in parts.items():
            for name, errors in form.errors.items():
                target = name if part == "own" else f"{part}.{name}"
                for error in errors.as_data():
                    if error.code == "required" and target not in self.source.mapping.columns:
                        self.refuse_as_missing(row, target)
                    else:
                        self.refuse(row, None if name == NON_FIELD_ERRORS else target, error.messages[0])
        if any(form.errors for form in parts.values()):
            raise BadRow

    def require_same(
        self,
        row: int,
        given: dict[str, str],
        fields: dict[str, forms.Field],
        existing: dict[str, Any],
        origin: str,
        prefix: str = "",
    ) -> None:
        """Raise BadRow if a given value differs from the existing one, since an import changes no record."""
        differing: Iterable[str] = [
            name
            for name, value in given.items()
            if not is_same(fields[name], value, existing.get(name) or "")
        ]
        for name in differing:
            text = (
                _("{holder} has “{value}” here. Correct one of the two, or leave the row out.")
                if existing.get(name)
                else _("{holder} has nothing here, and an import changes no record. Leave the cell empty.")
            )
            value = format_value(fields[name], str(existing.get(name)))
            self.refuse(row, prefix + name, text.format(holder=origin, value=value))
        if differing:
            raise BadRow
