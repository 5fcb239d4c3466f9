"""The entry forms of an initial calibration and of a routine check."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from calibrations.framework.entry import Group, Incomplete
from calibrations.metrology.xps.budget import repeats_required
from calibrations.metrology.xps.lines import END_LINES, Line, Source
from calibrations.metrology.xps.scale import Strategy
from labqa.labels import Label

from ..computations.initial import ROUNDS
from ..settings import STRATEGIES, element_field
from .base_form import ReadingsForm


class CalibrationForm(ReadingsForm):
    corrects = True

    def add_fields(self) -> None:
        super().add_fields()
        self.add("strategy", forms.ChoiceField(label=_("Correction strategy"), choices=STRATEGIES))
        self.add("element_ev", element_field())

    def groups(self) -> list[Group]:
        return [*super().groups(), Group(_("Correction"), self.bound("strategy", "element_ev"))]

    def calibration_input(self, least: dict[Line, int]) -> dict[str, Any]:
        data = self.common_input(least)
        data["correction"] = self.context.correction
        data["applied"] = self.context.applied
        data["strategy"] = self.cleaned_data["strategy"] or self.context.schedule["strategy"]
        if data["strategy"] == Strategy.ELEMENT:
            if self.cleaned_data["element_ev"] is None:
                raise Incomplete(gettext_noop("Enter the energy that is to read true."), field="element_ev")
            data["element_ev"] = float(self.cleaned_data["element_ev"])
        return data


class InitialForm(CalibrationForm):
    rounds = ROUNDS

    def lines(self) -> dict[Line, Label]:
        if self.source is Source.AL_MONO:
            return {**self.end_lines(), Line.AG: ""}
        return {**self.end_lines(), Line.CU_AUGER: "", Line.AG: _("in place of Cu L₃VV")}

    def readings_intro(self) -> Label:
        return _("Seven rounds, in the order shown. Position each foil afresh every time.")

    def typed_input(self) -> dict[str, Any]:
        begun = {line for line, _index in self.readings}
        silver = self.source is Source.AL_MONO or (Line.AG in begun and Line.CU_AUGER not in begun)
        return self.calibration_input(
            dict.fromkeys([*END_LINES, Line.AG if silver else Line.CU_AUGER], ROUNDS)
        )


class CheckForm(CalibrationForm):
    rounds = 2

    def lines(self) -> dict[Line, Label]:
        return self.end_lines() | self.xray_line()

    def readings_intro(self) -> Label:
        baseline, tolerance = self.context.baseline, float(self.context.schedule["tolerance"])
        if baseline and repeats_required(baseline.repeatability_ev, tolerance) == 2:
            return _("Measure two rounds, because the repeatability is above an eighth of the tolerance.")
        return _(
            "One round is enough, because the repeatability is within an eighth of "
            "the tolerance. A second lowers the uncertainty."
        )

    def typed_input(self) -> dict[str, Any]:
        return self.calibration_input(dict.fromkeys(END_LINES, 1)) | {
            "repeatability_ev": self.context.baseline.repeatability_ev,
            "linearity_error_ev": self.context.baseline.linearity_error_ev,
        }
