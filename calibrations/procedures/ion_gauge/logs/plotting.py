"""Reducing a log of any length to a few thousand points that keep every spike, and plotting them with marks and gaps."""

from collections.abc import Callable

import numpy as np
from django.utils.translation import gettext
from numpy.typing import NDArray

from calibrations.framework.computation import Schema
from calibrations.metrology.ion_gauge.series import Array, Indices, bins_of, extremes
from calibrations.reports.charts import LIMIT, NEUTRAL, SERIES_COLOURS, WARNING, Marker, Trace, X

from .marks import LABELS, Mark

BINS = 1000
#: With more breaks than this, the line no longer runs up to each one.
_MAX_BREAKS = 500
_STYLES: dict[str, tuple[str, Marker]] = {
    Mark.OVER_RANGE.code: (LIMIT, "triangle-up"),
    Mark.UNDER_RANGE.code: (SERIES_COLOURS[3], "diamond"),
    Mark.OFF.code: (NEUTRAL, "square"),
    Mark.MISSING.code: (SERIES_COLOURS[1], "circle"),
    Mark.OTHER.code: (SERIES_COLOURS[4], "diamond"),
    Mark.OTHER_UNIT.code: (SERIES_COLOURS[2], "square"),
}


class Drawn(Schema):
    #: Unbroken stretches of time and value.
    stretches: list[list[tuple[float, float]]]
    #: The times of each kind of mark, with at most one in a bin.
    marks: dict[str, list[float]]
    gaps: list[tuple[float, float]]


def downsample(
    times_s: Array, values: Array, marks: NDArray[np.uint8], jumps: tuple[Indices, Indices], bins: int = BINS
) -> Drawn:
    span = float(np.nanmin(times_s)), float(np.nanmax(times_s))

    def one_to_a_bin(at: Indices) -> Indices:
        return at[np.unique(bins_of(times_s[at], *span, bins), return_index=True)[1]]

    breaks = marks != Mark.NONE
    good = np.flatnonzero(~breaks)
    breaks[jumps[1]] = True
    stretch = np.cumsum(breaks)[good]
    shown = extremes(bins_of(times_s[good], *span, bins), values[good])
    last_of_each = np.flatnonzero(np.diff(stretch))
    edges = np.concatenate([last_of_each, last_of_each + 1]) if last_of_each.size <= _MAX_BREAKS else shown
    shown = np.unique(np.concatenate([shown, edges, [0, good.size - 1]]))
    points = np.column_stack([times_s[good[shown]], values[good[shown]]])
    found = {mark.code: np.flatnonzero(marks == mark) for mark in Mark if mark.code in _STYLES}
    before, after = jumps
    longest_first = np.argsort(times_s[before] - times_s[after], kind="stable")[:_MAX_BREAKS]
    return Drawn(
        stretches=[each.tolist() for each in np.split(points, np.flatnonzero(np.diff(stretch[shown])) + 1)],
        marks={code: times_s[one_to_a_bin(at)].tolist() for code, at in found.items() if at.size},
        gaps=sorted(
            zip(times_s[before[longest_first]].tolist(), times_s[after[longest_first]].tolist(), strict=True)
        ),
    )


def traces(plot: Drawn, place: Callable[[float], X], unit_size: float = 1) -> list[Trace]:
    """Build the chart's traces. Marks have no value, so they lie in lanes above and below the readings."""
    points = [point for stretch in plot.stretches for point in (*stretch, None)]
    values = [point and point[1] / unit_size for point in points]
    found = [
        Trace(gettext("Readings"), [point and place(point[0]) for point in points], values, line="solid")
    ]
    if lone := [stretch[0] for stretch in plot.stretches if stretch[0][0] == stretch[-1][0]]:
        found.append(
            Trace(
                "",
                [place(time) for time, _ in lone],
                [value / unit_size for _, value in lone],
                marker="circle",
                size=4,
            )
        )
    low, high = min(filter(None, values)), max(filter(None, values))
    lane = max(high / low, 1.1) ** 0.06
    for code, times in plot.marks.items():
        low = low if code == Mark.OVER_RANGE.code else low / lane
        level, (colour, marker) = high * lane if code == Mark.OVER_RANGE.code else low, _STYLES[code]
        name = gettext("{mark} (no value)").format(mark=LABELS[code])
        count = len(times)
        found.append(
            Trace(
                name,
                list(map(place, times)),
                [level] * count,
                colour,
                marker=marker,
                hover=[name] * count,
                size=7,
                is_mark=True,
            )
        )
    if plot.gaps:
        ends = [end for start, stop in plot.gaps for end in (place(start), place(stop), None)]
        name, levels = gettext("Jump in time"), [None if end is None else low / lane for end in ends]
        found.append(
            Trace(
                name, ends, levels, WARNING, "dot", "square", hover=[name] * len(ends), size=4, is_mark=True
            )
        )
    return found
