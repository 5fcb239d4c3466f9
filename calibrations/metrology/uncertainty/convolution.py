"""The coverage interval of a linear model from its components' own distributions.

Where one uniform component dominates, the normal 1.96 is up to 19 % too large. This gives the
interval that Monte Carlo would, without the trials.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from .components import Component, Distribution
from .sampling import Floats
from .summary import Summary

# Lengths are in standard uncertainties. The density is a Fourier series over a period so long that
# the next period's tail does not reach the interval.
_PERIOD = 8.0
_HARMONICS = np.arange(1, 97)
_FREQUENCIES = 2 * np.pi * _HARMONICS / _PERIOD
_FACTORS = np.linspace(1.2, 2.2, 101)


def convolve(components: Sequence[Component], sensitivities: Sequence[ArrayLike] | None = None) -> Summary:
    """The sum's deviation and its 95 % interval, which is good to 0.2 %. For Student's t use `combine`.

    With `sensitivities`, a component stands for independent copies, one for each of its coefficients.

    >>> round(convolve([Component("x", Distribution.UNIFORM, 1)]).expanded_uncertainty, 2)
    0.95
    """
    coefficients = [each.sensitivity for each in components] if sensitivities is None else sensitivities
    widths = [
        (each.distribution, each.width * np.ravel(c))
        for each, c in zip(components, coefficients, strict=True)
    ]
    combined = math.hypot(*(math.hypot(*width) / shape.divisor for shape, width in widths))
    if combined == 0:
        return Summary(0.0, 0.0, 0.0, 0.0, None)
    spectrum = np.ones(len(_FREQUENCIES))
    for shape, width in widths:
        spectrum *= _characteristic_function(shape, np.outer(width / combined, _FREQUENCIES)).prod(axis=0)
    covered = 2 * _FACTORS / _PERIOD + np.einsum("xk,k->x", _sines(), spectrum)
    expanded = combined * float(np.interp(0.95, np.maximum.accumulate(covered), _FACTORS))
    return Summary(0.0, combined, -expanded, expanded, None)


def _characteristic_function(distribution: Distribution, t: Floats) -> Floats:
    match distribution:
        case Distribution.NORMAL:
            return np.exp(-(t**2) / 2)
        case Distribution.UNIFORM:
            return np.sinc(t / np.pi)
        case Distribution.TRIANGULAR:
            return np.sinc(t / (2 * np.pi)) ** 2
        case Distribution.ARCSINE:
            from scipy.special import j0  # SciPy is slow to import, and most commands do without it

            return j0(t)
    raise ValueError("the tails of Student's t are too long to convolve in this way")


@cache
def _sines() -> Floats:
    return 2 / np.pi * np.sin(np.outer(_FACTORS, _FREQUENCIES)) / _HARMONICS
