"""The kind of instrument, the settings that an XPS calibration is valid for (8.4), and its schedule."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.metrology.xps.budget import DAYS_PER_MONTH, LONGEST_INTERVAL_MONTHS
from calibrations.metrology.xps.lines import SCALE_RANGE_EV, Source
from calibrations.metrology.xps.scale import Strategy
from instruments.kinds import Kind, ValuesForm
from labqa.exceptions import InputError
from labqa.web.forms import NumberField

from .computations.inputs import check_tolerance, require_element

XRAY_SOURCES = {
    Source.AL_MONO.value: _("Monochromated Al Kα"),
    Source.AL.value: _("Unmonochromated Al Kα"),
    Source.MG.value: _("Unmonochromated Mg Kα"),
}
STRATEGIES = {
    Strategy.POST_ACQUISITION.value: _("Correct energies afterwards"),
    Strategy.MID_SCALE.value: _("Work function, true at mid-scale"),
    Strategy.ELEMENT.value: _("Work function, true at one energy"),
}
LONGEST_INTERVAL_DAYS = int(LONGEST_INTERVAL_MONTHS * DAYS_PER_MONTH)


def shown_when(field: forms.Field, other: str, value: str) -> Any:
    """Have the page show a field only while another has a value."""
    field.widget.attrs["data-shown-when"] = f"{other}={value}"
    return field


def element_field() -> NumberField:
    low, high = SCALE_RANGE_EV
    field = NumberField(
        label=_("Energy to read true"), unit="eV", near=285, least=low, most=high, required=False
    )
    field.help_text = _("Of a line that you often measure, such as 284.8 for C 1s.")
    return shown_when(field, "strategy", Strategy.ELEMENT)


class SettingsForm(ValuesForm):
    source = forms.ChoiceField(label=_("X-ray source"), choices=XRAY_SOURCES)
    mode = forms.ChoiceField(
        label=_("Analyser mode"),
        choices={"fat": _("Constant pass energy"), "frr": _("Constant retardation ratio")},
    )
    pass_energy_ev = shown_when(
        NumberField(label=_("Pass energy"), unit="eV", near=20, least=0.1, most=5000, required=False),
        "mode",
        "fat",
    )
    retardation_ratio = shown_when(
        NumberField(label=_("Retardation ratio"), near=10, least=0.1, most=5000, required=False),
        "mode",
        "frr",
    )
    apertures = forms.CharField(label=_("Apertures"), max_length=120, required=False)
    lens = forms.CharField(label=_("Lens mode"), max_length=120, required=False)
    emission_angle_deg = NumberField(
        label=_("Emission angle"),
        unit="°",
        near=45,
        least=0,
        most=90,
        help_text=_("From the surface normal."),
    )
    resolution_ev = NumberField(
        label=_("Energy resolution"), unit="eV", near=1, least=0, most=100, required=False
    )

    def clean(self) -> None:
        names = ["pass_energy_ev", "retardation_ratio"]
        needed, unused = reversed(names) if self.cleaned_data.get("mode") == "frr" else names
        self.cleaned_data.pop(unused, None)
        if needed not in self.errors and self.cleaned_data.get(needed) is None:
            self.add_error(needed, gettext("This analyser mode needs it."))


class ScheduleForm(ValuesForm):
    tolerance = NumberField(
        label=_("Tolerance δ"),
        unit="eV",
        near=0.2,
        most=10,
        initial="0.2",
        help_text=_("How far a binding energy may be wrong, at 95 %. Most labs choose 0.1 or 0.2 eV."),
    )
    interval_days = forms.IntegerField(
        label=_("Days between checks"),
        min_value=1,
        max_value=LONGEST_INTERVAL_DAYS,
        initial=30,
        help_text=_("The method allows four months (121 days) at most."),
    )
    strategy = forms.ChoiceField(label=_("Correction strategy"), choices=STRATEGIES)
    element_ev = element_field()

    def clean(self) -> None:
        cleaned = self.cleaned_data
        if cleaned.get("strategy") != Strategy.ELEMENT:
            cleaned.pop("element_ev", None)
        try:
            if "tolerance" in cleaned:
                check_tolerance(float(cleaned["tolerance"]))
            if "strategy" in cleaned and "element_ev" not in self.errors:
                require_element(Strategy(cleaned["strategy"]), cleaned.get("element_ev"))
        except InputError as error:
            self.add_error(error.field or "tolerance", error.message(gettext))


def name_settings(settings: dict[str, str]) -> str:
    source = {Source.AL_MONO: gettext("Mono Al"), Source.AL: "Al", Source.MG: "Mg"}[
        Source(settings["source"])
    ]
    if settings["mode"] == "frr":
        return gettext("{source}, retardation ratio {retardation_ratio}").format_map(
            settings | {"source": source}
        )
    return gettext("{source}, pass energy {pass_energy_ev} eV").format_map(settings | {"source": source})


KIND = Kind("xps", _("X-ray photoelectron spectrometer (XPS)"), SettingsForm, ScheduleForm, name_settings)
