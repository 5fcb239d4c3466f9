"""`xrd-lattice`: the cell from peak positions that are already indexed."""

from typing import Annotated

from pydantic import Field

from calibrations.framework.computation import Computation, Finding, Progress
from calibrations.metrology.xrd.cell import System

from .inputs import CellOptions, Peak, Wavelength
from .results import CellResult
from .solution import solve

MAX_PEAKS = 200


class LatticeInput(CellOptions):
    system: System
    wavelength_angstrom: Wavelength
    peaks: Annotated[list[Peak], Field(max_length=MAX_PEAKS)]


def compute(inputs: LatticeInput, progress: Progress | None = None) -> tuple[CellResult, list[Finding]]:
    return solve(inputs, inputs.system, inputs.wavelength_angstrom, inputs.peaks, progress)


def estimate(inputs: LatticeInput) -> tuple[CellResult, list[Finding]]:
    return solve(inputs, inputs.system, inputs.wavelength_angstrom, inputs.peaks, quick=True)


LATTICE = Computation("xrd-lattice", LatticeInput, CellResult, compute, estimate=estimate)
