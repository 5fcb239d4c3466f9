"""A forward model that shares no code and no formula with LabQA: light is followed bounce by bounce."""

import numpy as np

R = 0.30
AXIS = np.arange(850.0, 1351, 1.0)


def through(absorption_per_cm, thickness_mm):
    """A wafer against air: the sum of the rays that leave after 0, 2, 4 … inner reflections."""
    one_pass = np.exp(-absorption_per_cm * thickness_mm / 10)
    return sum((1 - R) ** 2 * R ** (2 * bounces) * one_pass ** (2 * bounces + 1) for bounces in range(30))


def lattice(x):
    """It is 0.85 cm⁻¹ at 1107 cm⁻¹, slopes across the method's range and dies away by 1600 cm⁻¹."""
    return np.clip(0.85 - 0.0018 * (x - 1107), 0, 1.6)


def oxygen(x, height, centre=1107.0, width=32.0, shape="gauss"):
    z = 2 * (x - centre) / width
    return height * (1 / (1 + z**2) if shape == "lorentz" else 0.5 ** (z**2))


def against_air(x, height=0.0, thickness_mm=2.0, **band):
    return through(lattice(x) + oxygen(x, height, **band), thickness_mm)


def ratio(x=AXIS, height=3.0, thickness_mm=2.0, reference_mm=None, **band):
    return against_air(x, height, thickness_mm, **band) / against_air(x, 0, reference_mm or thickness_mm)


def lamp(x):
    """A single-beam background."""
    return 40 * (x / 1500) ** 2 * np.exp(-x / 900)


def recorded(x, y, **more):
    return {"wavenumber_per_cm": list(map(float, x)), "values": list(map(float, y)), **more}


def columns(x, y, heading=""):
    return (heading + "".join(f"{a:.3f},{b:.6f}\n" for a, b in zip(x, y, strict=True))).encode()


def jcamp(x, y, unit="TRANSMITTANCE", **header):
    lines = [
        "##TITLE=Simulated wafer",
        "##JCAMP-DX=4.24",
        "##DATA TYPE=INFRARED SPECTRUM",
        *(f"##{name.replace('_', ' ').upper()}={value}" for name, value in header.items()),
        "##XUNITS=1/CM",
        f"##YUNITS={unit}",
        "##XFACTOR=1",
        "##YFACTOR=1",
        f"##FIRSTX={x[0]}",
        f"##LASTX={x[-1]}",
        f"##NPOINTS={len(x)}",
        "##XYDATA=(X++(Y..Y))",
        *(f"{a} {b:.6f}" for a, b in zip(x, y, strict=True)),
        "##END=",
    ]
    return "\n".join(lines).encode()
