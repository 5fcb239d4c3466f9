"""One attempt at reading an uploaded table: the user's choices, and the results or problems that they give."""

from dataclasses import asdict
from typing import Any, NamedTuple

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.framework.table_options import TableOptionsForm, shape_of
from calibrations.readers.tables import CellError, Header, find_header
from calibrations.reports.blocks import Table
from calibrations.studies.contents import Contents
from calibrations.studies.models import Batch
from calibrations.studies.workflows import results
from labqa import canonical
from labqa.accounts.models import User
from labqa.exceptions import Conflict, InputError
from labqa.web.forms import Form
from labqa.web.pages import show_refusal

from . import preview
from .forms import LayoutForm, method_field
from .layout import Entry, read_results
from .layout_guess import NAMES, guess_layout


class Upload(NamedTuple):
    name: str
    content: bytes
    method: str


class Outdated(Exception):
    """The preview that was confirmed is not what would be imported."""


class SourceForm(Form):
    method = method_field()
    header_row = forms.IntegerField(
        label=_("Row of the headings"),
        required=False,
        min_value=0,
        max_value=1000,
        help_text=_("Leave it empty to have it found. 0 if there is none."),
    )


class Attempt:
    """An upload as read with the user's choices.

    It can be imported if it has `entries`. Otherwise `problems`, or a form's errors, say why not.
    """

    def __init__(self, contents: Contents, upload: Upload, data: Any = None) -> None:
        self.contents, self.upload, self.notice = contents, upload, ""
        #: The version is read first, so that it is never newer than the preview.
        self._version = contents.study.version
        self.source = SourceForm(data or {"method": upload.method})
        self.how = TableOptionsForm(data, content=upload.content, names=NAMES)
        self.how.fields.pop("date_order")
        self.layout: LayoutForm | None = None
        #: A digest of the table's columns. When it changes, the layout must be guessed anew.
        self.shape = ""
        self.choices: dict[str, Any] = {}
        self.entries: list[Entry] = []
        self.problems: list[str] = []
        self.remarks: list[str] = []
        self.facts: list[tuple[str, str]] = []
        self.sample: Table | None = None
        try:
            if self.source.is_valid() and (header := self._header()):
                self._read(header, data)
        except InputError as error:
            if self.layout and error.field in self.layout.fields:
                show_refusal(self.layout, error)
            self.problems.append(error.message(gettext))

    def _header(self) -> Header | None:
        row, table = self.source.cleaned_data["header_row"], self.how.table
        if row is None or table is None:
            return self.how.header
        if row == 0:
            return Header(table, None, 0, [""] * table.width, [""] * table.width, {})
        return find_header(table, NAMES, row=row - 1)

    def _read(self, header: Header, data: Any) -> None:
        self.shape = canonical.digest([header.table.name, header.row, shape_of(header)])
        chosen = (
            data if data and data.get("shape") == self.shape else LayoutForm.data_of(guess_layout(header))
        )
        self.layout = LayoutForm(chosen, header)
        if not self.layout.is_valid():
            return
        layout, method = self.layout.layout(), self.source.cleaned_data["method"]
        self.choices = {
            "options": self.how.options,
            "first_row": header.first_row,
            "method": method,
            **asdict(layout),
        }
        reading = read_results(header, layout, preview.unit_of(self.contents, method))
        if reading.errors:
            self._refuse(reading.errors)
            return
        matched = results.validate_entries(self.contents, method, reading.entries)
        self.entries = reading.entries
        self.facts, self.sample = preview.facts(reading, matched), preview.first_results(matched)
        self.remarks = list(preview.remarks(self.contents, method, header, layout, reading, matched))

    def _refuse(self, errors: list[CellError]) -> None:
        self.how.ask(errors[0])
        self.problems += [each.message(gettext) for each in errors]

    @property
    def fingerprint(self) -> str:
        """Return a digest of this preview, which depends on the study's units and results as well as the
        choices.
        """
        return canonical.digest([self.choices, self._version])

    def refuse_if_outdated(self, previewed: str) -> None:
        """Raise `Outdated` unless `previewed` is the present fingerprint. Call it inside `trail.writing`."""
        if previewed != self.fingerprint or self._version != self.contents.study.version:
            raise Outdated

    def add(self, actor: User) -> Batch:
        if not self.entries:
            raise Conflict("{why}", why=next(iter(self.problems), gettext("There is no result to add.")))
        source = self.upload.name, self.upload.content
        return results.add(
            actor, self.contents.study, self.choices["method"], self.entries, source, self.choices
        )
