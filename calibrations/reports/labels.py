"""Estimating the width of a chart's labels, and merging those that would overlap."""

from collections.abc import Callable, Iterable
from unicodedata import east_asian_width

from .charts import Event, X

CHARACTER_WIDTH = 6.2


def width_of(text: str) -> float:
    """Estimate a text's width in pixels.

    A Chinese character is as wide as the font is high, and a capital is a quarter wider than the rest.
    """
    return sum(
        11 if east_asian_width(each) in "WF" else CHARACTER_WIDTH + 1.5 * each.isupper() for each in text
    )


def event_labels(events: Iterable[Event], pixel: Callable[[X], float]) -> list[Event]:
    """Merge events whose labels would overlap into one label, which stands at the middle one of them.

    >>> events = [Event(0, "Degas"), Event(10, "Bake-out"), Event(20, "Degas"), Event(300, "Repair")]
    >>> event_labels(events, float)
    [Event(x=10, label='Degas, Bake-out'), Event(x=300, label='Repair')]
    """

    def shared(group: list[Event]) -> Event:
        return Event(group[len(group) // 2].x, ", ".join(dict.fromkeys(each.label for each in group)))

    def overlap(left: Event, right: Event) -> bool:
        return pixel(right.x) - pixel(left.x) < (width_of(left.label) + width_of(right.label)) / 2 + 6

    groups: list[list[Event]] = []
    for event in sorted(events, key=lambda each: pixel(each.x)):
        groups.append([event])
        while len(groups) > 1 and overlap(shared(groups[-2]), shared(groups[-1])):
            groups[-2:] = [groups[-2] + groups[-1]]
    return [shared(group) for group in groups]
