"""The entry form for peak positions that other software has found."""

from typing import Any

from django import forms
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from calibrations.framework.computation import finding
from calibrations.framework.entry import Cell, Grid, Group, Incomplete
from calibrations.metrology.rounding import fixed
from calibrations.metrology.xrd.cell import hkl_text
from labqa.web.forms import NumberField

from ..computations.limits import PEAKS
from ..labels import SYSTEMS
from ..report import peaks
from .base_form import CellForm
from .field_names import ANGLE, INDICES, MAX_ROWS, REASON, cell

_ROW_COUNTS = (25, 40, MAX_ROWS)
_NUMBERS = (*INDICES, ANGLE)


class IndexField(NumberField):
    def to_python(self, value: Any) -> Any:
        number = super().to_python(value)
        if number is not None and (number != number.to_integral_value() or abs(number) > 99):
            raise forms.ValidationError(gettext("Enter one index: h, k and l have a column each."))
        return number


class PeaksForm(CellForm):
    computation = PEAKS
    stylesheet = "css/xrd.css"
    files_hint = _("Drop the peaks' source file here, to keep it on record.")
    absorption_hint = _(
        "With µ left empty, transparency is not corrected. For Cu Kα it is 12.6 mm⁻¹ in solid "
        "corundum, 14.8 mm⁻¹ in silicon and 112 mm⁻¹ in LaB₆."
    )

    def add_fields(self) -> None:
        super().add_fields()
        #: `clean` fills this with the rows that are complete and not left out.
        self.used: list[int] = []
        systems = [("", _("Choose…")), *SYSTEMS.items()]
        self.add("system", forms.ChoiceField(label=_("Crystal system"), choices=systems))
        wavelength = NumberField(label=_("Wavelength"), unit="Å", near=1.5, least=0.1, most=10)
        wavelength.widget.attrs["placeholder"] = str(self.radiation.kalpha1_angstrom)
        self.add("wavelength_angstrom", wavelength)
        self.add("rows", forms.ChoiceField(label=_("Rows"), choices=[(each, each) for each in _ROW_COUNTS]))
        label = gettext("{column}, peak {number}")
        aside = forms.TextInput({"data-enter-skips": True})
        for row in range(MAX_ROWS):
            for column in INDICES:
                self.add(cell(row, column), IndexField(label=label.format(column=column, number=row + 1)))
            angle = label.format(column="2θ", number=row + 1)
            self.add(cell(row, ANGLE), NumberField(label=angle, unit="°", near=50, least=1, most=175))
            reason = gettext("Reason to leave out peak {number}").format(number=row + 1)
            self.add(cell(row, REASON), forms.CharField(label=reason, max_length=500, widget=aside))

    def _first_missing(self, row: int) -> str | None:
        """Return the name of the first number that a row lacks, if any."""
        names = (cell(row, column) for column in _NUMBERS)
        return next((name for name in names if self.cleaned_data.get(name) is None), None)

    def _begun_rows(self) -> list[int]:
        columns = (*_NUMBERS, REASON)
        return [row for row in range(MAX_ROWS) if any(self.data.get(cell(row, each)) for each in columns)]

    def _peak(self, row: int) -> dict[str, Any]:
        return {
            "hkl": [int(self.cleaned_data[cell(row, column)]) for column in INDICES],
            "two_theta_deg": float(self.cleaned_data[cell(row, ANGLE)]),
        }

    def clean(self) -> None:
        super().clean()
        begun = self._begun_rows()
        for row in begun:
            if self._first_missing(row):
                continue
            if reason := self.cleaned_data.get(cell(row, REASON)):
                text = gettext_noop("{hkl} at {angle}° was left out: {reason}")
                values = {
                    "hkl": hkl_text(self._peak(row)["hkl"]),
                    "angle": self.cleaned_data[cell(row, ANGLE)],
                }
                self.record_findings.append(
                    finding("peak-left-out", "warning", text, reason=reason, **values)
                )
            else:
                self.used.append(row)
        self._question_wavelength()
        # A list with a half-typed row is not judged yet.
        if begun and self.cleaned_data.get("system") and not any(map(self._first_missing, begun)):
            self.refine(self._peaks_input())

    def _question_wavelength(self) -> None:
        typed, radiation = self.cleaned_data.get("wavelength_angstrom"), self.radiation
        if typed and not 0.9999 * radiation.kalpha1_angstrom <= typed <= 1.0001 * radiation.kalpha2_angstrom:
            text = gettext_noop("{found} Å is not {radiation}, which these settings have.")
            values = {"found": typed, "radiation": radiation.label}
            self.record_findings.append(
                finding("other-wavelength", "question", text, "wavelength_angstrom", **values)
            )

    def field_for(self, path: str) -> str | None:
        head, *rest = path.split(".")
        if head == "peaks":
            return cell(self.used[int(rest[0])], "h" if "hkl" in rest else ANGLE) if rest else "rows"
        return super().field_for(path)

    def _peaks_input(self) -> dict[str, Any]:
        wavelength = self.cleaned_data.get("wavelength_angstrom") or self.radiation.kalpha1_angstrom
        return {
            "system": self.cleaned_data["system"],
            "wavelength_angstrom": float(wavelength),
            "peaks": [self._peak(row) for row in self.used],
        }

    def measured_input(self) -> dict[str, Any]:
        if not self.cleaned_data["system"]:
            raise Incomplete(gettext_noop("Choose the crystal system."), field="system")
        for row in self._begun_rows() or [0]:
            if name := self._first_missing(row):
                raise Incomplete(gettext_noop("Next: {place}."), field=name, place=self.fields[name].label)
        return self._peaks_input()

    def _grid(self) -> Grid:
        chosen = self.cleaned_data.get("rows") or _ROW_COUNTS[0]
        count = max(int(chosen), *(row + 1 for row in self._begun_rows() or [0]))
        found = self.refined.peaks if self.refined else []
        residuals = {
            row: fixed(peak.residual_deg, 4, signed=True) for row, peak in zip(self.used, found, strict=False)
        }
        rows = [
            (
                str(row + 1),
                [
                    *(Cell(self[cell(row, column)]) for column in _NUMBERS),
                    Cell(None, taken=residuals.get(row, "")),
                    Cell(self[cell(row, REASON)]),
                ],
            )
            for row in range(count)
        ]
        columns = [
            *((each, "") for each in INDICES),
            ("2θ", "°"),
            (gettext("Residual"), "°"),
            (gettext("Leave out"), gettext("reason")),
        ]
        return Grid(gettext("Peak"), columns, rows)

    def groups(self) -> list[Group]:
        specimen = self.bound("standard", "system", "wavelength_angstrom", "temperature_c")
        intro = gettext(
            "Give each peak's Kα1 position as measured, with no correction. Paste four columns: h, k, l and 2θ."
        )
        figures = [peaks.residual_figure(self.refined)] if self.refined else []
        return [
            Group(gettext("Standard"), specimen, intro=self.describe_standard()),
            self.options_group(),
            Group(gettext("Peaks"), self.bound("rows"), self._grid(), intro, figures),
        ]

    def describe_file(self, sha256: str) -> str:
        return gettext("Kept with the record, and not evaluated.")
