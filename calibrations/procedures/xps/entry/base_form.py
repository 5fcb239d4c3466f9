"""The base of the entry forms. A cell of its grid has a typed energy, or names a region in an attached file."""

from typing import Any, ClassVar

from django import forms
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from calibrations.framework.entry import Cell, EntryForm, Grid, Group, Incomplete
from calibrations.metrology.rounding import fixed
from calibrations.metrology.xps.lines import END_LINES, REFERENCE_EV, Line, Source
from calibrations.reports.blocks import Figure
from labqa.exceptions import InputError
from labqa.labels import Label
from labqa.web.forms import NumberField

from ..computations.method_checks import Conditions, Settings
from ..computations.peak import PEAK, PeakOptions, PeakResult, Spectrum
from ..computations.readings import cell, measure_one
from ..report.figures import fit_figure
from . import files
from .photon_energy import PHOTON_ENERGY, PhotonEnergyField

#: Each choice of peak method, with the input that it stands for.
PEAK_METHODS: dict[str, tuple[Label, dict[str, Any]]] = {
    "parabola": (_("Parabola through six points"), {"method": "parabola"}),
    "gaussian": (_("Line shape: Gaussian"), {"method": "lineshape", "shape": "gaussian"}),
    "lorentzian": (_("Line shape: Lorentzian"), {"method": "lineshape", "shape": "lorentzian"}),
    "voigt": (_("Line shape: Voigt"), {"method": "lineshape", "shape": "voigt"}),
    "chords": (_("Chords"), {"method": "chords"}),
    "smoothed-chords": (_("Chords, after 5-point smoothing"), {"method": "chords", "smoothing_points": 5}),
}


def condition_fields() -> dict[str, NumberField]:
    def percent(label: Label, near: float) -> NumberField:
        return NumberField(label=label, unit="%", near=near, least=0, most=100)

    return {
        "temperature_c": NumberField(label=_("Room temperature"), unit="°C", near=21, least=-20, most=60),
        "warm_up_h": NumberField(label=_("Warm-up"), unit="h", near=2, least=0, most=100_000),
        "foil_purity_percent": percent(_("Foil purity"), 99.9),
        "contamination_start_percent": percent(_("C and O at the start"), 1),
        "contamination_end_percent": percent(_("C and O at the end"), 1),
    }


def source_field(line: Line, index: int) -> str:
    return f"spectra.{line}.{index}"


def place(line: Line, index: int) -> str:
    return gettext("{line}, round {number}").format(line=line.label, number=index + 1)


class ReadingsForm(EntryForm):
    files_hint = _("Drop spectra here, one or many: VAMAS, vendor files or columns.")
    rounds: ClassVar[int]
    conditions: ClassVar[tuple[str, ...]] = tuple(Conditions.model_fields)

    @property
    def source(self) -> Source:
        return Source(self.context.settings["source"])

    def lines(self) -> dict[Line, Label]:
        """Return the grid's lines in the order of measurement, each with a remark if it is optional."""
        raise NotImplementedError

    def readings_intro(self) -> Label:
        raise NotImplementedError

    def cells(self) -> list[tuple[Line, int]]:
        return [(line, index) for index in range(self.rounds) for line in self.lines()]

    def add_fields(self) -> None:
        photon = PhotonEnergyField(files.nominal_photon_ev(self.source))
        self.add(PHOTON_ENERGY, photon)
        photon_ev = photon.parse_if_valid(self.data.get(PHOTON_ENERGY))
        self.candidates = {
            line: {
                each.key: each for each in files.candidates(self.context.files, line, self.source, photon_ev)
            }
            for line in self.lines()
        }
        #: `clean` fills these with each cell's reading, as the computation takes it, and with its fit.
        self.readings: dict[tuple[Line, int], Any] = {}
        self.fits: dict[tuple[Line, int], PeakResult] = {}
        for line, index in self.cells():
            reference = REFERENCE_EV[self.source][line]
            typed = NumberField(
                label=place(line, index), unit="eV", near=reference, least=-(10**7), most=10**7
            )
            choices = [("", _("Typed")), *((key, each.label) for key, each in self.candidates[line].items())]
            label = gettext("Spectrum for {place}").format(place=typed.label)
            self.add(cell(line, index), typed)
            self.add(source_field(line, index), forms.ChoiceField(label=label, choices=choices))
        methods = {key: label for key, (label, _input) in PEAK_METHODS.items()}
        self.add("peak_method", forms.ChoiceField(label=_("Peak method"), choices=methods))
        conditions = condition_fields()
        for name in self.conditions:
            self.add(f"conditions.{name}", conditions[name])

    def chosen(self, line: Line, index: int) -> files.Candidate | None:
        return self.candidates[line].get(self.data.get(source_field(line, index), ""))

    def peak_options(self) -> dict[str, Any]:
        return {
            "source": self.source.value,
            **PEAK_METHODS[self.cleaned_data.get("peak_method") or "parabola"][1],
        }

    def clean(self) -> None:
        options = PeakOptions(**self.peak_options())
        for line, index in self.cells():
            try:
                self._clean_cell(line, index, options)
            except InputError as error:
                self.add_error(cell(line, index), error.message(gettext))

    def _clean_cell(self, line: Line, index: int, options: PeakOptions) -> None:
        typed, candidate = self.cleaned_data.get(cell(line, index)), self.chosen(line, index)
        reading: float | Spectrum
        if candidate:
            if typed is not None:
                raise InputError(gettext_noop("This has both a typed energy and a spectrum. Keep one."))
            if repeated := [other for other in range(index) if self.chosen(line, other) is candidate]:
                raise InputError(
                    gettext_noop("This spectrum is already round {number}."), number=repeated[0] + 1
                )
            if candidate.awaits_photon_energy:
                return
            measured_at = self.cleaned_data.get("measured_at")
            self.record_findings += candidate.findings(self.context.settings, measured_at, cell(line, index))
            self.readings[line, index] = candidate.spectrum()
            reading = PEAK.parse({**self.readings[line, index], "line": line, "source": self.source})
        elif typed is not None:
            self.readings[line, index] = reading = float(typed)
        else:
            return
        _energy, fit, found = measure_one(reading, line, index, options)
        self.field_findings += found
        if fit:
            self.fits[line, index] = fit

    def column(self, line: Line, least: int) -> list[Any]:
        """Return a line's readings. Rounds must be filled from the top, so that they keep their numbers."""
        if any(
            (each := self.chosen(line, index)) and each.awaits_photon_energy for index in range(self.rounds)
        ):
            raise Incomplete(
                gettext_noop("Enter the photon energy: a file has kinetic energies."), field=PHOTON_ENERGY
            )
        filled = [index for index in range(self.rounds) if (line, index) in self.readings]
        for index in range(max([least, *(each + 1 for each in filled)])):
            if index not in filled:
                text = gettext_noop("Enter {place}, or choose its spectrum.")
                raise Incomplete(text, field=cell(line, index), place=place(line, index))
        return [self.readings[line, index] for index in filled]

    def common_input(self, least: dict[Line, int]) -> dict[str, Any]:
        """Build the input that all run types share. `least` is the number of readings that each line must have."""
        settings, cleaned = self.context.settings, self.cleaned_data
        columns = {line.value: self.column(line, least.get(line, 0)) for line in self.lines()}
        conditions = {name: cleaned[f"conditions.{name}"] for name in self.conditions}
        return {
            **self.peak_options(),
            "tolerance_ev": float(self.context.schedule["tolerance"]),
            "readings_ev": {line: readings for line, readings in columns.items() if readings},
            "settings": {name: float(settings[name]) for name in Settings.model_fields if name in settings},
            "conditions": {name: float(value) for name, value in conditions.items() if value is not None},
        }

    def _cell(self, line: Line, index: int) -> Cell:
        fit = self.fits.get((line, index))
        taken = fixed(fit.peak_ev, 3) if fit else "–" if self.chosen(line, index) else ""
        return Cell(
            self[cell(line, index)], self[source_field(line, index)] if self.candidates[line] else None, taken
        )

    def grid(self) -> Grid:
        references = REFERENCE_EV[self.source]
        columns = [
            (line.label, ", ".join(filter(None, [f"{fixed(references[line], 2)} eV", str(remark)])))
            for line, remark in self.lines().items()
        ]
        rows = [
            (index + 1, [self._cell(line, index) for line in self.lines()]) for index in range(self.rounds)
        ]
        return Grid(_("Round"), columns, rows)

    def groups(self) -> list[Group]:
        cleanliness = _(
            "C and O are the higher of their 1s peaks, as a percentage of the strongest metal peak."
        )
        fields, intro = self.bound("peak_method"), self.readings_intro()
        if self.data.get(PHOTON_ENERGY) or any(
            files.needs_photon_energy(each.sha256) for each in self.context.files
        ):
            fields += self.bound(PHOTON_ENERGY)
            intro = f"{intro} {self.fields[PHOTON_ENERGY].help_text}"
        return [
            Group(_("Peak energies"), fields, self.grid(), intro, self.figures()),
            Group(_("Conditions"), self.bound("conditions."), intro=cleanliness),
        ]

    def figures(self) -> list[Figure]:
        return [
            fit_figure(
                self.readings[line, index],
                self.fits.get((line, index)),
                place(line, index),
                candidate.label,
                candidate.reference_ev,
            )
            for line, index in self.cells()
            if (candidate := self.chosen(line, index)) and (line, index) in self.readings
        ]

    def describe_file(self, sha256: str) -> str:
        """Say how many of a file's regions are in use, and why the others that cover a line are not."""
        used = {
            each
            for line, index in self.cells()
            if (each := self.chosen(line, index)) and each.file.sha256 == sha256
        }
        text = gettext("Regions in use: {used} of {all}.")
        parts = [
            text.format(
                used=len({each.index for each in used}), all=len(files.regions_in(sha256, self.source))
            )
        ]
        if files.needs_photon_energy(sha256):
            parts.append(gettext("Its axis is kinetic energy."))
        spare = [
            each
            for line in self.lines()
            for each in self.candidates[line].values()
            if each.file.sha256 == sha256 and each not in used
        ]
        reasons: dict[str, set[int]] = {}
        for each in spare:
            reason = (
                gettext("A survey")
                if each.is_survey
                else gettext("Perhaps not the clean metal")
                if each.doubt
                else gettext("Spare")
            )
            reasons.setdefault(reason, set()).add(each.index + 1)
        parts += [
            f"{reason}: {', '.join(f'#{number}' for number in sorted(numbers))}."
            for reason, numbers in reasons.items()
        ]
        return " ".join(parts)

    def xray_line(self) -> dict[Line, Label]:
        return {Line.CU_AUGER: _("optional")} if self.source is Source.AL_MONO else {}

    def end_lines(self) -> dict[Line, Label]:
        return dict.fromkeys(END_LINES, "")
