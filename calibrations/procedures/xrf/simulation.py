"""A simulated gauge and its export, for the demo."""

import math
from contextlib import suppress
from dataclasses import dataclass
from random import Random

from calibrations.framework.context import EntryContext
from calibrations.metrology import xrf
from labqa.exceptions import InputError

from .coatings.pairs import coating_of
from .entry.field_names import POINTS, REPEATABILITY, STABILITY, Item
from .standards import certified

#: The item, the series and the index of a reading, and its text.
Reading = tuple[Item, int, int, str]


@dataclass
class Gauge:
    random: Random
    gain_percent: float = 0.0

    def reading(self, thickness_um: float) -> str:
        # Counting noise grows as the root of the signal.
        scatter_um = 0.004 * math.sqrt(thickness_um)
        return f"{self.random.gauss(thickness_um * (1 + self.gain_percent / 100), scatter_um):.3f}"

    def calibration(self, middle_um: float, points_um: list[float]) -> list[Reading]:
        plan = {REPEATABILITY: [middle_um], STABILITY: [middle_um] * xrf.GROUPS, POINTS: points_um}
        return [
            (item, series, index, self.reading(thickness_um))
            for item, thicknesses in plan.items()
            for series, thickness_um in enumerate(thicknesses)
            for index in range(item.readings)
        ]


def export(readings: list[Reading], coating: str) -> bytes:
    """Write all the readings down one column, as a gauge exports them."""
    lines = ["Simulated readings", f"No.,Item,Block,{coating} (µm)"]
    lines += [
        f"{number},{item.key},{series + 1},{text}"
        for number, (item, series, _index, text) in enumerate(readings, 1)
    ]
    return "\r\n".join([*lines, ""]).encode("utf-8-sig")


def _worksheet(readings: list[Reading]) -> bytes:
    """Write a column for each series, with decimal commas, as a technician would lay them out."""
    columns: dict[str, list[str]] = {}
    for item, series, _index, text in readings:
        columns.setdefault(f"{item.key.title()} {series + 1} (µm)", []).append(text.replace(".", ","))
    rows = [
        [each[index] if index < len(each) else "" for each in columns.values()]
        for index in range(xrf.REPEATS)
    ]
    return "\r\n".join(["Simulated readings", *map(";".join, [list(columns), *rows]), ""]).encode("utf-8-sig")


def sample_files(context: EntryContext) -> dict[str, bytes]:
    """Simulate files with readings on this coating's standards, thinnest first."""
    coating, thicknesses = coating_of(context.settings), []
    for standard in context.standards:
        with suppress(InputError):
            if not (found := certified(standard, coating)).other_coating:
                thicknesses.append(float(found.thickness_um))
    points_um = sorted(thicknesses)[: xrf.MAX_POINTS]
    if not points_um:
        return {}
    readings = Gauge(Random(1306), 0.4).calibration(points_um[len(points_um) // 2], points_um)
    return {
        "simulated-export.csv": export(readings, coating),
        "simulated-worksheet.csv": _worksheet(readings),
    }
