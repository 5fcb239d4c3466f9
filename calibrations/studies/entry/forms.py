"""The forms for uploading, pasting and typing results."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.readers.source import excerpt
from calibrations.readers.tables import Header, column_name
from calibrations.studies.computations.inputs import MAX_NAME, in_bounds
from calibrations.studies.models.results import Method
from labqa.audit.files import read_upload
from labqa.exceptions import InputError
from labqa.text import one_line
from labqa.web.forms import Form, NumberField

from .layout import KEYS, Layout
from .layout_guess import MAX_COLUMNS

MAX_FILE_MB = 10
LABELS = {
    "lab": _("Laboratory"),
    "material": _("Material"),
    "test_set": _("Test set"),
    "session": _("Session"),
}
_RESULT = "result"


def method_field(**options: Any) -> forms.ChoiceField:
    return forms.ChoiceField(
        label=_("These results are by the"),
        choices=Method.choices,
        initial=Method.TEST,
        widget=forms.RadioSelect,
        **options,
    )


class NameField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=MAX_NAME, **options)

    def to_python(self, value: Any) -> str:
        return " ".join(one_line(super().to_python(value) or "").split())


class ValueField(NumberField):
    def validate(self, value: Any) -> None:
        super().validate(value)
        try:
            in_bounds(float(value or 0))
        except InputError as error:
            raise forms.ValidationError(error.message(gettext)) from None


class UploadForm(Form):
    method = method_field()
    file = forms.FileField(
        label=_("File"), required=False, help_text=_("CSV, TSV, text or xlsx, up to 10 MB.")
    )
    pasted = forms.CharField(
        label=_("Or paste a table"),
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 8, "spellcheck": "false", "wrap": "off"}),
        help_text=_(
            "With its headings. Results may be in one column, or in one for each replicate, laboratory or material."
        ),
    )

    def table(self) -> tuple[str, bytes]:
        """Return the name and bytes of the uploaded or pasted table. Raises InputError."""
        upload, pasted = self.cleaned_data["file"], self.cleaned_data["pasted"]
        if bool(upload) == bool(pasted.strip()):
            raise InputError(
                "{why}", field="file", why=gettext("Choose a file or paste a table, but not both.")
            )
        if not upload:
            # The byte order mark saves guessing the encoding.
            return "pasted.txt", f"{pasted}\n".encode("utf-8-sig")
        if upload.size > MAX_FILE_MB * 1024**2:
            raise InputError(
                "{why}", field="file", why=gettext("The file is larger than the limit of 10 MB.")
            )
        return read_upload(upload, "file")


class LayoutForm(Form):
    """The form in which the user says what each column of a table holds."""

    headings = forms.ChoiceField(
        label=_("The columns of results are"),
        required=False,
        choices=[
            ("", _("Replicates")),
            ("lab", _("Laboratories, named in the headings")),
            ("material", _("Materials, named in the headings")),
            ("test_set", _("Test sets, named in the headings")),
            ("session", _("Sessions, named in the headings")),
        ],
    )
    fill_down = forms.BooleanField(label=_("An empty name repeats the one above it"), required=False)
    empty_is_none = forms.BooleanField(
        label=_("An empty test set or session means that there is none"), required=False
    )

    def __init__(self, data: Any, header: Header) -> None:
        super().__init__(data)
        self.header, self.width = header, min(len(header.names), MAX_COLUMNS)
        roles = [("", _("Not used")), (_RESULT, _("Results")), *LABELS.items()]
        for column in range(self.width):
            label = gettext("Column {letter}").format(letter=column_name(column))
            self.fields[f"column_{column}"] = forms.ChoiceField(label=label, required=False, choices=roles)
        for key in KEYS:
            self.fields[key] = NameField(label=LABELS[key], required=False)

    @staticmethod
    def data_of(layout: Layout) -> dict[str, Any]:
        roles = dict.fromkeys(layout.results, _RESULT) | {
            column: key for key, column in layout.columns.items()
        }
        return {f"column_{column}": role for column, role in roles.items()} | {"headings": layout.headings}

    def columns(self) -> Iterator[tuple[forms.BoundField, str, str]]:
        """Yield each column's form field, heading and first cells."""
        rows = list(islice(self.header.body(), 3))
        for column in range(self.width):
            cells = " · ".join(excerpt(self.header.table.cell(row, column)) or "–" for row in rows)
            yield self[f"column_{column}"], excerpt(self.header.names[column]), cells

    def fixed_fields(self) -> list[forms.BoundField]:
        return [self[key] for key in KEYS]

    def layout(self) -> Layout:
        given, columns = self.cleaned_data, {}
        roles = [given[f"column_{column}"] for column in range(self.width)]
        for column, role in enumerate(roles):
            if role in columns:
                text = gettext("Only one column can be marked “{role}”.").format(role=LABELS[role])
                raise InputError("{why}", field=f"column_{column}", why=text)
            if role in KEYS:
                columns[role] = column
        return Layout(
            [column for column, role in enumerate(roles) if role == _RESULT],
            columns,
            given["headings"],
            {key: given[key] for key in KEYS if given[key]},
            given["fill_down"],
            given["empty_is_none"],
        )


class TypedForm(Form):
    """A grid for one laboratory's results, with a row for each material and a column for each replicate."""

    REPLICATES, SPARE_ROWS, MAX_ROWS = 6, 5, 60

    method = method_field()
    lab = NameField(label=_("Laboratory"))
    test_set = NameField(label=_("Test set"), required=False)
    session = NameField(label=_("Session"), required=False)

    def __init__(self, data: Any = None, files: Any = None, *, materials: list[str]) -> None:
        super().__init__(data)
        listed = materials[: self.MAX_ROWS - self.SPARE_ROWS]
        sent = sum(bool(re.fullmatch(r"material_\d+", name)) for name in data or ())
        self.height = min(max(len(listed) + self.SPARE_ROWS, 8, sent), self.MAX_ROWS)
        for row in range(self.height):
            label = gettext("Material in row {row}").format(row=row + 1)
            self.fields[f"material_{row}"] = NameField(
                label=label, required=False, initial="".join(listed[row : row + 1])
            )
            for column in range(self.REPLICATES):
                label = gettext("Row {row}, replicate {column}").format(row=row + 1, column=column + 1)
                self.fields[f"value_{row}_{column}"] = ValueField(label=label, required=False)

    def grid(self) -> list[list[forms.BoundField]]:
        return [
            [self[f"material_{row}"], *(self[f"value_{row}_{column}"] for column in range(self.REPLICATES))]
            for row in range(self.height)
        ]

    def rows(self) -> list[list[str]]:
        """Return a row of laboratory, material, test set, session and value for each result. Raises
        InputError.
        """
        given, rows = self.cleaned_data, []
        for material, *cells in self.grid():
            values = [str(given[cell.name]) for cell in cells if given[cell.name] is not None]
            if values and not given[material.name]:
                raise InputError("{why}", field=material.name, why=gettext("Name the material."))
            rows += [
                [given["lab"], given[material.name], given["test_set"], given["session"], each]
                for each in values
            ]
        return rows
