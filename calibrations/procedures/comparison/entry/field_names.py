"""The names and labels of the entry's fields."""

import re

from django.utils.translation import gettext

from calibrations.procedures.comparison.labels import STAGE_NAMES

from ..computations.inputs import Stage

READINGS, REFERENCES = "readings", "references"


def cell(point: int, stage: Stage, of: str, index: int) -> str:
    return f"points.{point}.{stage}.{of}.{index}"


def pieces_field(point: int) -> str:
    return f"points.{point}.pieces"


def reading_label(stage: str, point: str, side: str, index: int) -> str:
    wording = {
        READINGS: gettext("{stage}, {point}, reading {number}"),
        REFERENCES: gettext("{stage}, {point}, standard's reading {number}"),
    }
    return wording[side].format(stage=STAGE_NAMES[stage], point=point, number=index + 1)


def label_of(name: str) -> str:
    """Label a reading or a checklist answer from its field's name alone, whichever version it belongs to.

    Any other field gets an empty label.
    """
    if found := re.fullmatch(r"checklist\.(\d\d?)", name):
        return gettext("Check {number}").format(number=int(found[1]) + 1)
    if found := re.fullmatch(rf"points\.(\d\d?)\.(as_found|as_left)\.({READINGS}|{REFERENCES})\.(\d)", name):
        point = gettext("point {number}").format(number=int(found[1]) + 1)
        return reading_label(found[2], point, found[3], int(found[4]))
    return ""
