"""The kind of instrument, the settings that an XRD verification is valid for, and its schedule."""

from typing import Any

from django import forms
from django.utils.text import format_lazy
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.framework import decision_rules
from calibrations.metrology.rounding import plain
from calibrations.metrology.xrd.materials import Radiation
from calibrations.metrology.xrd.model import STATED_SOURCES, Source
from calibrations.metrology.xrd.scenarios import Scenario
from instruments.kinds import Facts, Kind, ValuesForm
from labqa.labels import Label
from labqa.web.forms import NumberField

from .computations.limits import MAX_TOLERANCE_ANGSTROM, MIN_TOLERANCE_ANGSTROM
from .computations.pattern import DIVERGENCE_RANGE_DEG, SOLLER_RANGE_DEG
from .labels import OWN, SCENARIOS, SOURCES, UNITS, with_unit

_SHAPE = "peak_position_distribution"
_ONLY_IF_OWN = {"data-shown-when": f"scenario={OWN}"}


def width_name(source: Source) -> str:
    return f"half_width_{source}"


def _width_field(source: Source, label: Label, most: float, least: float = 0) -> NumberField:
    well, poorly = (each.sources[source].width for each in Scenario)
    field = NumberField(label=label, unit=UNITS[source], near=well, least=least, most=most, required=False)
    field.initial = plain(well)
    widths = " … ".join(with_unit(plain(each), UNITS[source]) for each in sorted({well, poorly}))
    field.help_text = format_lazy(_("In the two presets: {widths}."), widths=widths)
    field.widget.attrs |= _ONLY_IF_OWN
    return field


class SettingsForm(ValuesForm):
    radiation = forms.ChoiceField(
        label=_("Radiation"), choices=[(each.value, each.label) for each in Radiation]
    )
    kalpha2_ratio = NumberField(
        label=_("Kα2/Kα1 ratio"),
        near=0.5,
        least=0,
        most=1,
        required=False,
        help_text=_("Left empty, it is fitted to each scan. Enter 0 if a monochromator removes Kα2."),
    )
    radius_mm = NumberField(label=_("Goniometer radius"), unit="mm", near=240, least=50, most=5000)
    optics = forms.CharField(
        label=_("Optics"),
        max_length=120,
        required=False,
        help_text=_("Slits, and filter or monochromator. The method is for Bragg-Brentano geometry."),
    )
    soller_deg = NumberField(
        label=_("Soller slits"),
        unit="°",
        near=2.5,
        least=SOLLER_RANGE_DEG[0],
        most=SOLLER_RANGE_DEG[1],
        required=False,
        help_text=_(
            "As their maker names them; 0.04 rad is 2.3°. Left empty, the scan's file or the fit gives it."
        ),
    )
    divergence_deg = NumberField(
        label=_("Divergence slit"),
        unit="°",
        near=0.5,
        least=DIVERGENCE_RANGE_DEG[0],
        most=DIVERGENCE_RANGE_DEG[1],
        required=False,
        help_text=_("Of a fixed slit. Left empty, the scan's file or the fit gives it."),
    )
    detector = forms.CharField(label=_("Detector"), max_length=120, required=False)
    stage = forms.CharField(label=_("Specimen stage"), max_length=120, required=False)
    scenario = forms.ChoiceField(
        label=_("Uncertainty model"),
        choices=SCENARIOS,
        help_text=_(
            "Well aligned: zero offset within 0.005° and peaks within 0.015° in 2θ. Poorly aligned: 0.02° "
            "and 0.05°. Both allow 0.1 mm of specimen displacement."
        ),
    )
    half_width_wavelength_angstrom = _width_field(Source.WAVELENGTH, _("Half-width of the wavelength"), 0.01)
    half_width_displacement_mm = _width_field(Source.DISPLACEMENT, _("Half-width of the displacement"), 2)
    half_width_radius_mm = _width_field(Source.RADIUS, _("Half-width of the radius"), 20)
    half_width_absorption_per_mm = _width_field(Source.ABSORPTION, _("Half-width of the absorption µ"), 100)
    half_width_zero_offset_deg = _width_field(Source.ZERO_OFFSET, _("Half-width of the zero offset"), 0.5)
    # This one cannot be zero, so that every run has an uncertainty to judge by.
    half_width_peak_position_deg = _width_field(
        Source.PEAK_POSITION, _("Half-width of a peak position"), 0.5, least=0.0001
    )
    peak_position_distribution = forms.ChoiceField(
        label=_("Distribution of a peak position"),
        choices={"triangular": _("Triangular"), "uniform": _("Uniform")},
        required=False,
        widget=forms.Select(_ONLY_IF_OWN),
        help_text=_("The other five are uniform."),
    )

    def clean(self) -> None:
        cleaned = self.cleaned_data
        for name in [*map(width_name, STATED_SOURCES), _SHAPE]:
            if cleaned.get("scenario") != OWN:
                cleaned.pop(name, None)
            elif name not in self.errors and cleaned[name] in (None, ""):
                self.add_error(name, gettext("The lab's own model needs it."))

    @classmethod
    def describe(cls, values: dict[str, str]) -> Facts:
        """Describe the settings with all half-widths in one row, because the settings head every certificate."""
        facts = super().describe(
            {name: value for name, value in values.items() if not name.startswith(("half_width", _SHAPE))}
        )
        if values.get("scenario") != OWN:
            return facts
        widths = [
            f"{SOURCES[each]} ±{with_unit(values[width_name(each)], UNITS[each])}" for each in STATED_SOURCES
        ]
        shape = gettext("triangular") if values[_SHAPE] == "triangular" else gettext("uniform")
        return [*facts, (gettext("Half-widths"), f"{'; '.join(widths)}, {shape}")]


def model_input(settings: dict[str, str], scenario: str) -> dict[str, Any]:
    """Build the computations' input for the uncertainty model."""
    if scenario != OWN:
        return {"scenario": scenario}
    spreads: dict[str, dict[str, Any]] = {
        each.value: {"half_width": float(settings[width_name(each)])} for each in STATED_SOURCES
    }
    spreads[Source.PEAK_POSITION]["distribution"] = settings[_SHAPE]
    return {"uncertainty": spreads}


def _tolerance_field(label: Label, initial: str, help_text: Label, required: bool = True) -> NumberField:
    return NumberField(
        label=label,
        unit="Å",
        near=float(initial),
        most=MAX_TOLERANCE_ANGSTROM,
        initial=initial,
        required=required,
        help_text=help_text,
    )


class ScheduleForm(ValuesForm):
    tolerance = _tolerance_field(
        _("Tolerance δ for a"),
        "0.002",
        _(
            "How far the lattice parameters a and b may be from the certified "
            "value. It must be well above their uncertainty."
        ),
    )
    tolerance_c = _tolerance_field(
        _("Tolerance δ for c"),
        "0.008",
        _("Left empty, c is reported and not judged. A cubic standard has no c."),
        required=False,
    )
    decision_rule = decision_rules.rule_field()
    guard_factor = decision_rules.guard_factor_field()
    risk_percent = decision_rules.risk_field()
    interval_days = forms.IntegerField(
        label=_("Days between verifications"), min_value=1, max_value=3660, initial=91
    )

    def clean(self) -> None:
        for name in ("tolerance", "tolerance_c"):
            value = self.cleaned_data.get(name)
            if value is not None and float(value) < MIN_TOLERANCE_ANGSTROM:
                least = plain(MIN_TOLERANCE_ANGSTROM)
                self.add_error(name, gettext("Enter {least} or more.").format(least=least))


def limits_input(schedule: dict[str, str]) -> dict[str, Any]:
    names = {"tolerance": "tolerance_a_angstrom", "tolerance_c": "tolerance_c_angstrom"}
    tolerances = {key: float(schedule[name]) for name, key in names.items() if name in schedule}
    return tolerances | decision_rules.rule_input(schedule)


def name_settings(settings: dict[str, str]) -> str:
    parts = [Radiation(settings["radiation"]).label, f"R {settings['radius_mm']} mm", settings.get("optics")]
    return ", ".join(filter(None, parts))[:120]


KIND = Kind(
    "xrd",
    _("X-ray powder diffractometer (XRD)"),
    SettingsForm,
    ScheduleForm,
    name_settings,
    value_roles={
        "cell-a": _("Lattice parameter a"),
        "cell-b": _("Lattice parameter b"),
        "cell-c": _("Lattice parameter c"),
    },
    certified_hint=_(
        "For an XRD standard, enter the quantity “a”, and “b” and “c” where they differ from it, in Å, nm "
        "or pm, each with its uncertainty in the same unit."
    ),
)
