"""De Campos's corundum example, with its equations in plain NumPy: an oracle and a baseline."""

import numpy as np

A_ANGSTROM, C_ANGSTROM = 4.758846, 12.99306
WAVELENGTH, RADIUS, ABSORPTION = GEOMETRY = 1.54056, 200.5, 1.21
INDICES = [
    (0, 1, 2), (1, 0, 4), (1, 1, 0), (0, 0, 6), (1, 1, 3), (0, 2, 4), (1, 1, 6), (0, 1, 8),
    (2, 1, 4), (3, 0, 0), (1, 0, 10), (1, 1, 9), (0, 2, 10), (0, 0, 12), (1, 3, 4), (2, 2, 6),
    (2, 1, 10), (3, 2, 4), (0, 1, 14), (4, 1, 0), (1, 3, 10), (1, 4, 6),
]  # fmt: skip
TERMS = np.array([[(h * h + h * k + k * k) / 3, el * el / 4] for h, k, el in INDICES])


def measured_deg(displacement_mm=0.0):
    """Where the certified cell's peaks show, from eq. 7 and 12."""
    bragg = WAVELENGTH**2 * TERMS @ [A_ANGSTROM**-2, C_ANGSTROM**-2]
    theta = measured = np.arcsin(np.sqrt(bragg))
    for _ in range(20):
        theta = np.arcsin(np.sqrt(bragg + 2 * displacement_mm / RADIUS * np.cos(theta) ** 2 * np.sin(theta)))
        measured = theta - np.sin(2 * measured) / (4 * ABSORPTION * RADIUS)
    return np.degrees(2 * measured)


def peaks(angles_deg, indices=INDICES):
    return [
        {"hkl": hkl, "two_theta_deg": float(angle)} for hkl, angle in zip(indices, angles_deg, strict=True)
    ]


TWO_THETA_DEG = measured_deg()
INPUT = {
    "system": "hexagonal",
    "wavelength_angstrom": WAVELENGTH,
    "radius_mm": RADIUS,
    "absorption_per_mm": ABSORPTION,
    "peaks": peaks(TWO_THETA_DEG),
}


def well_aligned_draws(generator, trials):
    """Table 1's deviations. Trials run down each array."""
    common = [generator.uniform(-width, width, (trials, 1)) for width in (0.00001, 0.1, 0.5, 0.06, 0.005)]
    return *common, generator.triangular(-0.015, 0, 0.015, (trials, len(INDICES)))


def plain_edges(wavelength, displacement, radius, absorption, offset, positions):
    """a and c in each trial. What the trials share is worked out once, and one sine serves both terms."""
    measured, radius_mm = np.radians(TWO_THETA_DEG), RADIUS + radius
    transparency = np.sin(measured) / (4 * (ABSORPTION + absorption) * radius_mm)
    sine = np.sin((TWO_THETA_DEG + offset + positions) * (np.pi / 360) + transparency)
    square = sine * sine
    observed = square - 2 * displacement / radius_mm * (1 - square) * sine
    return (WAVELENGTH + wavelength) / np.sqrt(observed @ np.linalg.pinv(TERMS).T)
