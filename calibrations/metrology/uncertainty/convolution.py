"""The coverage factor of a linear model from its components' own distributions (JCGM 100, G.1.4).

Where one uniform component dominates, the normal 1.96 is up to 19 % too large. This gives the
interval that Monte Carlo would, without the trials.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from .components import Component, Distribution
from .sampling import Floats

# Lengths are in standard uncertainties. The density is a Fourier series over a period that holds it all.
_PERIOD = 12.0
_HARMONICS = np.arange(1, 257)
_FREQUENCIES = 2 * np.pi * _HARMONICS / _PERIOD
_FACTORS = np.linspace(0, 3.5, 351)


def convolved_coverage_factor(components: Sequence[Component], probability: float = 0.95) -> float:
    """Good to 0.3 % at a probability of 95 %. Student's t is not supported: use `combine`.

    >>> round(convolved_coverage_factor([Component("x", Distribution.UNIFORM, 1)]), 2)
    1.65
    """
    combined = math.hypot(*(each.contribution for each in components))
    spectrum = np.ones(len(_FREQUENCIES)) if combined else np.exp(-(_FREQUENCIES**2) / 2)
    for each in components:
        if each.contribution:
            scale = each.sensitivity * each.width / combined
            spectrum *= _characteristic_function(each.distribution, scale * _FREQUENCIES)
    covered = 2 * _FACTORS / _PERIOD + np.einsum("xk,k->x", _sines(), spectrum)
    return float(np.interp(probability, np.maximum.accumulate(covered), _FACTORS))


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
