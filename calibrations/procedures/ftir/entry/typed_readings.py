"""Converting a typed peak and baseline, on any scale, to transmittances."""

from collections.abc import Sequence

import numpy as np
from django.utils.translation import gettext_noop

from calibrations.framework.unit_field import split_unit
from calibrations.metrology.ftir import scales
from calibrations.metrology.ftir.scales import Scale
from labqa.exceptions import InputError

from ..computations import inputs
from ..computations.reading import Reading, check_order
from .field_names import READINGS

#: The units that may follow a reading, each with the scale that it declares.
UNITS = {"%": Scale.PERCENT, "A": Scale.ABSORBANCE, "Abs": Scale.ABSORBANCE}


def _declared_scale(peak: float, baseline: float, chosen: Scale | None, texts: Sequence[str]) -> Scale | None:
    """Find the scale of two readings, from the choice, the units typed after both, or their size.

    Any typed unit must agree with that scale.
    """
    first, second = (UNITS.get(split_unit(text, UNITS)[1]) for text in texts)
    scale = chosen or (first if first and first is second else scales.of_readings(peak, baseline))
    if (first or second) and {first, second} - {None} != {scale}:
        text = gettext_noop(
            "The unit typed after a reading does not fit the scale. "
            "Give both readings on one scale, and choose that one."
        )
        raise InputError(text, field="scale")
    return scale


def convert_typed(peak: float, baseline: float, chosen: Scale | None, texts: Sequence[str]) -> Reading:
    """Convert two typed readings to transmittances. `texts` are the readings as typed, with any units."""
    if chosen is Scale.SINGLE_BEAM:
        raise InputError(gettext_noop("Typed readings come from a ratioed spectrum."), field="scale")
    if not (scale := _declared_scale(peak, baseline, chosen, texts)):
        text = gettext_noop(
            "A ratioed baseline lies near 1, 100 % or an absorbance of 0, with less light at the peak. "
            "Check the two readings, and say which scale they have."
        )
        raise InputError(text, field="scale")
    fractions = scales.transmittance(np.array([peak, baseline]), scale).tolist()
    for name, value in zip(READINGS, fractions, strict=True):
        if not inputs.MIN_TRANSMITTANCE <= value <= inputs.MAX_TRANSMITTANCE:
            raise InputError(gettext_noop("On this scale, that is no possible transmittance."), field=name)
    check_order(*fractions)
    return Reading(fractions[0], fractions[1])
