"""The forms that describe a reading or a log. The pages and the API both send their data as a flat entry."""

from typing import Any

from django import forms
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from calibrations.framework.table_options import option_fields
from calibrations.readers.tables import Header
from labqa.exceptions import InputError
from labqa.web.forms import Form, NumberField, PastMomentField

from ..computations import READING
from ..entry.fields import ReadingField, check_reading_units, kelvin_field, signal_unit_field
from ..logs import columns
from ..logs.reading import DATES

GASES = 8
ORIGINS = {
    "measured": pgettext_lazy("value", "Measured"),
    "maker": _("From the maker"),
    "estimated": _("Estimated"),
}
_PARTS = ("gas", "percent", "factor", "origin")


class ConditionsForm(Form):
    """The gas, the temperatures and the surroundings."""

    gauge_k = kelvin_field(_("Gauge temperature"))
    chamber_k = kelvin_field(_("Chamber temperature"))
    magnetic_field_nearby = forms.BooleanField(
        label=_("A strong magnetic or electric field was nearby"), required=False
    )
    ion_source_nearby = forms.BooleanField(
        label=_("Another gauge, an analyser or other source of ions was nearby"), required=False
    )
    notes = forms.CharField(
        label=_("Notes"), max_length=2000, required=False, widget=forms.Textarea({"rows": 2})
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.composition: list[dict[str, Any]] = []
        for row in range(GASES):
            n = {"n": row + 1}
            parts = [
                forms.CharField(label=gettext("Gas {n}").format_map(n), max_length=40),
                NumberField(
                    label=gettext("Share of gas {n}").format_map(n), unit="%", near=50, least=0, most=100
                ),
                NumberField(label=gettext("Factor of gas {n}").format_map(n), near=1, least=0.001, most=1000),
                forms.ChoiceField(
                    label=gettext("Origin of factor {n}").format_map(n), choices={"": "–", **ORIGINS}
                ),
            ]
            for name, field in zip(_PARTS, parts, strict=True):
                field.required = False
                self.fields[f"composition.{row}.{name}"] = field

    def gas_rows(self) -> list[list[forms.BoundField]]:
        return [[self[f"composition.{row}.{name}"] for name in _PARTS] for row in range(GASES)]

    def has_many_gases(self) -> bool:
        return any(field.value() for row in self.gas_rows()[4:] for field in row)

    def entry(self) -> dict[str, str]:
        return {name: text for name in self.fields if (text := self.data.get(name, "").strip())}

    def clean(self) -> None:
        rows = {
            row: [self.cleaned_data.get(f"composition.{row}.{name}") for name in _PARTS]
            for row in range(GASES)
        }
        rows = {row: parts for row, parts in rows.items() if any(each not in (None, "") for each in parts)}
        if any(name.startswith("composition.") for name in self.errors):
            return
        for row, (gas, percent, factor, origin) in rows.items():
            if not gas:
                self.add_error(f"composition.{row}.gas", gettext("Name the gas."))
            if percent is None and len(rows) > 1:
                self.add_error(f"composition.{row}.percent", gettext("Give its share."))
            if factor not in (None, 1) and not origin:
                self.add_error(f"composition.{row}.origin", gettext("Say where the factor is from."))
            fraction = 1.0 if percent is None else float(percent) / 100
            part = {
                "gas": gas,
                "fraction": fraction,
                "relative_sensitivity": factor and float(factor),
                "origin": origin or None,
            }
            self.composition.append(part)
        if self.composition and not any(name.startswith("composition.") for name in self.errors):
            self._check_composition(list(rows))

    def _check_composition(self, rows: list[int]) -> None:
        try:
            READING.parse({"indicated_pressure_pa": 1, "composition": self.composition})
        except InputError as error:
            _composition, *place = error.field.split(".")
            name = f"composition.{rows[int(place[0])]}.factor" if place else f"composition.{rows[-1]}.percent"
            self.add_error(name, error.message(gettext))


class ReadingForm(ConditionsForm):
    reading = ReadingField(label=_("Reading"))
    unit = signal_unit_field(_("Unit"))
    measured_at = PastMomentField(label=_("Read at"))

    def clean(self) -> None:
        super().clean()
        check_reading_units(self)


class LogForm(ConditionsForm):
    started_at = PastMomentField(
        label=_("The log began at"),
        required=False,
        help_text=_("Only for a log without dates: its time zero, or its first day."),
    )
    gap_s = NumberField(
        label=_("A gap is longer than"),
        unit="s",
        near=60,
        least=0.001,
        required=False,
        help_text=_("Left empty, five usual steps."),
    )

    def __init__(self, *args: Any, header: Header | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields |= columns.layout_fields(header)
        self.fields |= {f"read.{name}": field for name, field in option_fields().items()}

    def layout_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in (*columns.layout_fields(None), "started_at", "gap_s")]

    @property
    def options(self) -> dict[str, str]:
        """Return the chosen options as arguments for `read_table`."""
        return {name: value for name in option_fields() if (value := self.cleaned_data[f"read.{name}"])}

    def clean(self) -> None:
        super().clean()
        cleaned = self.cleaned_data
        if cleaned.get("time_kind", DATES) != DATES and cleaned.get("started_at", True) is None:
            self.add_error(
                "started_at", gettext("A log without dates needs it, to find the calibration in force.")
            )
        if cleaned.get("reading_column") and cleaned["reading_column"] in (
            cleaned.get("time_column"),
            cleaned.get("status_column"),
        ):
            self.add_error("reading_column", gettext("This column is chosen twice."))
