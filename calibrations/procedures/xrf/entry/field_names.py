"""The three items of a calibration, and the names of their fields. A series is one column of a grid."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from calibrations.metrology import xrf
from labqa.labels import Label


@dataclass(frozen=True)
class Item:
    """One part of a calibration, with its own grid: repeatability, stability or the indication error."""

    key: str
    label: Label
    #: The most series, and the readings that each should have.
    series: int
    readings: int
    #: A series' path in the computation's input, so that its findings land on the right cell.
    path: str
    place: Label
    standard_path: str

    def cell(self, series: int, index: int) -> str:
        return f"{self.path.format(series)}.{index}"

    def cells(self, series: int) -> list[str]:
        return [self.cell(series, index) for index in range(xrf.REPEATS)]

    def all_cells(self) -> list[str]:
        return [name for series in range(self.series) for name in self.cells(series)]

    def place_of(self, series: int, index: int) -> str:
        return str(self.place).format(series=series + 1, number=index + 1)

    def standard(self, series: int = 0) -> str:
        return self.standard_path.format(series)

    def mapping(self, part: str) -> str:
        return f"mapping.{self.key}.{part}"


REPEATABILITY = Item(
    "repeatability",
    pgettext_lazy("JJF 1306", "Repeatability"),
    1,
    xrf.REPEATS,
    "repeatability_um",
    _("Repeatability, reading {number}"),
    "repeatability_standard",
)
STABILITY = Item(
    "stability",
    _("Stability"),
    xrf.GROUPS,
    xrf.REPEATS,
    "stability.groups_um.{}",
    _("Group {series}, reading {number}"),
    "stability.standard",
)
POINTS = Item(
    "points",
    _("Indication error"),
    xrf.MAX_POINTS,
    xrf.READINGS_PER_POINT,
    "points.{}.readings_um",
    _("Point {series}, reading {number}"),
    "points.{}.standard",
)
ITEMS = (REPEATABILITY, STABILITY, POINTS)


def start_field(group: int) -> str:
    return f"stability.started.{group}"


def grade_field(point: int) -> str:
    return f"points.{point}.grade"


def place_of(field_path: str) -> str:
    for item in ITEMS:
        pattern = re.escape(item.path).replace(r"\{\}", r"(?P<series>\d+)")
        if found := re.fullmatch(rf"{pattern}\.(?P<index>\d+)", field_path):
            return item.place_of(int(found.groupdict().get("series", 0)), int(found["index"]))
    return ""


def series_heading(item: Item, series: int) -> str:
    text = gettext("Group {number}") if item is STABILITY else gettext("Point {number}")
    return text.format(number=series + 1)


#: The choices for the number of readings at each point.
COUNTS_PER_POINT = [str(count) for count in range(xrf.READINGS_PER_POINT, xrf.REPEATS + 1)]


def readings_per_point(entry: Mapping[str, str]) -> int:
    chosen = entry.get("readings_per_point")
    return int(chosen) if chosen in COUNTS_PER_POINT else xrf.READINGS_PER_POINT
