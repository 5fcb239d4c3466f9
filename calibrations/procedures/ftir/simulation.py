"""Simulated spectra, for the demo's history and its sample files."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from calibrations.metrology.ftir.absorption import LATTICE_PER_CM, REFLECTIVITY
from calibrations.metrology.ftir.spectrum import BAND, Floats

from .computations.check_spectra import Check

THICKNESS_MM = 2.0
USUAL_THROUGHPUT = 6.4
_NARROW, _WIDE = np.arange(1350.0, 849, -2), np.arange(4000.0, 449, -4)


def _jcamp(title: str, x: Floats, y: Floats, unit: str, recorded_at: datetime | None) -> bytes:
    dated = [f"##LONGDATE={recorded_at:%Y/%m/%d %H:%M:%S}"] if recorded_at else []
    lines = [
        f"##TITLE=Simulated {title}",
        "##JCAMP-DX=4.24",
        "##DATA TYPE=INFRARED SPECTRUM",
        "##ORIGIN=LabQA demo: simulated, not measured",
        *dated,
        "##RESOLUTION=4",
        "##XUNITS=1/CM",
        f"##YUNITS={unit}",
        "##XFACTOR=1",
        "##YFACTOR=1",
        f"##FIRSTX={x[0]:.0f}",
        f"##LASTX={x[-1]:.0f}",
        f"##NPOINTS={len(x)}",
        "##XYDATA=(X++(Y..Y))",
        *(
            f"{x[at]:.0f} " + " ".join(f"{value:.4f}" for value in y[at : at + 8])
            for at in range(0, len(x), 8)
        ),
        "##END=",
    ]
    return "\n".join([*lines, ""]).encode()


def _wafer(x: Floats, oxygen_per_cm: float) -> Floats:
    """Return the transmittance of a wafer that is measured against air."""
    lattice = LATTICE_PER_CM * np.clip((1550 - x) / (1550 - BAND), 0, 1.6)
    one_pass = np.exp(-(lattice + oxygen_per_cm * 0.5 ** ((x - BAND) / 16) ** 2) * THICKNESS_MM / 10)
    return (1 - REFLECTIVITY) ** 2 * one_pass / (1 - (REFLECTIVITY * one_pass) ** 2)


@dataclass(frozen=True)
class Spectrometer:
    seed: int
    #: The source's brightness as a fraction of a new one's. The noise grows as it falls.
    brightness: float = 1.0
    recorded_at: datetime | None = None

    def _percent(self, title: str, x: Floats, fraction: Floats, unit: str = "%T") -> bytes:
        random = np.random.default_rng([self.seed, *title.encode()])
        tilt = 1 + random.normal(0, 0.001) + random.normal(0, 2e-7) * (x - BAND)
        y = 100 * fraction * tilt + random.normal(0, 0.02 / self.brightness, len(x))
        return _jcamp(title, x, y, unit, self.recorded_at)

    def ratioed(self, oxygen_per_cm: float) -> bytes:
        return self._percent("ratioed wafer", _NARROW, _wafer(_NARROW, oxygen_per_cm) / _wafer(_NARROW, 0))

    def against_air(self, oxygen_per_cm: float) -> bytes:
        return self._percent(f"wafer of {oxygen_per_cm:.2f} per cm", _NARROW, _wafer(_NARROW, oxygen_per_cm))

    def check(self, check: Check) -> bytes:
        if check is Check.THROUGHPUT:
            glow = (_WIDE / BAND) ** 2 * np.exp((BAND - _WIDE) / 800)
            carbon_dioxide = 1 - 0.4 * 0.5 ** ((_WIDE - 2349) / 25) ** 2
            signal = self.brightness * USUAL_THROUGHPUT * glow * carbon_dioxide
            return _jcamp("background", _WIDE, signal, "SINGLE BEAM", self.recorded_at)
        if check is Check.LINEARITY:
            return self._percent("silicon", _WIDE, _wafer(_WIDE, 0))
        if check is Check.STRAY_LIGHT:
            return self._percent(
                "sapphire", _NARROW, 0.0003 + 0.05 * np.clip((_NARROW - 1180) / 170, 0, 1) ** 3
            )
        return self._percent(f"{check} line", _NARROW, np.full(len(_NARROW), float(check is Check.NOISE)))

    def checks(self, due: list[Check], prefix: str) -> dict[str, bytes]:
        return {f"{prefix}-{check.replace('_', '-')}.jdx": self.check(check) for check in due}


def sample_checks(due: list[Check]) -> dict[str, bytes]:
    return Spectrometer(1).checks(due, "simulated")


def sample_wafers() -> dict[str, bytes]:
    """Simulate two ratioed spectra and an unratioed pair.

    The files' names give the thickness, which the technician must type.
    """
    return {
        "simulated-2mm-day-1.jdx": Spectrometer(1).ratioed(2.61),
        "simulated-2mm-day-2.jdx": Spectrometer(2).ratioed(2.59),
        "simulated-2mm-day-3.jdx": Spectrometer(3).against_air(2.60),
        "simulated-2mm-day-3-reference.jdx": Spectrometer(3).against_air(0),
    }
