import itertools

import numpy as np
import pytest

from calibrations.metrology.xrd import cohen, nelson_riley
from calibrations.metrology.xrd.cell import Cell, System
from calibrations.metrology.xrd.cohen import Geometry
from calibrations.metrology.xrd.model import SERIES_LIMIT_RAD, CellModel
from tests.calibrations.procedures.xrd import corundum

GEOMETRY = Geometry(*corundum.GEOMETRY)
CORUNDUM = System.HEXAGONAL, corundum.INDICES
CERTIFIED = corundum.A_ANGSTROM, corundum.C_ANGSTROM


@pytest.mark.parametrize(
    ("system", "edges", "abc"),
    [
        (System.CUBIC, (5.4,), (5.4, 5.4, 5.4)),
        (System.TETRAGONAL, (4.594, 2.959), (4.594, 4.594, 2.959)),
        (System.ORTHORHOMBIC, (4.96, 7.97, 5.74), (4.96, 7.97, 5.74)),
        (System.HEXAGONAL, (3.25, 5.21), (3.25, 3.25, 5.21)),
    ],
)
def test_each_system_gives_back_the_cell_of_its_reciprocal_lattice(system, edges, abc):
    gamma = np.radians(120 if system is System.HEXAGONAL else 90)
    basis = np.array([[1, 0, 0], [np.cos(gamma), np.sin(gamma), 0], [0, 0, 1]]) * np.array(abc)[:, None]
    indices = [(1, 1, 0), (1, 0, 1), (2, -1, 1), (0, 0, 2), (2, 2, 0), (0, 2, 1)]
    spacings = 1 / np.linalg.norm(indices @ np.linalg.inv(basis).T, axis=1)
    assert Cell(system, edges).d_spacings_angstrom(indices) == pytest.approx(spacings)
    fit = cohen.refine(system, indices, 2 * np.degrees(np.arcsin(0.75 / spacings)), Geometry(1.5, 200))
    assert fit.cell.edges_angstrom == pytest.approx(edges, rel=1e-12)


def test_displacement_may_be_refined_or_known():
    angles = corundum.measured_deg(displacement_mm=0.3) - 0.02
    for known_mm, refined in [(0, True), (0.3, False)]:
        geometry = Geometry(*corundum.GEOMETRY, known_mm, zero_offset_deg=0.02)
        fit = cohen.refine(*CORUNDUM, angles, geometry, refine_displacement=refined)
        assert fit.cell.edges_angstrom == pytest.approx(CERTIFIED, rel=1e-6)
        assert fit.displacement_mm == pytest.approx(0.3, abs=0.001)
        assert fit.rms_residual_deg < 1e-4


def test_residual_is_measured_less_calculated():
    angles = corundum.TWO_THETA_DEG + 0.05 * np.eye(22)[0]
    assert cohen.refine(*CORUNDUM, angles, GEOMETRY).residuals_deg[0] == pytest.approx(0.05, abs=0.001)


def test_nelson_riley_is_the_straight_line_of_a_cubic_cell():
    indices = [(1, 1, 1), (2, 2, 0), (4, 0, 0), (4, 2, 2), (4, 4, 0), (5, 3, 3)]
    theta = np.radians([28.401, 47.264, 69.098, 88.006, 106.696, 136.912]) / 2
    apparent = 1.54056 * np.linalg.norm(indices, axis=1) / (2 * np.sin(theta))
    slope, a = np.polyfit(np.cos(theta) ** 2 / np.sin(theta) + np.cos(theta) ** 2 / theta, apparent, 1)
    line = nelson_riley.extrapolate(Cell(System.CUBIC, (5.43,)), indices, theta, 1.54056)
    assert line.cell.edges_angstrom == pytest.approx([a], rel=1e-8)
    assert line.slope == pytest.approx(slope / a, rel=1e-4)


def test_nelson_riley_removes_most_of_a_displacement_from_both_edges():
    theta = cohen.corrected_theta_rad(corundum.measured_deg(displacement_mm=0.1), GEOMETRY)
    line = nelson_riley.extrapolate(Cell(System.HEXAGONAL, (4.75, 13)), corundum.INDICES, theta, 1.54056)
    assert line.cell.edges_angstrom == pytest.approx(CERTIFIED, rel=2e-5)  # 2·10⁻⁴ without it


def exact_edges(deviations, refined):
    """Each trial by itself, with true sines and a general solver."""
    if not refined:
        return corundum.plain_edges(*deviations).T
    edges = []
    for wavelength, _, radius, absorption, offset, positions in zip(*deviations, strict=True):
        transparency = np.sin(np.radians(corundum.TWO_THETA_DEG)) / (
            4 * (1.21 + absorption) * (200.5 + radius)
        )
        theta = np.radians(corundum.TWO_THETA_DEG + offset + positions) / 2 + transparency
        design = np.column_stack([corundum.TERMS, np.cos(theta) ** 2 * np.sin(theta)])
        edges.append((1.54056 + wavelength) / np.sqrt(np.linalg.lstsq(design, np.sin(theta) ** 2)[0][:2]))
    return np.transpose(edges)


def model_error(deviations, refined):
    model = CellModel(*CORUNDUM, corundum.TWO_THETA_DEG, GEOMETRY, refine_displacement=refined)
    *common, positions = deviations
    edges = model.edges_angstrom + model(*(each[:, 0] for each in common), positions.T)
    return abs(edges / exact_edges(deviations, refined) - 1).max()


@pytest.mark.parametrize("refined", [False, True])
def test_model_matches_the_exact_equations_in_every_trial(refined):
    assert model_error(corundum.well_aligned_draws(np.random.default_rng(1), 300), refined) < 1e-11


@pytest.mark.parametrize("refined", [False, True])
@pytest.mark.parametrize(("size", "bound"), [(0.999, 2e-8), (1.001, 1e-13), (10, 1e-13)])
def test_series_holds_its_bound_at_its_limit_and_is_not_used_beyond(refined, size, bound):
    """The worst signs change once or twice along the pattern, as the weights of least squares do."""
    steps = [
        np.sign(np.arange(22) - first + 0.5) * np.sign(last - np.arange(22) + 0.5)
        for first, last in itertools.combinations(range(22), 2)
    ]
    positions = size * 2 * np.degrees(SERIES_LIMIT_RAD) * np.array([*steps, *np.negative(steps)])
    none = np.zeros((len(positions), 1))
    assert model_error([none, none + 0.5, none, none, none, positions], refined) < bound
