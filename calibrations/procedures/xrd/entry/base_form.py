"""The base of both entry forms: the standard, the options, and a quick refinement that puts each error at its field."""

from decimal import Decimal
from typing import Any, ClassVar

from django import forms
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from calibrations.framework.computation import Computation, Finding, finding
from calibrations.framework.entry import EntryForm, Group, Incomplete
from calibrations.metrology.uncertainty.monte_carlo import MAX_TRIALS
from calibrations.metrology.xrd.materials import Material, Radiation
from labqa.exceptions import InputError
from labqa.labels import Label
from labqa.web.forms import NumberField

from ..computations.limits import MAX_TEMPERATURE_C, MIN_TEMPERATURE_C
from ..labels import OWN, SCENARIOS
from ..settings import limits_input, model_input
from ..standards import certified_cell

USUAL_TRIALS = 1_000_000
#: The fewest trials that a record may have. With fewer, the second digit of U depends on the seed.
MIN_TRIALS = 100_000


def _translate(refusal: InputError) -> str:
    """Translate an error's message, including the materials in it, which the computation names in English."""
    materials = {each.label: gettext(each.label) for each in Material}
    values = {name: materials.get(str(value), value) for name, value in refusal.values.items()}
    return gettext(refusal.template).format_map(values)


class CellForm(EntryForm):
    uses_standards = False
    computation: ClassVar[Computation]
    #: The hint that says what happens if µ is left empty.
    absorption_hint: ClassVar[Label]

    def add_fields(self) -> None:
        settings = self.context.settings
        self.radiation = Radiation(settings["radiation"])
        #: `clean` fills both. `refined` is the result without an uncertainty, for the page's figures.
        self.certified: dict[str, float] | None = None
        self.refined: Any = None
        self.add_standard("standard", _("Reference standard"))
        usual = gettext("As in the settings: {model}").format(model=SCENARIOS[settings["scenario"]])
        presets = [pair for pair in SCENARIOS.items() if pair[0] != OWN]
        self.add("scenario", forms.ChoiceField(label=_("Uncertainty model"), choices=[("", usual), *presets]))
        trials = NumberField(
            label=_("Monte Carlo trials"), near=USUAL_TRIALS, least=MIN_TRIALS, most=MAX_TRIALS
        )
        trials.widget.attrs["placeholder"] = str(USUAL_TRIALS)
        self.add("trials", trials)
        self.add(
            "absorption_per_mm",
            NumberField(label=_("Absorption µ"), unit="mm⁻¹", near=15, least=0.2, most=1e5),
        )
        self.add("refine_displacement", forms.BooleanField(label=_("Refine the specimen displacement")))
        temperature = NumberField(
            label=_("Specimen or room temperature"),
            unit="°C",
            near=21,
            least=MIN_TEMPERATURE_C,
            most=MAX_TEMPERATURE_C,
        )
        self.add("temperature_c", temperature)

    def clean(self) -> None:
        trials = self.cleaned_data.get("trials")
        if trials is not None and trials != int(trials):
            self.add_error("trials", gettext("Enter a whole number."))
        if self.cleaned_data.get("temperature_c") is None and "temperature_c" not in self.errors:
            text = gettext_noop("The temperature was not recorded. A certified cell holds at a stated one.")
            self.record_findings.append(finding("no-temperature", "info", text))
        chosen = self.cleaned_data.get("scenario")
        if chosen and chosen != self.context.settings["scenario"]:
            text = gettext_noop("This run uses another uncertainty model than its settings have.")
            self.record_findings.append(finding("other-model", "warning", text))
        if not (standard := self.standard_at("standard")):
            return
        try:
            self.certified = certified_cell(standard)
        except InputError as error:
            self.add_error("standard", error.message(gettext))
            return
        if not all(self.certified.values()):
            text = gettext_noop(
                "The certificate of {standard} lacks an uncertainty, which the normalised error Eₙ then takes as zero."
            )
            self.record_findings.append(
                finding("no-certified-uncertainty", "warning", text, standard=standard.code)
            )

    def field_for(self, path: str) -> str | None:
        """Return the form field that shows errors and findings about this path in the computation's input."""
        if path.startswith("certified"):
            return "standard"
        return path if path in self.fields else None

    def refine(self, measured: dict[str, Any]) -> None:
        """Refine the cell, or put the refusal at its field."""
        data = measured | self._geometry_input()
        try:
            self.refined, findings = self._estimate(data | {"certified": self.certified})
        except InputError as error:
            refusal = self._first_cause(error, data)
            self.add_error(self.field_for(refusal.field), _translate(refusal))
            return
        self.field_findings += [
            each.model_copy(update={"field": self.field_for(each.field) or ""})
            for each in findings
            if each.severity == "question"
        ]

    def _estimate(self, data: dict[str, Any]) -> tuple[Any, list[Finding]]:
        return self.computation.compute_or_estimate(self.computation.parse(data))

    def _first_cause(self, error: InputError, data: dict[str, Any]) -> InputError:
        """Choose the error to show. The certificate is blamed only if the measurement is consistent without it."""
        if error.field.startswith("certified"):
            try:
                self._estimate(data)
            except InputError as earlier:
                return earlier
        return error

    def _geometry_input(self) -> dict[str, Any]:
        absorption: Decimal | None = self.cleaned_data.get("absorption_per_mm")
        return {
            "radius_mm": float(self.context.settings["radius_mm"]),
            "absorption_per_mm": None if absorption is None else float(absorption),
            "refine_displacement": self.cleaned_data["refine_displacement"],
        }

    def measured_input(self) -> dict[str, Any]:
        """Return the input for the scan or the peaks. Raises `Incomplete` if something is missing."""
        raise NotImplementedError

    def typed_input(self) -> dict[str, Any]:
        measured, settings = self.measured_input(), self.context.settings
        if self.certified is None:
            raise Incomplete(gettext_noop("Choose the reference standard."), field="standard")
        temperature: Decimal | None = self.cleaned_data["temperature_c"]
        return {
            **measured,
            **self._geometry_input(),
            **model_input(settings, self.cleaned_data["scenario"] or settings["scenario"]),
            **limits_input(self.context.schedule),
            "trials": int(self.cleaned_data["trials"] or USUAL_TRIALS),
            "certified": self.certified,
            "temperature_c": None if temperature is None else float(temperature),
        }

    def describe_standard(self) -> str:
        if not self.context.standards:
            return gettext(
                "The register has no standard yet. Add one, with its certificate, under Standards."
            )
        cell = self.certified or {}
        edges = [f"{axis} = {cell[key]} Å" for axis in "abc" if (key := f"{axis}_angstrom") in cell]
        return gettext("Certified: {edges}.").format(edges=", ".join(edges)) if edges else ""

    def options_group(self, *own: str) -> Group:
        fields = self.bound("scenario", "trials", "absorption_per_mm", *own, "refine_displacement")
        return Group(gettext("Options"), fields, intro=self.absorption_hint)
