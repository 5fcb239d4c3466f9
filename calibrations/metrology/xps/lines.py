"""The reference lines and X-ray sources (table 3, X2.3)."""

from enum import StrEnum


class Source(StrEnum):
    AL_MONO = "al-mono"
    AL = "al"
    MG = "mg"


class Line(StrEnum):
    """In the order of measurement (8.7.3)."""

    AU = "au_4f7"
    CU = "cu_2p3"
    AG = "ag_3d5"
    CU_AUGER = "cu_l3vv"

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = {Line.AU: "Au 4f₇/₂", Line.AG: "Ag 3d₅/₂", Line.CU_AUGER: "Cu L₃VV", Line.CU: "Cu 2p₃/₂"}

#: The two lines that fix the scale: peaks 1 and 4.
END_LINES = (Line.AU, Line.CU)

# Cu L₃VV has no reference with a monochromator: there it measures the X-ray energy, against 567.93 eV.
REFERENCE_EV = {
    Source.AL: {Line.AU: 83.95, Line.AG: 368.22, Line.CU_AUGER: 567.93, Line.CU: 932.63},
    Source.MG: {Line.AU: 83.95, Line.AG: 368.22, Line.CU_AUGER: 334.90, Line.CU: 932.62},
    Source.AL_MONO: {Line.AU: 83.96, Line.AG: 368.21, Line.CU_AUGER: 567.93, Line.CU: 932.62},
}

UNMONOCHROMATED_XRAY_EV = {Source.AL: 1486.61, Source.MG: 1253.60}

#: The binding energies that a calibration covers (1.3).
SCALE_RANGE_EV = (0.0, 1040.0)
