"""The entry form of the instrument checks. Each check takes a typed figure or a spectrum."""

from contextlib import suppress
from typing import Any

from django import forms
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from calibrations.framework.computation import finding
from calibrations.framework.entry import Group, Incomplete
from calibrations.metrology.ftir.scales import Scale
from labqa.exceptions import InputError
from labqa.web.forms import NumberField

from ..computations.check_spectra import Check, CheckReading, checks_for, detect_scale, part_for, read_check
from ..computations.recorded import MAX_VALUE
from ..labels import CHECK_NAMES, CHECK_UNITS, TEMPERATURES
from ..report.figures import check_figure
from ..schedule import limit_name
from .base_form import SpectraForm, number, temperature_field
from .earlier_runs import control_failed
from .field_names import check_field
from .files import Source

_INSTRUCTIONS = {
    Check.NOISE: _(
        "Ratio two spectra of the reference, taken as far apart as a measurement lasts; on a double-beam "
        "instrument, leave both beams empty. Read 900–1300 cm⁻¹."
    ),
    Check.ZERO: _("Block the sample beam, and read the mean over 900–1300 cm⁻¹."),
    Check.STRAY_LIGHT: _(
        "Measure sapphire against air. It is opaque below 1180 cm⁻¹, so read it about 1107 cm⁻¹."
    ),
    Check.LINEARITY: _(
        "Measure the polished reference against air. Between 1600 and 4000 cm⁻¹ it should transmit 53.8 %."
    ),
    Check.THROUGHPUT: _("Record a single-beam background with the beam empty, from 450 to 4000 cm⁻¹."),
}


def checks_due(settings: dict[str, str]) -> list[Check]:
    return checks_for("ftir" if settings["spectrometer"] == "ftir" else "dispersive")


def _value_fields() -> dict[Check, NumberField]:
    return {
        Check.NOISE: NumberField(label=_("Noise, peak to peak"), unit="%", near=1, least=0, most=200),
        Check.ZERO: NumberField(label=_("With the beam blocked"), unit="%", near=0, least=-200, most=200),
        Check.STRAY_LIGHT: NumberField(label=_("Through sapphire"), unit="%", near=0, least=-200, most=200),
        Check.LINEARITY: NumberField(label=_("Through silicon"), unit="%", near=54, least=0, most=200),
        Check.THROUGHPUT: NumberField(label=_("Signal at 1107 cm⁻¹"), least=0, most=MAX_VALUE),
    }


class ChecksForm(SpectraForm):
    files_hint = _(
        "Drop the spectra here (JCAMP-DX, OPUS, OMNIC, SPC, PerkinElmer or columns), or type the figures."
    )

    def add_fields(self) -> None:
        super().add_fields()
        self.due = checks_due(self.context.settings)
        #: `clean` fills this with the figure that each check takes from its spectrum.
        self.taken: dict[Check, CheckReading] = {}
        values = _value_fields()
        for check in self.due:
            name = {"check": CHECK_NAMES[check]}
            self.add(check_field(check, "value"), values[check])
            self.add_source(
                check_field(check, "spectrum"), gettext("{check}: spectrum").format_map(name), _("None")
            )
            if check is not Check.THROUGHPUT:
                label = gettext("{check}: scale").format_map(name)
                self.add_scale(
                    check_field(check, "scale"), label, [Scale.FRACTION, Scale.PERCENT, Scale.ABSORBANCE]
                )
        for field, title in TEMPERATURES.items():
            self.add(field, temperature_field(title))
        self.add("shortened", forms.BooleanField(label=_("I could not make every check")))

    def clean(self) -> None:
        used: dict[str, Check] = {}
        for check in self.due:
            name = check_field(check, "spectrum")
            if not (source := self.source_at(name)):
                continue
            if self.data.get(check_field(check, "value")):
                self.add_error(check_field(check, "value"), gettext("Clear this, or choose no spectrum."))
            if used.setdefault(source.key, check) is not check:
                self.add_error(name, gettext("This spectrum serves another check already."))
                continue
            self.compare_header(name, source)
            try:
                self._read_spectrum(check, source)
            except InputError as error:
                asked = check_field(check, error.field)
                self.add_error(asked if asked in self.fields else name, error.message(gettext))
        if failed := self.standing_failure:
            self.record_findings.append(control_failed(failed))

    def _read_spectrum(self, check: Check, source: Source) -> None:
        name = check_field(check, "scale")
        chosen = self.scale_at(name)
        self.taken[check] = read_check(
            check, source.spectrum, chosen or detect_scale(check, source.spectrum, source.declared)
        )
        with suppress(InputError):
            if chosen and detect_scale(check, source.spectrum, source.declared) is not chosen:
                text = gettext_noop("The file's header or values point to another scale than the one chosen.")
                self.record_findings.append(finding("other-scale", "question", text, name))

    def _check_input(self, check: Check) -> dict[str, Any] | None:
        if source := self.source_at(check_field(check, "spectrum")):
            return {"spectrum": source.as_input(part_for(check, source.spectrum), self.taken[check].scale)}
        value = self.cleaned_data[check_field(check, "value")]
        return None if value is None else {"value": float(value)}

    def typed_input(self) -> dict[str, Any]:
        schedule = self.context.schedule
        made = {check.value: observed for check in self.due if (observed := self._check_input(check))}
        for check in self.due:
            if check not in made and not (made and self.cleaned_data["shortened"]):
                field = check_field(check, "value")
                raise Incomplete(gettext_noop("Next: {check}."), field=field, check=CHECK_NAMES[check])
        sources = [each for check in self.due if (each := self.source_at(check_field(check, "spectrum")))]
        from_schedule = ("usual_throughput", "least_temperature_c", "most_temperature_c")
        return {
            "spectrometer": self.context.settings["spectrometer"],
            "checks": made,
            "limits": {
                each.value: float(limit) for each in self.due if (limit := schedule.get(limit_name(each)))
            },
            **{name: number(schedule.get(name)) for name in from_schedule},
            **{name: number(self.cleaned_data[name]) for name in TEMPERATURES},
            **self.recording_input(sources),
            "failed_control": self.standing_failure,
        }

    def _describe_limit(self, check: Check) -> str:
        schedule = self.context.schedule
        if not (limit := schedule.get(limit_name(check))):
            return gettext("Your lab has set no limit.")
        if check is Check.THROUGHPUT:
            text = gettext("Your lab's limit is {limit} % from the usual {usual}.")
            return text.format(limit=limit, usual=schedule["usual_throughput"])
        limit = limit if check is Check.NOISE else f"±{limit}"
        return gettext("Your lab's limit is {limit} {unit}.").format(limit=limit, unit=CHECK_UNITS[check])

    def _group(self, check: Check) -> Group:
        value, spectrum, scale = (check_field(check, name) for name in ("value", "spectrum", "scale"))
        source, taken = self.source_at(spectrum), self.taken.get(check)
        # A field with a value stays on the page, because the next save would lose the value otherwise.
        shown = [value] if not source or self.data.get(value) else []
        shown += [spectrum] if self.sources or self.data.get(spectrum) else []
        shown += [scale] if source else []
        return Group(
            CHECK_NAMES[check],
            self.bound(*shown),
            intro=f"{_INSTRUCTIONS[check]} {self._describe_limit(check)}",
            figures=[check_figure(check, taken, source.label, small=True)] if source and taken else [],
        )

    def groups(self) -> list[Group]:
        intro = gettext(
            "NIST SP 400-82 asks for these checks before each set of measurements, and sets no limits for them: "
            "the limits on this page are your lab's. Read both temperatures to ±0.5 °C."
        )
        shortened = gettext(
            "The result waits for every check unless you tick this. What is left out goes on the record."
        )
        return [
            Group(_("Conditions"), self.bound(*TEMPERATURES), intro=intro),
            *map(self._group, self.due),
            Group(_("Incomplete checks"), [self["shortened"]], intro=shortened),
        ]
