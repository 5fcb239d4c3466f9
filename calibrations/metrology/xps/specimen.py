"""Telling clean copper from its oxides, whose Cu 2p lies within 0.1-1 eV of the metal's.

The thresholds are LabQA's own. They decide only which regions are matched by default, and which are questioned.
"""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def _median_between(energy_ev: Array, counts: Array, low: float, high: float) -> float | None:
    inside = counts[(energy_ev >= low) & (energy_ev <= high)]
    return float(np.median(inside)) if inside.size >= 3 else None


def has_cupric_satellite(energy_ev: Array, counts: Array) -> bool:
    """Cu(II) shakes up into a strong satellite at 941-944 eV, where the metal is flat."""
    base, satellite, after = (
        _median_between(energy_ev, counts, *span) for span in ((924, 929), (941, 944), (947, 949))
    )
    if base is None or satellite is None or after is None:
        return False
    main = counts[(energy_ev >= 930) & (energy_ev <= 936)]
    return bool(main.size) and satellite - after > 0.15 * (main.max() - base) > 0


def has_cuprous_auger(energy_ev: Array, counts: Array, metal_ev: float) -> bool:
    """Cu₂O has the metal's Cu 2p, but its Cu L₃VV maximum lies 1.8 eV higher."""
    metal = _median_between(energy_ev, counts, metal_ev - 0.3, metal_ev + 0.5)
    oxide = _median_between(energy_ev, counts, metal_ev + 1.5, metal_ev + 2.3)
    return metal is not None and oxide is not None and oxide > metal
