"""Readings that are more likely mistyped or misplaced than true. Each must be mended or confirmed."""

import math
from collections.abc import Sequence
from statistics import median

from calibrations.framework.computation import Finding, finding
from calibrations.metrology.control import exceeds
from calibrations.metrology.rounding import places_in, plain, two_digits
from calibrations.metrology.statistics import mean, standard_deviation
from labqa.exceptions import gettext_noop

from .inputs import Point, ThicknessInput

FAR_FRACTION = 0.25
#: The thinnest coatings scatter by more than a quarter of their thickness.
FAR_AT_LEAST_UM = 0.02
#: Fewer readings than this can agree by chance.
SIGNIFICANT_COUNT = 5
#: With s from ten readings, chance takes a range of ten readings this far about once in a thousand.
WIDE_RANGE_SDS = 10


def far_readings(readings_um: Sequence[float], standard_um: float | None, field: str) -> list[Finding]:
    """Question the readings that are far from the standard or, if there is none, from their own median."""
    centre_um = median(readings_um) if standard_um is None else standard_um
    limit_um = max(FAR_FRACTION * centre_um, FAR_AT_LEAST_UM)
    far = [index for index, each in enumerate(readings_um) if exceeds(abs(each - centre_um), limit_um)]
    if standard_um is None:
        text = gettext_noop("{reading} µm is far from the other readings.")
    elif len(far) == len(readings_um) > 1:
        text = gettext_noop(
            "From {reading} µm on, every reading is far from the standard's {standard} µm. "
            "Is it the right standard, and the right unit?"
        )
        far = far[:1]
    else:
        text = gettext_noop("{reading} µm is far from the standard's {standard} µm.")
    return [
        finding(
            "far-from-standard",
            "question",
            text,
            f"{field}.{index}",
            reading=plain(readings_um[index]),
            standard=plain(centre_um),
        )
        for index in far
    ]


def _wide_scatter(inputs: ThicknessInput, point: Point, field: str) -> list[Finding]:
    """Question a point that scatters far more than the repeatability, since U would not cover that scatter."""
    readings, repeats = point.readings_um, inputs.repeatability_um
    step_um = inputs.resolution_um or 10.0 ** -places_in(*repeats, *readings)
    # Scatter is allowed to grow in proportion to the thickness, and is not expected to shrink.
    sd_um = standard_deviation(repeats)
    expected_um = math.hypot(sd_um * max(1, point.standard_um / mean(repeats)), step_um / math.sqrt(12))
    range_um, centre_um = max(readings) - min(readings), median(readings)
    if not exceeds(range_um, WIDE_RANGE_SDS * expected_um + step_um):
        return []
    index = max(range(len(readings)), key=lambda each: abs(readings[each] - centre_um))
    text = gettext_noop(
        "The readings at this point span {range} µm, far more than the repeatability of {sd} µm explains."
    )
    return [
        finding(
            "wide-scatter",
            "question",
            text,
            f"{field}.{index}",
            range=two_digits(range_um),
            sd=two_digits(sd_um),
        )
    ]


def check_typos(inputs: ThicknessInput) -> list[Finding]:
    repeats = inputs.repeatability_um
    found = far_readings(repeats, inputs.repeatability_standard_um, "repeatability_um")
    if len(repeats) >= SIGNIFICANT_COUNT and len(set(repeats)) == 1:
        text = gettext_noop("All the readings are the same, so the repeatability comes out as zero.")
        found.append(finding("no-scatter", "question", text, "repeatability_um.0"))
    if stability := inputs.stability:
        for index, group in enumerate(stability.groups_um):
            field, first = f"stability.groups_um.{index}", stability.groups_um.index(group)
            found += far_readings(group, stability.standard_um, field)
            if first < index and len(group) >= SIGNIFICANT_COUNT and len(set(group)) > 1:
                text = gettext_noop("This group repeats group {number}, reading for reading.")
                found.append(finding("group-repeated", "question", text, f"{field}.0", number=first + 1))
    for index, point in enumerate(inputs.points):
        field = f"points.{index}.readings_um"
        found += far_readings(point.readings_um, point.standard_um, field) or _wide_scatter(
            inputs, point, field
        )
    return found
