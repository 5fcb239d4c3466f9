"""A tool that converts an oxygen content between the factors in use."""

from itertools import chain
from typing import Any

from django import forms
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from calibrations.framework.procedure import Answer, Tool
from calibrations.framework.unit_field import NumberWithUnitField, check_typed_unit
from calibrations.metrology.ftir.factors import Unit
from calibrations.metrology.rounding import fixed
from calibrations.reports.blocks import Facts, Section
from instruments.models import SettingsCombination
from labqa.exceptions import InputError
from labqa.web.forms import Form

from ..computations import CONVERT
from ..labels import FACTORS, UNITS
from ..report.conversions import conversion_table

#: Rounding as for this relative uncertainty gives four or five significant digits.
_SHOWN_TO = 0.005
#: What may be typed after the number, for each unit.
_TYPED_UNITS = {
    Unit.PPMA: ("ppma",),
    Unit.PPMW: ("ppmw",),
    Unit.ATOMS_PER_CM3: ("atoms/cm³", "at/cm³", "/cm³", "cm⁻³", "cm^-3"),
}


class ConverterForm(Form):
    oxygen = NumberWithUnitField(
        label=_("Oxygen content"),
        units=chain(*_TYPED_UNITS.values()),
        near=15,
        least=0,
        most=1e23,
        required=False,
    )
    unit = forms.ChoiceField(
        label=_("Unit"), choices=[(key.value, name) for key, name in UNITS.items()], required=False
    )
    factor = forms.ChoiceField(
        label=_("Stated by the factor"),
        choices=[("", _("Choose…")), *((key.value, name) for key, name in FACTORS.items())],
        required=False,
    )

    def clean(self) -> None:
        check_typed_unit(self, "oxygen", _TYPED_UNITS[Unit(self.cleaned_data.get("unit") or Unit.PPMA)])


def answer(combination: SettingsCombination, asked: dict[str, Any]) -> Answer:
    if asked["oxygen"] is None or not asked["factor"]:
        raise InputError(
            gettext_noop("Enter an oxygen content, and choose the factor that it was stated by.")
        )
    inputs = CONVERT.parse(
        {"oxygen": float(asked["oxygen"]), "unit": asked["unit"] or Unit.PPMA, "factor": asked["factor"]}
    )
    result, findings = CONVERT.function(inputs)
    absorption = Facts([(gettext("Absorption α"), f"{fixed(result.absorption_per_cm, 4)} cm⁻¹")])
    return Answer(
        inputs, result, findings, [Section("", [absorption, conversion_table(result.conversions, _SHOWN_TO)])]
    )


TOOL = Tool(
    "converter",
    _("Converter"),
    _("Converts an oxygen content from one factor and unit to all the others. Write 9.4 × 10¹⁷ as 9.4e17."),
    ConverterForm,
    answer,
)
