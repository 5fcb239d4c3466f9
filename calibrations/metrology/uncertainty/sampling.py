"""Random deviations of a component (JCGM 101, 6.4).

NumPy promises that a seed always gives the same raw bits, but not the same draws from a `Generator`.
A stored run must recompute for years, so the draws are made here from the bits. No step rejects a
draw: another processor's rounding moves a value's last digits, and never shifts the stream.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .components import Component, Distribution

Floats = NDArray[np.float64]

#: A uniform draw takes 32 bits, so a normal one ends here. That leaves out 1 part in 10¹⁰.
NORMAL_REACH = math.sqrt(-2 * math.log(2.0**-33))


def stream(seed: int, number: int) -> np.random.BitGenerator:
    """One of a seed's independent streams."""
    return np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(number,)))


def reach(component: Component) -> float:
    """Return the size that no draw of this component exceeds."""
    if component.width == 0:
        return 0.0
    if component.distribution is Distribution.STUDENT_T:
        return math.inf
    return component.width * (NORMAL_REACH if component.distribution is Distribution.NORMAL else 1)


def draw(component: Component, bits: np.random.BitGenerator, count: int) -> Floats:
    """
    >>> draw(Component("x", Distribution.UNIFORM, 1), stream(seed=1, number=0), 3).shape
    (3,)
    """
    width, freedom = component.width, component.degrees_of_freedom
    match component.distribution:
        case Distribution.UNIFORM:
            return _uniform(bits, count, -width, width)
        case Distribution.TRIANGULAR:
            return _triangular(bits, count, width)
        case Distribution.ARCSINE:
            return width * np.sin(_uniform(bits, count, -math.pi / 2, math.pi / 2))
        case Distribution.STUDENT_T if math.isfinite(freedom):
            # Bailey's polar form. Its two coordinates are not independent, so only one is used.
            radius = np.sqrt(freedom * np.expm1(-2 / freedom * np.log(_uniform(bits, count, 0, 1))))
            return width * radius * np.cos(_uniform(bits, count, 0, math.pi))
        case _:
            return _normal(bits, count, width)


def _integers(bits: np.random.BitGenerator, count: int, size: int) -> NDArray[np.signedinteger]:
    """Signed integers of `size` bytes, cut from 64-bit words in one order on every machine."""
    return bits.random_raw(-(-count * size // 8)).astype("<u8", copy=False).view(f"<i{size}")[:count]


def _uniform(bits: np.random.BitGenerator, count: int, low: float, high: float) -> Floats:
    """The midpoints of 2³² equal steps, so never `low` or `high` itself."""
    step = (high - low) / 2**32
    values = _integers(bits, count, 4).astype(float)
    values *= step
    values += (low + high + step) / 2
    return values


def _triangular(bits: np.random.BitGenerator, count: int, half_width: float) -> Floats:
    """The difference of two uniform draws.

    Sixteen bits each give steps of 2⁻¹⁶ of the half-width, far finer than ten million trials resolve.
    """
    first, second = _integers(bits, 2 * count, 2).reshape(2, count)
    values = (first.astype(np.int32) - second.astype(np.int32)).astype(float)
    values *= half_width / 2**16
    return values


def _normal(bits: np.random.BitGenerator, count: int, deviation: float) -> Floats:
    """Box-Muller, in place. With t = tan(φ/2), cos φ = 2/(1 + t²) − 1 and sin φ = 2t/(1 + t²)."""
    pairs = (count + 1) // 2
    radius = _uniform(bits, pairs, 0, 1)
    np.log(radius, out=radius)
    radius *= -2 * deviation**2
    np.sqrt(radius, out=radius)
    x, y = values = np.empty((2, pairs))
    np.tan(_uniform(bits, pairs, -math.pi / 2, math.pi / 2), out=y)
    np.square(y, out=x)
    x += 1
    np.divide(radius, x, out=x)
    x *= 2
    y *= x
    x -= radius
    return values.ravel()[:count]
