"""The entry form of an oxygen measurement.

Each of its measurements takes two typed readings, or one or two spectra.
"""

from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from calibrations.framework import decision_rules
from calibrations.framework.computation import finding
from calibrations.framework.entry import Cell, Grid, Group, Incomplete
from calibrations.framework.unit_field import NumberWithUnitField
from calibrations.metrology.ftir.absorption import absorption_per_cm
from calibrations.metrology.ftir.factors import content
from calibrations.metrology.ftir.scales import Scale
from calibrations.metrology.ftir.spectrum import Spectrum
from calibrations.metrology.rounding import fixed, plain
from calibrations.reports.blocks import Figure
from labqa import clock
from labqa.exceptions import InputError
from labqa.labels import Label
from labqa.web.forms import DateField, NumberField

from .. import standards
from ..computations import inputs
from ..computations.reading import Reading, analyse, detect_scales
from ..computations.recorded import errors_under
from ..labels import CONDUCTIVITY_TYPES
from ..report.figures import band_figure, unread_figure
from .base_form import SpectraForm, number, temperature_field
from .earlier_runs import are_checks_due, control_findings, instrument_check_findings
from .field_names import (
    COUNTS,
    MAX_MEASUREMENTS,
    READINGS,
    count_of,
    days_in,
    is_begun,
    measurement_field,
    measurement_name,
)
from .files import Source
from .typed_readings import UNITS, convert_typed

_ROW_LABELS = {
    "day": _("Day"),
    "temperature_c": _("Chamber / °C"),
    "spectrum": _("Spectrum"),
    "reference_spectrum": _("Reference"),
    "peak_transmittance": _("Peak"),
    "baseline_transmittance": _("Baseline"),
    "scale": _("Scale"),
}
_SPECTRA = ("spectrum", "reference_spectrum")
_DOPING = ("resistivity_ohm_cm", "carriers_per_cm3")
#: For each thickness field, the field of the standard whose certificate may give it.
THICKNESSES = {"thickness_mm": "control_standard", "reference_thickness_mm": "reference_standard"}


def _thickness_field(label: Label) -> NumberField:
    return NumberField(label=label, unit="mm", near=2, least=inputs.MIN_MM, most=inputs.MAX_MM)


class OxygenForm(SpectraForm):
    files_hint = _(
        "Drop the spectra here (JCAMP-DX, OPUS, OMNIC, SPC, PerkinElmer or columns): ratioed, or the "
        "specimen's with the reference's. Or type the readings."
    )
    uses_standards = False
    stylesheet = "css/ftir.css"

    def add_fields(self) -> None:
        super().add_fields()
        #: `clean` fills these four. The first two are keyed by the measurement's index.
        self.windows: dict[int, Spectrum] = {}
        self.readings: dict[int, Reading] = {}
        self.thicknesses: dict[str, float] = {}
        self.assigned: standards.Assigned | None = None
        self.add("specimen", forms.CharField(label=_("Specimen"), max_length=80))
        self._add_standard("control_standard", _("Or a control specimen"), _("None"))
        self.add("thickness_mm", _thickness_field(_("Thickness")))
        self._add_doping()
        self._add_standard("reference_standard", _("Oxygen-free reference"), _("Not in the register"))
        self.add("reference_thickness_mm", _thickness_field(_("Reference's thickness")))
        limit = NumberField(label=_("Thicknesses are right to ±"), unit="mm", near=0, least=0, most=1)
        self.add("thickness_limit_mm", limit)
        self.add("hf_etched", forms.BooleanField(label=_("Both were etched in HF")))
        self.add(
            "count", forms.ChoiceField(label=_("Number of measurements"), choices=[(n, n) for n in COUNTS])
        )
        for index in range(MAX_MEASUREMENTS):
            self._add_measurement(index)

    def _add_standard(self, name: str, label: Label, none: Label) -> None:
        self.add_standard(name, label)
        field: Any = self.fields[name]
        field.choices = [("", none), *field.choices[1:]]

    def _add_doping(self) -> None:
        resistivity = NumberField(
            label=_("Resistivity"), unit="Ω·cm", near=10, least=inputs.MIN_OHM_CM, most=inputs.MAX_OHM_CM
        )
        self.add("resistivity_ohm_cm", resistivity)
        types = [("", _("Not known")), *CONDUCTIVITY_TYPES.items()]
        self.add("conductivity_type", forms.ChoiceField(label=_("Conductivity type"), choices=types))
        carriers = NumberField(label=_("Or free carriers"), unit="cm⁻³", near=1e15)
        del carriers.widget.attrs["inputmode"]  # a tablet's number pad has no E
        self.add("carriers_per_cm3", carriers)

    def _add_measurement(self, index: int) -> None:
        def label(name: str) -> str:
            return f"{measurement_name(index)}: {_ROW_LABELS[name]}"

        self.add(measurement_field(index, "day"), DateField(label=label("day")))
        self.add(measurement_field(index, "temperature_c"), temperature_field(label("temperature_c")))
        self.add_source(measurement_field(index, "spectrum"), label("spectrum"), _("None"))
        self.add_source(
            measurement_field(index, "reference_spectrum"),
            label("reference_spectrum"),
            _("None: it is ratioed"),
        )
        self.add_scale(measurement_field(index, "scale"), label("scale"), list(Scale))
        for name in READINGS:
            reading = NumberWithUnitField(label=label(name), units=UNITS, near=1, least=-10, most=1000)
            self.add(measurement_field(index, name), reading)

    def spectra_of(self, index: int) -> list[Source]:
        """Return a measurement's spectra: the specimen's, and the reference's if that is chosen too."""
        chosen = [self.source_at(measurement_field(index, name)) for name in _SPECTRA]
        return [each for each in chosen if each] if chosen[0] else []

    def clean(self) -> None:
        self._clean_specimen()
        if not any(self.data.get(name) for name in _DOPING) and not self._certified_resistivity():
            text = gettext_noop(
                "The specimen's doping is not on record. The method holds for fewer than 2 × 10¹⁵ free carriers per cm³."
            )
            self.record_findings.append(finding("doping-not-recorded", "info", text))
        for index in range(MAX_MEASUREMENTS):
            try:
                self._clean_measurement(index)
            except InputError as error:
                self.add_error(measurement_field(index, error.field or "spectrum"), error.message(gettext))
            if (day := self.cleaned_data.get(measurement_field(index, "day"))) and day > timezone.localdate(
                clock.now()
            ):
                self.add_error(measurement_field(index, "day"), gettext("This day is in the future."))
        self.record_findings += instrument_check_findings(self.context)
        if not self.standard_at("control_standard"):
            self.record_findings += control_findings(self.context)

    def _clean_specimen(self) -> None:
        if control := self.standard_at("control_standard"):
            try:
                self.assigned = standards.assigned(control)
            except InputError as error:
                self.add_error("control_standard", error.message(gettext))
            if self.cleaned_data.get("specimen"):
                self.add_error("specimen", gettext("Clear this, or choose no control specimen."))
            if control == self.standard_at("reference_standard"):
                self.add_error(
                    "reference_standard", gettext("The control specimen cannot be its own reference.")
                )
        for name, picked in THICKNESSES.items():
            standard, typed = self.standard_at(picked), self.cleaned_data.get(name)
            certified = standards.thickness_mm(standard) if standard else None
            if standard and typed and certified and abs(typed / certified - 1) > 0.01:
                text = gettext_noop("The certificate of {standard} gives {thickness} mm.")
                values = {"standard": standard.code, "thickness": f"{certified:f}"}
                self.record_findings.append(finding("other-thickness", "question", text, name, **values))
            if thickness := typed or certified:
                self.thicknesses[name] = float(thickness)

    def _certified_resistivity(self) -> standards.Resistivity | None:
        """Return the resistivity on the control's certificate, unless a doping is typed in its place."""
        control = self.standard_at("control_standard")
        is_typed = any(self.data.get(name) for name in _DOPING)
        return standards.resistivity(control) if control and not is_typed else None

    def _doping_input(self) -> dict[str, Any]:
        typed_type = self.cleaned_data["conductivity_type"] or None
        if certified := self._certified_resistivity():
            return {
                "resistivity_ohm_cm": float(certified.ohm_cm),
                "conductivity_type": typed_type or certified.conductivity_type,
            }
        return {
            "conductivity_type": typed_type,
            **{name: number(self.cleaned_data[name]) for name in _DOPING},
        }

    def _clean_measurement(self, index: int) -> None:
        if index >= count_of(self.data) and is_begun(self.data, index):
            text = gettext("{measurement} holds entries. Clear them, or count it in.")
            self.add_error("count", text.format(measurement=measurement_name(index)))
        sources, chosen = self.spectra_of(index), self.scale_at(measurement_field(index, "scale"))
        typed = [self.cleaned_data.get(measurement_field(index, name)) for name in READINGS]
        if sources:
            for name, value in zip(READINGS, typed, strict=True):
                if value is not None:
                    raise InputError(gettext_noop("Clear this, or choose no spectrum."), field=name)
            self.readings[index] = self._from_spectra(index, sources, chosen)
        elif typed[0] is not None and typed[1] is not None:
            if self.source_at(measurement_field(index, "reference_spectrum")):
                text = gettext_noop(
                    "Typed readings must be ratioed already, so choose no reference for them."
                )
                raise InputError(text, field="reference_spectrum")
            texts = [str(self.data[measurement_field(index, name)]) for name in READINGS]
            self.readings[index] = convert_typed(float(typed[0]), float(typed[1]), chosen, texts)

    def _from_spectra(self, index: int, sources: list[Source], chosen: Scale | None) -> Reading:
        windows, day = [], self.cleaned_data.get(measurement_field(index, "day"))
        for name, source in zip(_SPECTRA, sources, strict=False):
            self.compare_header(measurement_field(index, name), source)
            with errors_under(name):
                windows.append(source.spectrum.window())
        self.windows[index] = windows[0]
        # The instrument's clock has no time zone, so only a difference of more than a day counts.
        if (
            day
            and (acquired_at := sources[0].region.acquired_at)
            and abs((acquired_at.date() - day).days) > 1
        ):
            text = gettext_noop("The file dates this spectrum {day}.")
            self.record_findings.append(
                finding(
                    "other-date", "warning", text, measurement_field(index, "day"), day=acquired_at.date()
                )
            )
        known = (
            (chosen,) * len(windows)
            if chosen
            else detect_scales(windows, [each.declared for each in sources])
        )
        found = analyse(windows, known)
        return Reading(found.band.peak, found.band.baseline, found)

    def _measurement_input(self, index: int) -> dict[str, Any]:
        if (reading := self.readings.get(index)) is None:
            name = next(
                each for each in READINGS if self.cleaned_data[measurement_field(index, each)] is None
            )
            text = gettext_noop(
                "Next: {measurement}. The draft is kept, so you can come back to it on another day."
            )
            raise Incomplete(text, field=measurement_field(index, name), measurement=measurement_name(index))
        sources, day = self.spectra_of(index), self.cleaned_data[measurement_field(index, "day")]
        taken: dict[str, Any] = dict(zip(READINGS, (reading.peak, reading.baseline), strict=True))
        if reading.found:
            taken = {
                name: source.as_input(source.spectrum.window(), scale)
                for name, source, scale in zip(_SPECTRA, sources, reading.found.scales, strict=False)
            }
        return {
            **taken,
            "day": day.isoformat() if day else None,
            "temperature_c": number(self.cleaned_data[measurement_field(index, "temperature_c")]),
            **self.recording_input(sources),
        }

    def _schedule_input(self) -> dict[str, Any]:
        schedule, found = self.context.schedule, {}
        if self.assigned:
            found["control"] = vars(self.assigned) | {
                "failed_checks": self.standing_failure,
                "checks_due": are_checks_due(self.context),
                "interrupted": self.context.is_interrupted,
            }
            if "tolerance" in schedule:
                found["control"] |= {
                    "tolerance_percent": float(schedule["tolerance"]),
                    **decision_rules.rule_input(schedule),
                }
        if "bias_percent" in schedule:
            found["bias"] = {
                "percent": float(schedule["bias_percent"]),
                "standard_uncertainty_percent": float(schedule.get("bias_uncertainty_percent", 0)),
                "source": schedule["bias_source"],
            }
        return found

    def _require_last_day(self) -> None:
        """Require the run to be dated by its last measurement.

        Dated by its first day, it would miss instrument checks that failed on its second.
        """
        measured_at, days = self.cleaned_data["measured_at"], days_in(self.data)
        if not (measured_at and days):
            return
        day = timezone.localdate(measured_at)
        if day < max(days) or (day > max(days) and len(days) == count_of(self.data)):
            text = gettext_noop(
                "Set “Measured at”, at the top, to the time of the last measurement, on {day}."
            )
            raise Incomplete(text, field="measured_at", day=max(days))

    def typed_input(self) -> dict[str, Any]:
        control = self.standard_at("control_standard")
        typed = {
            "specimen": control.code if control else self.require_value("specimen"),
            **{name: self.thicknesses.get(name) or self.require_value(name) for name in THICKNESSES},
            "thickness_limit_mm": float(self.require_value("thickness_limit_mm")),
            "measurements": [self._measurement_input(index) for index in range(count_of(self.data))],
            "spectrometer": self.context.settings["spectrometer"],
            "hf_etched": self.cleaned_data["hf_etched"],
            **self._doping_input(),
        }
        self._require_last_day()
        return typed | self._schedule_input()

    def groups(self) -> list[Group]:
        return [
            self._specimen_group(),
            self._doping_group(),
            self._reference_group(),
            self._measurements_group(),
        ]

    def _specimen_group(self) -> Group:
        intro = [
            gettext(
                "A control specimen is charted and judged. Any other does not "
                "change whether the instrument is fit for use."
            )
        ]
        if self.assigned:
            text = gettext("This control's assigned value is {absorption} cm⁻¹, or {ppma} ppma by IOC-88.")
            value = self.assigned.absorption_per_cm
            intro = [text.format(absorption=fixed(value, 3), ppma=fixed(content(value), 2))]
        intro += self._certified_thickness_note("thickness_mm")
        return Group(
            _("Specimen"), self.bound("specimen", "control_standard", "thickness_mm"), intro=" ".join(intro)
        )

    def _doping_group(self) -> Group:
        intro = gettext(
            "The method holds for fewer than 2 × 10¹⁵ free carriers per cm³. That is above about 2.4 Ω·cm "
            "for n-type silicon, and 6.8 Ω·cm for p-type. Of a range of resistivity, give the lower end."
        )
        if certified := self._certified_resistivity():
            text = gettext("The control's certificate gives {resistivity} Ω·cm.")
            intro += " " + text.format(resistivity=f"{certified.ohm_cm:f}")
        fields = self.bound("resistivity_ohm_cm", "conductivity_type", "carriers_per_cm3")
        return Group(_("Specimen's doping"), fields, intro=intro)

    def _reference_group(self) -> Group:
        intro = [
            gettext(
                "Like the specimen, it is polished on both sides, and etched just before the first measurement."
            )
        ]
        fields = self.bound("reference_standard", "reference_thickness_mm", "thickness_limit_mm", "hf_etched")
        return Group(
            _("Reference"),
            fields,
            intro=" ".join(intro + self._certified_thickness_note("reference_thickness_mm")),
        )

    def _certified_thickness_note(self, name: str) -> list[str]:
        if name in self.thicknesses and not self.data.get(name):
            text = gettext("Its certificate gives the thickness, {thickness} mm.")
            return [text.format(thickness=plain(self.thicknesses[name]))]
        return []

    def _measurements_group(self) -> Group:
        # A column or row with a value stays on the page, because the next save would lose the value otherwise.
        filled = [
            (index, name)
            for index in range(MAX_MEASUREMENTS)
            for name in _ROW_LABELS
            if self.data.get(measurement_field(index, name))
        ]
        columns = range(max([count_of(self.data), *(index + 1 for index, _name in filled)]))
        with_spectra = self.sources or any(name.endswith("spectrum") for _index, name in filled)
        rows: list[tuple[Any, list[Cell]]] = [
            (label, [self._cell(index, name) for index in columns])
            for name, label in _ROW_LABELS.items()
            if with_spectra or not name.endswith("spectrum")
        ]
        rows.append(
            (f"{gettext('Absorption α')} / cm⁻¹", [self._absorption_cell(index) for index in columns])
        )
        intro = gettext(
            "Measure three times, over three days or more. The peak is near 1107 cm⁻¹, and the baseline is the "
            "straight line from 900 to 1300 cm⁻¹, read at the peak."
        )
        figures = [figure for index in columns if (figure := self._figure(index))]
        grid = Grid("", [(measurement_name(index), "") for index in columns], rows, down=True)
        return Group(_("Measurements"), [self["count"]], grid, intro, figures)

    def _cell(self, index: int, name: str) -> Cell:
        reading, taken = self.readings.get(index), ""
        if name in READINGS and reading and reading.found:
            taken = f"{fixed(100 * (reading.peak if name == READINGS[0] else reading.baseline), 2)} %"
        return Cell(self[measurement_field(index, name)], taken=taken)

    def _absorption_cell(self, index: int) -> Cell:
        if (reading := self.readings.get(index)) is None or len(self.thicknesses) < 2:
            return Cell(None)
        value = absorption_per_cm(reading.peak, reading.baseline, **self.thicknesses)
        return Cell(None, taken=fixed(value, 3))

    def _figure(self, index: int) -> Figure | None:
        if (reading := self.readings.get(index)) and reading.found:
            return band_figure(index, reading.found)
        return unread_figure(index, self.windows[index]) if index in self.windows else None
