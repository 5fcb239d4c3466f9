"""A peak and a baseline as typed, on any scale."""

import numpy as np
from django.utils.translation import gettext_noop

from calibrations.metrology.ftir import scales
from calibrations.metrology.ftir.scales import Scale
from labqa.problems import InputError

from ..computations import given
from ..computations.reading import Reading, check_order
from .slots import READINGS


def as_typed(peak: float, baseline: float, chosen: Scale | None) -> Reading:
    if chosen is Scale.SINGLE_BEAM:
        raise InputError(gettext_noop("Typed readings come from a ratioed spectrum."), field="scale")
    if not (scale := chosen or scales.of_readings(peak, baseline)):
        text = gettext_noop(
            "A ratioed baseline lies near 1, 100 % or an absorbance of 0, with less light at the peak. "
            "Check the two readings, and say which scale they have."
        )
        raise InputError(text, field="scale")
    fractions = scales.transmittance(np.array([peak, baseline]), scale).tolist()
    for name, value in zip(READINGS, fractions, strict=True):
        if not given.LEAST_TRANSMITTANCE <= value <= given.MOST_TRANSMITTANCE:
            raise InputError(gettext_noop("On this scale, that is no possible transmittance."), field=name)
    check_order(*fractions)
    return Reading(fractions[0], fractions[1])
