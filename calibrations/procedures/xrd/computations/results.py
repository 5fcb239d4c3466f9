"""The result that both computations share."""

from typing import Literal

from calibrations.framework.computation import Schema
from calibrations.metrology.uncertainty import Distribution
from calibrations.metrology.xrd.cell import Hkl, System
from calibrations.metrology.xrd.model import Source


class PeakResidual(Schema):
    hkl: Hkl
    two_theta_deg: float
    #: Measured less calculated.
    residual_deg: float


class EdgeHistogram(Schema):
    first_centre_angstrom: float
    bin_width_angstrom: float
    fractions: list[float]


class EdgeUncertainty(Schema):
    standard_angstrom: float
    #: Half the probabilistically symmetric 95 % interval, whose ends follow.
    expanded_angstrom: float
    low_angstrom: float
    high_angstrom: float
    #: The expanded uncertainty from each source alone.
    contributions_angstrom: dict[Source, float]
    #: The expanded uncertainty at each of `sweep_displacement_mm`.
    sweep_angstrom: list[float]
    histogram: EdgeHistogram | None


class SourceUsed(Schema):
    distribution: Distribution
    #: In the source's own unit. The width is a half-width, or σ of a normal distribution.
    width: float
    standard_uncertainty: float


class CellUncertainty(Schema):
    method: Literal["monte-carlo", "linearised"]
    trials: int | None
    seed: int | None
    sources: dict[Source, SourceUsed]
    sweep_displacement_mm: list[float]
    edges: dict[str, EdgeUncertainty]


class NelsonRiley(Schema):
    edges_angstrom: dict[str, float]
    #: The plot's line is a·(1 + slope·x), and its points are the two lists, in the order of the peaks.
    slope: float
    abscissae: list[float]
    apparent_a_angstrom: list[float]


class EdgeVerification(Schema):
    certified_angstrom: float
    certified_expanded_angstrom: float
    #: Measured less certified.
    deviation_angstrom: float
    #: The deviation's uncertainty, √(U² + U_certified²). It and Eₙ are null if the measurement has no
    #: uncertainty.
    deviation_expanded_angstrom: float | None
    en: float | None

    @property
    def deviation_ppm(self) -> float:
        # Not stored: a million times the rounding error would be more than a recomputation allows.
        return 1e6 * self.deviation_angstrom / self.certified_angstrom


class CellResult(Schema):
    system: System
    wavelength_angstrom: float
    #: An edge that the system ties to a is null.
    a_angstrom: float
    b_angstrom: float | None
    c_angstrom: float | None
    expanded_a_angstrom: float | None
    expanded_b_angstrom: float | None
    expanded_c_angstrom: float | None
    #: The largest contribution to the uncertainty of a.
    dominant_source: Source | None
    displacement_mm: float
    displacement_refined: bool
    peaks: list[PeakResidual]
    rms_residual_deg: float
    degrees_of_freedom: int
    #: The largest error in 2θ once the displacement is taken out. With no certificate, only what the
    #: cell's fit leaves.
    misalignment_deg: float
    #: How high the 2θ scale reads against the certified cell. Null if the peaks cannot tell.
    zero_error_deg: float | None
    nelson_riley: NelsonRiley | None
    uncertainty: CellUncertainty | None
    verification: dict[str, EdgeVerification] | None

    @property
    def misalignment_is_lower_bound(self) -> bool:
        """Say whether refining the displacement may have removed a zero error too."""
        return self.displacement_refined and self.zero_error_deg is None
