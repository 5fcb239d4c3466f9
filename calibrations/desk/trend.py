"""Sparklines of drift. All have the same scale, in fractions of the tolerance δ, so they can be compared."""

from collections.abc import Sequence
from functools import lru_cache

from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from calibrations.metrology.control import WARNING_FRACTION

WIDTH, HEIGHT = 120, 40
#: A value beyond this many δ is drawn at the edge.
REACH = 1.2
_MARGIN, _STEP = 4, 16


def _y(fraction: float) -> float:
    return round(HEIGHT / 2 - max(-REACH, min(REACH, fraction)) / REACH * (HEIGHT / 2 - _MARGIN), 1)


def points_of(fractions: Sequence[float]) -> list[tuple[float, float]]:
    """Return the coordinates of the values, evenly spaced and with the latest at the right edge.

    >>> points_of([0, 0.6, -5])
    [(84, 20.0), (100, 12.0), (116, 36.0)]
    """
    last = len(fractions) - 1
    step = min(_STEP, (WIDTH - 2 * _MARGIN) / max(last, 1))
    return [
        (round(WIDTH - _MARGIN - (last - place) * step, 1), _y(each)) for place, each in enumerate(fractions)
    ]


def _limit_lines(fraction: float) -> str:
    return "".join(f"M0 {_y(side * fraction)}H{WIDTH}" for side in (1, -1))


def plot(fractions: Sequence[float]) -> SafeString:
    return _plot(tuple(fractions), _("Trend: from {first} % to {last} % of the tolerance"))


@lru_cache(maxsize=256)
def _plot(fractions: tuple[float, ...], title: str) -> SafeString:
    points = points_of(fractions)
    return format_html(
        '<svg class="trend" viewBox="0 0 {} {}" role="img"><title>{}</title><path class="limit" d="{}"/>'
        '<path class="near" d="{}"/><polyline points="{}"/><circle cx="{}" cy="{}" r="2.5"/></svg>',
        WIDTH,
        HEIGHT,
        title.format(first=round(100 * fractions[0]), last=round(100 * fractions[-1])),
        _limit_lines(1),
        _limit_lines(WARNING_FRACTION),
        " ".join(f"{x},{y}" for x, y in points),
        *points[-1],
    )
