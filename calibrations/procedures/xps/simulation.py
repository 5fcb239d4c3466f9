"""A simulated spectrometer and its VAMAS files, for the demo. Nothing here enters a result."""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from calibrations.framework.context import EntryContext
from calibrations.metrology.xps.lines import END_LINES, REFERENCE_EV, Line, Source

from .computations.inputs import CorrectionValues

_PHOTON_EV = {Source.AL_MONO: 1486.69, Source.AL: 1486.61, Source.MG: 1253.60}
#: Species, transition, counts at the top, background, and the width in eV with a monochromator.
_LINES = {
    Line.AU: ("Au", "4f", 70_000, 1500, 0.72),
    Line.AG: ("Ag", "3d", 90_000, 3000, 0.72),
    Line.CU_AUGER: ("Cu", "LMM", 45_000, 15_000, 0.65),
    Line.CU: ("Cu", "2p", 110_000, 12_000, 0.68),
}


@dataclass
class Spectrometer:
    source: Source
    pass_energy_ev: float = 20
    #: How far the scale reads high at gold and at copper; in between, it follows a straight line.
    error_ev: tuple[float, float] = (0.0, 0.0)
    scatter_ev: float = 0.01
    xray_shift_ev: float = 0.09
    random: np.random.Generator = field(default_factory=lambda: np.random.default_rng(2108))

    def shift(self, gold_ev: float, copper_ev: float) -> None:
        self.error_ev = self.error_ev[0] + gold_ev, self.error_ev[1] + copper_ev

    def reading(self, line: Line) -> float:
        references = REFERENCE_EV[self.source]
        true_ev = references[line] + (
            self.xray_shift_ev if (line, self.source) == (Line.CU_AUGER, Source.AL_MONO) else 0
        )
        error = np.interp(true_ev, [references[each] for each in END_LINES], self.error_ev)
        return float(true_ev + error + self.random.normal(0, self.scatter_ev))

    def _block(self, line: Line, number: int, at: datetime | None) -> list[object]:
        species, transition, height, background, width = _LINES[line]
        step = 0.05 if self.source is Source.AL_MONO else 0.1
        highest = round(REFERENCE_EV[self.source][line] + 2.5, 1)
        binding = highest - step * np.arange(round(5 / step) + 1)
        u = (2 * (binding - self.reading(line)) / (width * step / 0.05)) ** 2
        counts = self.random.poisson(background + height * (0.7 * 0.5**u + 0.3 / (1 + u)))
        unknown, photon = "1e37", _PHOTON_EV[self.source]
        return [
            *(f"{species} {transition}", f"Simulated {species} foil, round {number}"),
            *(at.timetuple()[:6] if at else [-1] * 6),
            *(0, 0, "XPS", "Mg" if self.source is Source.MG else "Al", photon, *[unknown] * 5),
            *("FAT", self.pass_energy_ev, *[unknown] * 7, species, transition, -1),
            *("kinetic energy", "eV", round(photon - highest, 4), step, 1, "counts", "d"),
            *("pulse counting", 0.5, 1, 0, unknown, unknown, unknown, 0),
            *(len(counts), counts.min(), counts.max(), *counts),
        ]

    def vamas(self, lines: list[Line], rounds: int, at: datetime | None = None) -> bytes:
        blocks = [self._block(line, number + 1, at) for number in range(rounds) for line in lines]
        rows = [
            "VAMAS Surface Chemical Analysis Standard Data Transfer Format 1988 May 4",
            *("LabQA demo", "Simulated spectrometer", "", "Simulated data", 0),
            *("NORM", "REGULAR", len(lines), 0, 0, 0, 0, 0, len(blocks)),
            *(row for block in blocks for row in block),
            "end of experiment",
        ]
        return "".join(f"{row}\r\n" for row in rows).encode("ascii")


def sample_files(context: EntryContext, lines: list[Line], rounds: int) -> dict[str, bytes]:
    """Simulate two files: one from a scale that is nearly true under the correction in force, and one that has drifted."""
    source = Source(context.settings["source"])
    correction = CorrectionValues(**context.correction).on(source) if context.correction else None
    gold, copper = (
        -correction.addend_ev(REFERENCE_EV[source][line]) if correction else 0.0 for line in END_LINES
    )
    tolerance, pass_energy = (
        float(context.schedule["tolerance"]),
        float(context.settings.get("pass_energy_ev", 20)),
    )
    return {
        name: Spectrometer(source, pass_energy, (gold + drift * 0.7, copper + drift), 0.006).vamas(
            lines, rounds
        )
        for name, drift in (
            ("simulated-steady.vms", 0.1 * tolerance),
            ("simulated-drifted.vms", 1.1 * tolerance),
        )
    }
