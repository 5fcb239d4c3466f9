"""The entry form of the cold-cathode check: readings at ±20 % anode voltage, and without the magnet (13.3)."""

from typing import Any

from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from calibrations.framework.entry import Cell, EntryForm, Grid, Group, Incomplete
from labqa.exceptions import InputError
from labqa.web.forms import NumberField

from ..schedule import limit_in
from ..settings import controller_a_per_pa, is_hot
from ..units import in_amperes
from . import grids
from .fields import ReadingField, check_reading_units, scatter_field, signal_unit_field

STEPS = {"lower": _("Lower"), "higher": _("Higher")}
COLUMNS = ("voltage_v", "gauge", "specified_percent")


class ColdCathodeForm(EntryForm):
    uses_standards = False

    def add_fields(self) -> None:
        self.add("unit", signal_unit_field())
        self.add("gauge", ReadingField(label=_("Reading at the usual voltage")))
        self.add("scatter_percent", scatter_field())
        for step, name in STEPS.items():
            voltage = NumberField(
                label=gettext("{step} voltage").format(step=name), unit="V", near=3000, least=1, most=100_000
            )
            self.add(f"{step}.voltage_v", voltage)
            self.add(f"{step}.gauge", ReadingField(label=gettext("{step} voltage, gauge").format(step=name)))
            label = gettext("{step} voltage, specified change").format(step=name)
            self.add(
                f"{step}.specified_percent", NumberField(label=label, unit="%", near=0, least=-100, most=1000)
            )
        self.add("without_magnet", ReadingField(label=_("Reading without the magnet"), may_be_zero=True))

    def clean(self) -> None:
        check_reading_units(self)

    def groups(self) -> list[Group]:
        columns = [
            (_("Voltage"), "V"),
            (_("Gauge"), grids.chosen_unit(self)),
            (_("Specified change"), "%"),
        ]
        rows = [
            (name, [Cell(self[f"{step}.{column}"]) for column in COLUMNS]) for step, name in STEPS.items()
        ]
        intro = _(
            "At a steady pressure, take the voltage 20 % below and above its usual {voltage} V. "
            "The specified change of the reading, with its sign, is the maker's or that of the clean gauge."
        ).format(voltage=self.context.settings.get("anode_voltage_v", ""))
        return [
            Group(_("As usual"), self.bound("unit", "gauge", "scatter_percent")),
            Group(_("Anode voltage"), grid=Grid("", columns, rows), intro=intro),
            Group(
                _("Background"),
                self.bound("without_magnet"),
                intro=_("At the usual voltage. Once approved, it sets the gauge limit."),
            ),
        ]

    def typed_input(self) -> dict[str, Any]:
        gauge, schedule = self.context.settings, self.context.schedule
        if is_hot(gauge):
            raise InputError(gettext_noop("This check is for a cold cathode."))
        amperes = in_amperes(1, self.require_value("unit"), controller_a_per_pa(gauge))
        usual_a = float(self.require_value("gauge")) * amperes
        steps = [
            {
                "anode_voltage_v": float(self.require_value(f"{step}.voltage_v")),
                "ion_current_a": float(self.require_value(f"{step}.gauge")) * amperes,
                "specified_change_percent": float(self.require_value(f"{step}.specified_percent")),
            }
            for step in STEPS
            if self.cleaned_data[f"{step}.gauge"]
        ]
        if not steps and self.cleaned_data["without_magnet"] is None:
            text = gettext_noop("Give readings at other voltages, or the one without the magnet.")
            raise Incomplete(text, field="lower.gauge")
        return {
            "anode_voltage_v": float(gauge["anode_voltage_v"]),
            "ion_current_a": usual_a,
            "steps": steps,
            "without_magnet_a": grids.optional(self, "without_magnet", amperes),
            "scatter_percent": grids.optional(self, "scatter_percent") or 0,
            "excess_limit_percent": limit_in(schedule, "voltage_limit_percent"),
            "background_limit_percent": limit_in(schedule, "background_limit_percent"),
        }
