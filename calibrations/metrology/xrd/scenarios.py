"""The two sets of uncertainties that de Campos et al. simulate."""

from enum import StrEnum

from ..uncertainty import Component, Distribution
from .model import Source


class Scenario(StrEnum):
    WELL_ALIGNED = "well-aligned"
    POORLY_ALIGNED = "poorly-aligned"

    @property
    def sources(self) -> dict[Source, Component]:
        """Half-widths of tables 1 and 3. Those in degrees are of 2θ."""
        uniform, well = Distribution.UNIFORM, self is Scenario.WELL_ALIGNED
        spreads = {
            Source.WAVELENGTH: (uniform, 0.00001),
            Source.DISPLACEMENT: (uniform, 0.1),
            Source.RADIUS: (uniform, 0.5),
            Source.ABSORPTION: (uniform, 0.06),
            Source.ZERO_OFFSET: (uniform, 0.005 if well else 0.02),
            Source.PEAK_POSITION: (Distribution.TRIANGULAR, 0.015) if well else (uniform, 0.05),
        }
        return {source: Component(source, *spread) for source, spread in spreads.items()}
