"""The schedule form, with the lab's limits for a gauge's calibrations and health checks."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibrations.framework import decision_rules
from instruments.kinds import ValuesForm
from instruments.usage.limit import limit_field
from labqa.web.forms import NumberField

from .entry.fields import ReadingField, check_reading_units, optional_field


class ScheduleForm(ValuesForm):
    tolerance = NumberField(
        label=_("Tolerance δ on the change of K"),
        unit="%",
        near=20,
        least=0.1,
        most=1000,
        help_text=_(
            "K is the gauge's sensitivity. ASTM E296 sets no limits, so all of these are the "
            "lab's. The tolerance must be well above the uncertainty of K."
        ),
    )
    decision_rule = decision_rules.rule_field()
    guard_factor = decision_rules.guard_factor_field()
    risk_percent = decision_rules.risk_field()
    linearity_limit_percent = optional_field(
        _("Limit on non-linearity"), "%", 10, _("The largest deviation of a point from K.")
    )
    interval_days = forms.IntegerField(
        label=_("Days between calibrations"), min_value=1, max_value=3660, initial=365
    )
    usage_limit_h = limit_field()
    emission_limit_percent = optional_field(
        _("Emission check: limit"),
        "%",
        10,
        _(
            "For a hot cathode. A check beyond its limit makes the gauge due; without one it gives results only."
        ),
    )
    modulator_limit_percent = optional_field(
        _("Modulator check: limit"),
        "%",
        50,
        _("For a hot cathode with a modulator: by how much the residual current may exceed the X-ray limit."),
    )
    voltage_limit_percent = optional_field(
        _("Anode-voltage check: limit"),
        "%",
        10,
        _("For a cold cathode: the percentage points by which a change may exceed the specified one."),
    )
    background_limit_percent = optional_field(
        _("Background check: limit"),
        "%",
        10,
        _("For a cold cathode: the reading without the magnet, over that with it."),
    )
    discharge_limit_pa = ReadingField(
        label=_("Discharge check: limit"),
        unit="Pa",
        required=False,
        help_text=_("For a cold cathode: the lowest pressure at which it must respond, such as 1e-6."),
    )
    recovery_limit_min = optional_field(_("Longest recovery time"), "min", 30)
    response_limit_s = optional_field(_("Longest response time"), "s", 5)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["decision_rule"].required = False

    def clean(self) -> None:
        check_reading_units(self)
        self.cleaned_data["decision_rule"] = self.cleaned_data.get("decision_rule") or next(
            iter(decision_rules.RULES)
        )


def limit_in(schedule: dict[str, str], name: str, times: float = 1) -> float | None:
    return float(schedule[name]) * times if name in schedule else None
