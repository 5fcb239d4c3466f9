"""A chart, described once for both Plotly and SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

#: A time is the lab's own wall-clock time, without a zone.
X = float | datetime
Marker = Literal["circle", "diamond", "square", "triangle-up"]

# These can be told apart with any colour vision, and have a contrast of at least 3:1 against white.
SERIES_COLOURS = ("#1f5fa8", "#b35900", "#00785a", "#7a4fa3", "#a63a6b")
SERIES_MARKERS: tuple[Marker, ...] = ("circle", "diamond", "square", "triangle-up")
LIMIT, WARNING, NEUTRAL, GRID, INK = "#b3261e", "#8a6100", "#5d6875", "#e3e7ec", "#1c2530"


def with_margin(low: float, high: float, share: float, if_flat: float) -> tuple[float, float]:
    """Widen an axis's range by a share of its span, or by `if_flat` if its ends differ only by binary rounding.

    >>> with_margin(0, 10, 0.1, 5), with_margin(1e17, 1e17 + 16, 0.1, 1e16)[0]
    ((-1.0, 11.0), 9e+16)
    """
    margin = share * (high - low) if high - low > 1e-12 * abs(high) else if_flat
    return low - margin, high + margin


@dataclass(frozen=True)
class Trace:
    #: A trace without a name stays out of the legend. None in x and y breaks the line.
    name: str
    x: Sequence[X | None]
    y: Sequence[float | None]
    colour: str = SERIES_COLOURS[0]
    line: Literal["solid", "dash", "dot"] | None = None
    marker: Marker | None = None
    errors: Sequence[float] = ()
    #: For each point: whether it is drawn hollow, the text on hover, and the address that a click opens.
    hollow: Sequence[bool] = ()
    hover: Sequence[str] = ()
    links: Sequence[str] = ()
    size: float = 8
    #: Whether the points only mark places along x. Their y then just says where to draw them, and downloads omit it.
    is_mark: bool = False
    #: If set, the points are drawn as columns from zero, of this width along x.
    column: float = 0


@dataclass(frozen=True)
class Event:
    """A labelled vertical line."""

    x: X
    label: str


@dataclass(frozen=True)
class BarChart:
    """Horizontal bars from zero, such as the contributions to a budget. It is rendered as SVG only."""

    title: str
    x_label: str
    #: Each bar's label, its length, and the text beside it.
    bars: list[tuple[str, float, str]]


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    traces: list[Trace]
    events: list[Event] = field(default_factory=list)
    #: The x axis's left and right end, so a falling axis has the larger value first.
    x_range: tuple[X, X] | None = None
    #: Whether each axis is logarithmic. Values of zero or less are left out of such an axis.
    log_x: bool = False
    log_y: bool = False
    #: The names of the places 0, 1, 2 … along x.
    categories: Sequence[str] = ()

    def y_range(self) -> tuple[float, float]:
        """Return the ends of the y axis, with a margin. For a logarithmic axis they are in decades."""
        ends = [
            y + side * error
            for trace in self.traces
            for y, error in zip(trace.y, trace.errors or [0.0] * len(trace.y), strict=True)
            for side in (-1, 1)
            if y is not None
        ]
        ends += [0.0 for trace in self.traces if trace.column]
        ends = [math.log10(end) for end in ends if end > 0] if self.log_y else ends
        low, high = min(ends, default=0.0), max(ends, default=1.0)
        return with_margin(low, high, 0.08, abs(high) * 0.1 or 1.0)

    def place_of(self, x: X) -> X | str:
        if isinstance(x, datetime):
            return x
        return self.categories[round(x)] if 0 <= round(x) < len(self.categories) else float(x)
