"""The entry form of a stability study."""

from typing import Any

from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from calibrations.framework.entry import Cell, Grid, Incomplete
from calibrations.metrology.xps.lines import END_LINES, Line
from calibrations.metrology.xps.stability import SETTLED_READINGS
from labqa.labels import Label
from labqa.web.forms import NumberField

from .base_form import ReadingsForm, condition_fields


class StabilityForm(ReadingsForm):
    rounds = 12
    conditions = ("foil_purity_percent", "contamination_start_percent", "contamination_end_percent")

    def lines(self) -> dict[Line, Label]:
        return self.end_lines() | self.xray_line()

    def readings_intro(self) -> Label:
        return _(
            "One round an hour through a working day, from switching on. The draft keeps between rounds."
        )

    def add_fields(self) -> None:
        super().add_fields()
        for index in range(self.rounds):
            hours = gettext("Hours since switching on, round {number}").format(number=index + 1)
            self.add(f"elapsed_h.{index}", NumberField(label=hours, unit="h", near=1, least=0, most=100_000))
            temperature = condition_fields()["temperature_c"]
            temperature.label = gettext("Room temperature, round {number}").format(number=index + 1)
            self.add(f"temperature_c.{index}", temperature)

    def grid(self) -> Grid:
        grid = super().grid()
        rows = [
            (label, [Cell(self[f"elapsed_h.{index}"]), Cell(self[f"temperature_c.{index}"]), *cells])
            for index, (label, cells) in enumerate(grid.rows)
        ]
        return Grid(
            grid.corner, [(_("Time"), _("h since switching on")), (_("Room"), "°C"), *grid.columns], rows
        )

    def _numbers(self, name: str, rounds: int) -> list[float]:
        for field in self.bound(f"{name}.")[:rounds]:
            if self.cleaned_data[field.name] is None:
                raise Incomplete(gettext_noop("Fill in “{label}”."), field=field.name, label=field.label)
        return [float(self.cleaned_data[f"{name}.{index}"]) for index in range(rounds)]

    def typed_input(self) -> dict[str, Any]:
        temperatures = [
            index for index in range(self.rounds) if self.cleaned_data[f"temperature_c.{index}"] is not None
        ]
        times = [index for index in range(self.rounds) if self.cleaned_data[f"elapsed_h.{index}"] is not None]
        rounds = (
            max(SETTLED_READINGS, *times, *temperatures, *(index for _line, index in self.readings), 0) + 1
        )
        lines = {*END_LINES, *(line for line, _index in self.readings)}
        return {
            "elapsed_h": self._numbers("elapsed_h", rounds),
            "temperature_c": self._numbers("temperature_c", rounds) if temperatures else None,
            **self.common_input(dict.fromkeys(lines, rounds)),
        }
