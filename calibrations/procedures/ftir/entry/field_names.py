"""The names of the entry fields, which are the paths of the computations' input."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date

from django.core.exceptions import ValidationError
from django.utils.translation import gettext

from calibrations.metrology.ftir.budget import MEASUREMENTS
from labqa.web.forms import DateField

from ..computations.check_spectra import Check
from ..labels import CHECK_NAMES, TEMPERATURES

MAX_MEASUREMENTS = 5
COUNTS = [str(count) for count in range(1, MAX_MEASUREMENTS + 1)]
READINGS = ("peak_transmittance", "baseline_transmittance")


def measurement_field(index: int, name: str) -> str:
    return f"measurements.{index}.{name}"


def check_field(check: Check, name: str) -> str:
    return f"checks.{check}.{name}"


def count_of(entry: Mapping[str, str]) -> int:
    return int(entry["count"]) if entry.get("count") in COUNTS else MEASUREMENTS


def is_begun(entry: Mapping[str, str], index: int) -> bool:
    return any(entry.get(measurement_field(index, name)) for name in ("spectrum", *READINGS))


def days_in(entry: Mapping[str, str]) -> list[date]:
    """List the valid days that an entry gives for the measurements within its count."""
    days = []
    for index in range(count_of(entry)):
        with suppress(ValidationError):
            days.append(DateField().clean(entry.get(measurement_field(index, "day"))))
    return days


def measurement_name(index: int) -> str:
    return gettext("Measurement {number}").format(number=index + 1)


def place_of(field_path: str) -> str:
    if found := re.match(r"measurements\.(\d+)", field_path):
        return measurement_name(int(found[1]))
    if found := re.match(r"checks\.(\w+)", field_path):
        return str(CHECK_NAMES[Check(found[1])])
    return str(TEMPERATURES.get(field_path, ""))
