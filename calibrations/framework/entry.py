"""The base of every entry form. Its fields are named by dotted paths, as the API and errors name them."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, ClassVar

from django import forms
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from calibrations.reports.blocks import Figure
from labqa import canonical
from labqa.exceptions import InputError
from labqa.web.forms import Form, PastMomentField

from .computation import Finding
from .context import EntryContext, Standard
from .table_options import Preview


class Incomplete(InputError):
    """Something has not been entered yet, which is no error until the run is submitted."""


class EntryField(forms.BoundField):
    form: "EntryForm"

    @property
    def messages(self) -> list[tuple[str, str]]:
        """What to say at this field: its errors, and what is questioned about it."""
        found = self.form.field_findings + self.form.record_findings
        questions = [
            each.text(gettext) for each in found if each.field == self.name and each.severity == "question"
        ]
        return [*(("error", str(text)) for text in self.errors), *(("question", text) for text in questions)]


@dataclass(frozen=True)
class Cell:
    #: The input; None for a cell that only shows `taken`.
    value: Any
    #: Chooses a source in a file in place of a typed value; `taken` is then the value read from it.
    source: Any = None
    taken: str = ""

    @property
    def messages(self) -> list[tuple[str, str]]:
        return [said for each in (self.value, self.source) if each is not None for said in each.messages]


@dataclass(frozen=True)
class Grid:
    """Rows and columns in the order of measurement."""

    corner: Any
    #: Heading and hint.
    columns: list[tuple[Any, Any]]
    rows: list[tuple[Any, list[Cell]]]
    #: Whether to mention Enter and pasting under it.
    hint: bool = True
    #: Enter moves down each column in turn, not across each row.
    down: bool = False


@dataclass(frozen=True)
class Group:
    title: Any
    fields: list[forms.BoundField] = field(default_factory=list)
    grid: Grid | None = None
    intro: Any = ""
    #: The raw data in use, as far as it can be shown.
    figures: list[Figure] = field(default_factory=list)
    #: When the next readings are due, and what to say. The page counts down to it. An input with the
    #: attribute `data-stamp` takes the time at which its column of the grid was begun.
    reminder: tuple[datetime, str] | None = None
    #: The name and the first rows of each attached table. A group with no title is hidden.
    previews: list[tuple[str, Preview]] = field(default_factory=list)

    @cached_property
    def layout(self) -> str:
        """Changes when the group must be drawn afresh, because it has other fields, choices or headings."""
        rows = self.grid.rows if self.grid else []
        inputs = [
            *self.fields,
            *(cell.value for _label, cells in rows for cell in cells if cell.value is not None),
        ]
        shape = [[each.name, str(each.label), str(getattr(each.field, "choices", ""))] for each in inputs]
        shape += [[name, str(preview)] for name, preview in self.previews]
        return canonical.digest(
            [str(self.title), shape, str(self.grid and self.grid.columns), [str(label) for label, _ in rows]]
        )[:8]


class EntryForm(Form):
    """No field is required, since a draft may hold anything. `typed_input` says what is missing."""

    bound_field_class = EntryField
    #: What the drop zone asks for.
    files_hint: ClassVar[Any] = _("Drop printouts or photographs here, to keep them with the record.")
    #: A static file, for a page that needs more than the usual layout.
    stylesheet: ClassVar[str] = ""
    #: Whether to list the standards for ticking. A form may pick them with `add_standard` instead.
    uses_standards: ClassVar[bool] = True
    #: Whether the technician must say if the new correction was applied.
    corrects: ClassVar[bool] = False
    #: The two answers. They speak of the correction, as one that is added to readings leaves the instrument as it is.
    as_left_words: ClassVar[tuple[Any, Any]] = (
        _("I applied the new correction"),
        _("I did not apply the correction"),
    )

    def __init__(self, entry: dict[str, str], context: EntryContext) -> None:
        super().__init__(entry, use_required_attribute=False)
        self.context = context
        #: Filled by `clean`: findings on single fields, known before the whole run can be computed.
        self.field_findings: list[Finding] = []
        #: Filled by `clean`: findings about the record that the computation cannot see.
        self.record_findings: list[Finding] = []
        self.add("measured_at", PastMomentField(label=_("Measured at")))
        self.add("customer", forms.CharField(label=_("Customer, if any"), max_length=200))
        self.add(
            "notes", forms.CharField(label=_("Notes"), max_length=5000, widget=forms.Textarea({"rows": 2}))
        )
        for standard in context.standards if self.uses_standards else []:
            self.add(f"standards.{standard.pk}", forms.BooleanField(label=str(standard)))
        if self.corrects:
            choices = list(zip(("applied", "left"), self.as_left_words, strict=True))
            if context.amending:
                choices = [
                    ("applied", _("The correction was applied, as first calculated")),
                    ("amended", _("The correction as amended here is the one in use")),
                    choices[1],
                ]
            self.add(
                "as_left", forms.ChoiceField(label=_("As left"), choices=choices, widget=forms.RadioSelect)
            )
        shared = set(self.fields)
        self.add_fields()
        self._own_names = [name for name in self.fields if name not in shared]

    def add(self, name: str, added: forms.Field) -> None:
        added.required = False
        added.widget.attrs["aria-describedby"] = f"id_{name}_messages"
        self.fields[name] = added

    def bound(self, *names: str) -> list[forms.BoundField]:
        """The named fields. A name with a trailing dot stands for all the fields under it."""
        return [self[each] for name in names for each in self.fields if matches(each, name)]

    def standard_fields(self) -> list[forms.BoundField]:
        return self.bound("standards.")

    def add_standard(self, name: str, label: Any) -> None:
        """A field that picks one standard from the register. Its name must end in `standard`."""
        choices = [("", _("Choose…")), *((each.pk, str(each)) for each in self.context.standards)]
        self.add(name, forms.ChoiceField(label=label, choices=choices))

    def standard_at(self, name: str) -> Standard | None:
        return next((each for each in self.context.standards if str(each.pk) == self.data.get(name)), None)

    def standard_ids(self) -> set[int]:
        return named_standards({name: value for name, value in self.cleaned_data.items() if value})

    def add_fields(self) -> None:
        raise NotImplementedError

    def groups(self) -> list[Group]:
        """The procedure's own part of the page. The core adds time, standards and notes."""
        return [Group(_("Measurements"), self.bound(*self._own_names))]

    def needed(self, name: str) -> Any:
        """For `typed_input`: the value of a field without which there is no result."""
        if self.cleaned_data[name] in (None, ""):
            raise Incomplete(gettext_noop("Fill in “{label}”."), field=name, label=self.fields[name].label)
        return self.cleaned_data[name]

    def typed_input(self) -> dict[str, Any]:
        """The computation's input, from a valid form. Raises `Incomplete`."""
        raise NotImplementedError

    def describe_file(self, sha256: str) -> str:
        return ""


def matches(name: str, pattern: str) -> bool:
    return name.startswith(pattern) if pattern.endswith(".") else name == pattern


def named_standards(entry: dict[str, Any]) -> set[int]:
    """The standards that an entry ticks or picks."""
    ticked = [name.removeprefix("standards.") for name in entry if name.startswith("standards.")]
    picked = [value for name, value in entry.items() if name.endswith("standard")]
    return {int(pk) for pk in ticked + picked if pk.isdecimal() and len(pk) < 18}
