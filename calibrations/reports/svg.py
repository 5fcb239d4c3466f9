"""A chart as SVG, for PDFs, exports and the small plots that redraw while a technician types."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from html import escape
from itertools import accumulate

from labqa.text import one_line
from labqa.web.tags import SUBSCRIPTED

from .charts import GRID, INK, NEUTRAL, SERIES_COLOURS, BarChart, Chart, Trace, X, with_margin
from .fonts import with_fonts_named
from .labels import CHARACTER_WIDTH, event_labels, width_of
from .ticks import as_number, decade_ticks, number_ticks, time_ticks

_FONT = "'Noto Sans', 'Noto Sans CJK SC', system-ui, sans-serif"
_DASHES = {"solid": "none", "dash": "6 4", "dot": "1.5 3"}
_CORNERS: dict[str, list[tuple[float, float]]] = {
    "diamond": [(0, -1.3), (1.3, 0), (0, 1.3), (-1.3, 0)],
    "square": [(-1, -1), (1, -1), (1, 1), (-1, 1)],
    "triangle-up": [(0, -1.2), (1.2, 0.9), (-1.2, 0.9)],
}
_LEGEND_ROW = 18
_BAR_ROW = 20
_LABEL_ROW = 14
#: Up to this width, the legend begins at the edge, and not under the plot.
_NARROW = 400
_SLANT_DEG = 60
#: A slanted name is cut off at this many pixels, which is about 45 characters.
_LONGEST_NAME = 280


@dataclass(frozen=True)
class _Frame:
    left: float
    right: float
    top: float
    bottom: float
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    log_x: bool = False
    log_y: bool = False

    def shows(self, x: X, y: float) -> bool:
        return not ((self.log_x and as_number(x) <= 0) or (self.log_y and y <= 0))

    def x(self, value: X) -> float:
        value = math.log10(as_number(value)) if self.log_x else value
        first, last = self.x_range
        return round(self.left + (as_number(value) - first) / (last - first) * (self.right - self.left), 1)

    def y(self, value: float) -> float:
        if self.log_y:  # an error bar may reach below zero
            return replace(self, log_y=False).y(math.log10(value) if value > 0 else self.y_range[0])
        low, high = self.y_range
        return round(self.bottom - (value - low) / (high - low) * (self.bottom - self.top), 1)


def _shorten(text: str, room: float) -> str:
    if width_of(text) <= room + CHARACTER_WIDTH:
        return text
    return text[: sum(width <= room for width in accumulate(map(width_of, text)))] + "…"


def _clamp_centre(x: float, text: str, width: int) -> float:
    """Return the position nearest to x at which a centred label is not cut off."""
    half = min(width_of(text), width) / 2
    return round(min(max(x, half), width - half), 1)


def _label(x: float, y: float, text: str, anchor: str = "middle", extra: str = "") -> str:
    lowered = r'\1<tspan font-size="8" dy="3">\2</tspan><tspan dy="-3"> </tspan>'
    body = with_fonts_named(SUBSCRIPTED.sub(lowered, escape(one_line(text))))
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}"{extra}>{body}</text>'


def _line(path: str, colour: str, dash: str = "solid", width: float = 1) -> str:
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{_DASHES[dash]}"/>'


def _marker(trace: Trace, x: float, y: float, hollow: bool = False) -> str:
    r = trace.size * 0.4
    paint = f'fill="{"#fff" if hollow else trace.colour}" stroke="{trace.colour}"'
    corners = _CORNERS.get(trace.marker or "")
    if corners is None:
        return f'<circle cx="{x}" cy="{y}" r="{r:.1f}" {paint}/>'
    return f'<polygon points="{" ".join(f"{x + a * r:.1f},{y + b * r:.1f}" for a, b in corners)}" {paint}/>'


def _trace(trace: Trace, frame: _Frame, thickness: float = 1.4) -> Iterator[str]:
    path, pen, marks = [], "M", []
    for index, (x_value, y_value) in enumerate(zip(trace.x, trace.y, strict=True)):
        if x_value is None or y_value is None or not frame.shows(x_value, y_value):
            pen = "M"
            continue
        x, y = frame.x(x_value), frame.y(y_value)
        if trace.line:
            path.append(f"{pen}{x},{y}")
            pen = "L"
        if trace.column:
            left, right = (frame.x(as_number(x_value) + side * trace.column / 2) for side in (-1, 1))
            marks.append(f'<path d="M{left},{frame.y(0)}V{y}H{right}V{frame.y(0)}z" fill="{trace.colour}"/>')
        if trace.errors:
            low, high = (frame.y(y_value + side * trace.errors[index]) for side in (-1, 1))
            marks.append(_line(f"M{x},{low}V{high}m-3,0h6M{x},{low}m-3,0h6", trace.colour, width=0.8))
        if trace.marker:
            marks.append(_marker(trace, x, y, bool(trace.hollow) and trace.hollow[index]))
    if trace.line:
        yield _line("".join(path), trace.colour, trace.line, thickness)
    yield from marks


def _legend(chart: Chart, left: float, width: float) -> list[tuple[Trace, float, int]]:
    """Lay out the legend: return each named trace with its distance from the left and its row."""
    placed, x, row = [], left, 0
    for trace in (each for each in chart.traces if each.name):
        needed = 38 + width_of(trace.name)
        if x + needed > width and x > left:
            x, row = left, row + 1
        placed.append((trace, x, row))
        x += needed
    return placed


def _x_range(chart: Chart) -> tuple[float, float]:
    """Return the ends of the x axis. For a logarithmic axis they are in decades."""
    values = [
        as_number(x) for x in chart.x_range or (x for trace in chart.traces for x in trace.x) if x is not None
    ]
    values = ([math.log10(x) for x in values if x > 0] if chart.log_x else values) or [0.0]
    if chart.x_range:
        return values[0], values[-1]
    if chart.categories:
        return -0.5, len(chart.categories) - 0.5
    return with_margin(min(values), max(values), 0.04, max(1.0, 1e-6 * abs(values[0])))


def _slanted_names(chart: Chart, room: float, width: int) -> list[str]:
    """Return the categories' names as they are to be slanted, or none if they fit side by side or are only numbers."""
    widest = max(map(width_of, chart.categories), default=0)
    if widest <= 3 * CHARACTER_WIDTH or widest + 4 <= room / len(chart.categories):
        return []
    return [_shorten(name, min(_LONGEST_NAME, 0.55 * width)) for name in chart.categories]


def _category_labels(chart: Chart, frame: _Frame, slanted: list[str]) -> Iterator[str]:
    """Label every category, or every few where even slanted names would touch."""
    needed = _LABEL_ROW - 1 if slanted else max(map(width_of, chart.categories)) + 4
    step = math.ceil(needed * len(chart.categories) / (frame.right - frame.left))
    for place, name in list(enumerate(slanted or chart.categories))[::step]:
        x, y = frame.x(place), frame.bottom
        if slanted:
            yield _label(0, 4, name, "end", f' transform="translate({x},{y + 7}) rotate(-{_SLANT_DEG})"')
        else:
            yield _label(x, y + 15, name)


def _x_ticks(chart: Chart, low: float, high: float, width: int) -> list[tuple[float, str]]:
    if any(isinstance(x, datetime) for trace in chart.traces for x in trace.x):
        return time_ticks(low, high, width // 70)
    return (decade_ticks if chart.log_x else number_ticks)(low, high, max(5, width // 70))


def _document(title: str, width: int, total: int, parts: list[str]) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {total}" width="{width}" height="{total}" '
        f'role="img" aria-label="{escape(one_line(title))}" font-family="{_FONT}" font-size="11" fill="{INK}">'
        f"{''.join(parts)}</svg>"
    )


def _bars(chart: BarChart, width: int) -> str:
    """Render a bar chart. Each label is beside its bar, or above it if that would leave the bars too little room."""
    labels = round(12 + max((width_of(label) for label, _, _ in chart.bars), default=0))
    texts = 12 + max((width_of(text) for _, _, text in chart.bars), default=0)
    above = labels + texts > 0.6 * width
    left, pitch = (1, _BAR_ROW + _LABEL_ROW) if above else (labels, _BAR_ROW)
    room = width - left - texts
    longest = max((length for _, length, _ in chart.bars), default=0) or 1
    parts, bottom = [], 4 + pitch * len(chart.bars)
    for row, (label, length, text) in enumerate(chart.bars, start=1):
        top, size = 6 + row * pitch - _BAR_ROW, round(room * length / longest, 1)
        parts += [
            f'<rect x="{left}" y="{top}" width="{size}" height="14" fill="{SERIES_COLOURS[0]}"/>',
            _label(left + 4, top - 4, _shorten(label, width - 16), "start")
            if above
            else _label(left - 6, top + 11, label, "end"),
            _label(left + size + 5, top + 11, text, "start"),
        ]
    parts.append(_line(f"M{left},2V{bottom}", NEUTRAL))
    parts.append(_label(_clamp_centre(left + room / 2, chart.x_label, width), bottom + 14, chart.x_label))
    return _document(chart.title, width, bottom + 20, parts)


def _axes(chart: Chart, frame: _Frame, y_ticks: list[tuple[float, str]], width: int) -> Iterator[str]:
    left, right, top, bottom = frame.left, frame.right, frame.top, frame.bottom
    grid, free_from = [], 0.0
    for value, text in y_ticks:
        grid.append(f"M{left},{frame.y(value)}H{right}")
        yield _label(left - 6, frame.y(value) + 4, text, "end")
    x_ticks = [] if chart.categories else _x_ticks(chart, min(frame.x_range), max(frame.x_range), width)
    for x, text in sorted((frame.x(value), text) for value, text in x_ticks):
        grid.append(f"M{x},{top}V{bottom}")
        centre, half = _clamp_centre(x, text, width), width_of(text) / 2
        if centre - half >= free_from:  # or it would run into the label before it
            yield _label(centre, bottom + 15, text)
            free_from = centre + half
    yield _line("".join(grid), GRID)
    yield _line(f"M{left},{top}V{bottom}H{right}", NEUTRAL)


def _axis_titles(chart: Chart, frame: _Frame, width: int, height: int) -> Iterator[str]:
    yield _label(
        _clamp_centre((frame.left + frame.right) / 2, chart.x_label, width), height - 6, chart.x_label
    )
    middle = _clamp_centre((frame.top + frame.bottom) / 2, chart.y_label, height)
    yield _label(-middle, 12, chart.y_label, extra=' transform="rotate(-90)"')


def render(chart: Chart | BarChart, width: int = 680, height: int = 280) -> str:
    if isinstance(chart, BarChart):
        return _bars(chart, width)
    y_range, x_range = chart.y_range(), _x_range(chart)
    y_ticks = (decade_ticks if chart.log_y else number_ticks)(*y_range, most=max(4, height // 32))
    left = round(28 + CHARACTER_WIDTH * max((len(label) for _, label in y_ticks), default=0))
    bottom = height - (38 if chart.x_label else 24)
    if slanted := _slanted_names(chart, width - 14 - left, width):
        slant = math.radians(_SLANT_DEG)
        left = max(left, round(max(map(width_of, slanted[:2])) * math.cos(slant)))
        height += round(max(map(width_of, slanted)) * math.sin(slant))
    frame = _Frame(left, width - 14, 18 if chart.events else 8, bottom, x_range, y_range)
    parts = [*_axes(chart, frame, y_ticks, width), *_axis_titles(chart, frame, width, height)]
    parts += _category_labels(chart, frame, slanted) if chart.categories else []
    frame = replace(frame, log_x=chart.log_x, log_y=chart.log_y)  # the ticks were in decades already
    parts += [_line(f"M{frame.x(event.x)},{frame.top}V{bottom}", NEUTRAL, "dot") for event in chart.events]
    for event in event_labels(chart.events, frame.x):
        parts.append(_label(_clamp_centre(frame.x(event.x), event.label, width), frame.top - 5, event.label))
    parts += [part for trace in chart.traces for part in _trace(trace, frame)]

    legend = _legend(chart, left if width > _NARROW else 4, width)
    for trace, x, row in legend:
        y = height + 6 + row * _LEGEND_ROW
        parts.append(
            _marker(replace(trace, marker=trace.marker or "square"), x + 10, y)
            if trace.marker or trace.column
            else _line(f"M{x},{y}h20", trace.colour, trace.line or "solid", 1.4)
        )
        parts.append(_label(x + 25, y + 4, _shorten(trace.name, width - x - 31), "start"))
    total = height + (legend[-1][2] + 1) * _LEGEND_ROW if legend else height
    return _document(chart.title, width, total, parts)


def sparkline(chart: Chart, width: int = 240, height: int = 56) -> str:
    """Render a chart with no axes and no text. Each series is a line, with a marker on its last point."""
    frame = _Frame(4, width - 4, 2, height - 2, _x_range(chart), chart.y_range())
    parts: list[str] = []
    for trace in sorted(chart.traces, key=lambda each: bool(each.marker)):
        parts += _trace(
            replace(trace, line=trace.line or "solid", marker=None), frame, 1.4 if trace.marker else 0.7
        )
        if trace.marker:
            last = replace(trace, x=trace.x[-1:], y=trace.y[-1:], hollow=trace.hollow[-1:], size=6)
            parts += _trace(last, frame)
    return _document(chart.title, width, height, parts)
