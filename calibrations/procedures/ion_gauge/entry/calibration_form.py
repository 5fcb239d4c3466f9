"""The entry form of a sensitivity calibration."""

from typing import Any

from django import forms
from django.utils.translation import gettext, gettext_noop, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from calibrations.framework import decision_rules
from calibrations.framework.computation import finding
from calibrations.framework.entry import Cell, EntryForm, Grid, Group
from calibrations.metrology.rounding import plain, two_digits
from labqa.exceptions import InputError
from labqa.labels import Label
from labqa.web.forms import NumberField

from .. import settings
from ..computations.gauge import Gauge
from ..schedule import limit_in
from ..standards import Certified, certified
from ..units import PRESSURES, in_amperes
from . import grids
from .fields import ReadingField, check_reading_units, kelvin_field, reference_unit_field, signal_unit_field

POINTS = 12
_COLUMNS = {"reference": pgettext_lazy("gauge", "Reference"), "gauge": _("Gauge")}
OCCASIONS = {"": _("Routine"), "before": _("Before a test"), "after": _("After a test")}
HALF_WIDTHS = {
    "reference_drift": _("Drift of the reference"),
    "readout": _("The gauge's readout"),
    "operating_point": _("Emission or anode voltage"),
    "gradient": _("Pressure gradient"),
}


def _percent_field(label: Label, least: float = 0) -> NumberField:
    return NumberField(label=label, unit="%", near=1, least=least, most=100)


class CalibrationForm(EntryForm):
    uses_standards = False
    corrects = True
    as_left_words = _("Use the new K from now on"), _("Do not use the new K")

    def add_fields(self) -> None:
        self.reference: Certified | None = None
        self.add_standard("reference_standard", _("Reference gauge"))
        self.add("reference_unit", reference_unit_field())
        self.add("unit", signal_unit_field())
        self.add(
            "reference_expanded_percent", _percent_field(_("Reference's U (k = 2), if not certified"), 0.01)
        )
        self.add("chamber_k", kelvin_field(_("Chamber temperature")))
        self.add("gauge_k", kelvin_field(_("Gauge temperature")))
        self.add("occasion", forms.ChoiceField(label=_("Occasion"), choices=OCCASIONS))
        self.add("test", forms.CharField(label=_("Name of the test"), max_length=120))
        for name, heading in _COLUMNS.items():
            label = gettext("Base pressure, {column}").format(column=str(heading).lower())
            unit_field = "reference_unit" if name == "reference" else "unit"
            self.add(f"base.{name}", ReadingField(label=label, may_be_zero=True, unit_field=unit_field))
        grids.add_points(self, POINTS, _COLUMNS, reference={"unit_field": "reference_unit"})
        self.add("background", ReadingField(label=_("Background, in the gauge's unit"), may_be_zero=True))
        recovery = NumberField(
            label=_("Recovery time after a degas"), unit="min", near=30, least=0, most=100_000
        )
        self.add("recovery_min", recovery)
        for name, source in HALF_WIDTHS.items():
            self.add(f"half_widths.{name}", _percent_field(source))

    def clean(self) -> None:
        check_reading_units(self)
        cleaned = self.cleaned_data
        if standard := self.standard_at("reference_standard"):
            try:
                self.reference = certified(standard)
            except InputError as error:
                self.add_error("reference_standard", error.message(gettext))
        for quantity in self.reference.unused if self.reference else []:
            text = gettext_noop(
                "“{quantity}” on the reference's certificate is not applied; only a “Correction factor” is. "
                "Are its readings corrected already?"
            )
            self.record_findings.append(
                finding("correction-not-applied", "question", text, "reference_standard", quantity=quantity)
            )
        self._question_gauge_temperature()
        for column in _COLUMNS:
            for name in (f"points.{index}.{column}" for index in range(POINTS)):
                if cleaned.get(name) and cleaned[name] <= (cleaned.get(f"base.{column}") or 0):
                    self.add_error(name, gettext("This must be above the reading at the base pressure."))

    def _question_gauge_temperature(self) -> None:
        """Ask about a missing gauge temperature, if the last calibration had one.

        Without it a hot gauge is taken to be at the chamber's temperature, which looks like a change of K.
        """
        previous = self.context.correction
        if not previous or previous["gauge_k"] == previous["chamber_k"] or self.data.get("gauge_k"):
            return
        if (
            self.cleaned_data.get("chamber_k")
            and Gauge(**settings.gauge_input(self.context.settings)).is_enclosed
        ):
            text = gettext_noop(
                "At the last calibration the gauge was at {kelvin} K. Left empty, its temperature is "
                "the chamber's, and that affects the change of sensitivity."
            )
            self.record_findings.append(
                finding(
                    "no-gauge-temperature", "question", text, "gauge_k", kelvin=plain(previous["gauge_k"])
                )
            )

    def _reference_input(self) -> dict[str, float]:
        self.require_value("reference_standard")
        assert self.reference
        factor = {"correction_factor": self.reference.correction_factor}
        if self.reference.expanded_percent is None:
            return factor | {"expanded_percent": float(self.require_value("reference_expanded_percent"))}
        return factor | {"expanded_percent": self.reference.expanded_percent, "k": self.reference.k}

    def _in_use(self) -> dict[str, Any]:
        """Return the sensitivity that readings have been corrected with, which is the controller's if no correction
        is in force.
        """
        if correction := self.context.correction:
            return {name: correction[name] for name in ("sensitivity_a_per_pa", "gauge_k", "chamber_k")}
        return {"sensitivity_a_per_pa": settings.controller_a_per_pa(self.context.settings)}

    def typed_input(self) -> dict[str, Any]:
        gauge, schedule = self.context.settings, self.context.schedule
        reference, controller = self._reference_input(), settings.controller_a_per_pa(gauge)
        pascals, amperes = (
            PRESSURES[self.require_value("reference_unit")],
            in_amperes(1, self.require_value("unit"), controller),
        )
        chamber_k = float(self.require_value("chamber_k"))
        return {
            "points": [
                {"reference_pa": float(pressure) * pascals, "ion_current_a": float(signal) * amperes}
                for pressure, signal in grids.filled_points(self, POINTS, list(_COLUMNS), least=3)
            ],
            "base_reference_pa": grids.optional(self, "base.reference", pascals) or 0,
            "base_ion_current_a": grids.optional(self, "base.gauge", amperes) or 0,
            "reference": reference,
            "half_widths_percent": {
                name: grids.optional(self, f"half_widths.{name}") or 0 for name in HALF_WIDTHS
            },
            "gauge": settings.gauge_input(gauge),
            "chamber_k": chamber_k,
            "gauge_k": grids.optional(self, "gauge_k") or chamber_k,
            "emission_current_a": settings.emission_a(gauge),
            "controller_sensitivity_a_per_pa": controller,
            "background_current_a": grids.optional(self, "background", amperes),
            "recovery_time_s": grids.optional(self, "recovery_min", 60),
            "in_use": self._in_use(),
            "tolerance_percent": float(schedule["tolerance"]),
            "linearity_limit_percent": limit_in(schedule, "linearity_limit_percent"),
            **decision_rules.rule_input(schedule),
        }

    def _reference_group(self) -> Group:
        names, intro = ["reference_standard", "reference_unit", "unit"], ""
        if (reference := self.reference) and reference.expanded_percent is None:
            names.append("reference_expanded_percent")
            intro = gettext("Its certificate for this day states no relative uncertainty, so enter one.")
        elif reference and reference.expanded_percent:
            intro = gettext(
                "From its certificate: correction factor {factor}, expanded "
                "uncertainty {expanded} % (coverage factor {k})."
            ).format(
                factor=plain(reference.correction_factor),
                expanded=two_digits(reference.expanded_percent),
                k=plain(reference.k),
            )
        return Group(_("Reference and units"), self.bound(*names), intro=intro)

    def groups(self) -> list[Group]:
        units = [grids.chosen_unit(self, name) for name in ("reference_unit", "unit")]
        base = (_("Base"), [Cell(self[f"base.{name}"]) for name in _COLUMNS])
        grid = Grid(
            _("Point"),
            list(zip(_COLUMNS.values(), units, strict=True)),
            [base, *grids.point_rows(self, POINTS, list(_COLUMNS))],
        )
        return [
            self._reference_group(),
            Group(
                _("Readings in nitrogen"),
                grid=grid,
                intro=_(
                    "Read both gauges at the base pressure, then at three or more pressures over a decade or more. "
                    "Write a reading as 2.5e-4."
                ),
            ),
            Group(
                _("Conditions"),
                self.bound("chamber_k", "gauge_k", "background", "recovery_min", "occasion", "test"),
                intro=_(
                    "23 °C is 296 K. The gauge's temperature is the chamber's unless you give it. Later "
                    "readings are compared with the background and the recovery time."
                ),
            ),
            Group(
                _("Further uncertainties"),
                self.bound("half_widths."),
                intro=_(
                    "Each is the most that the sensitivity can be out by for this "
                    "reason. One left empty stays out of the budget."
                ),
            ),
        ]
