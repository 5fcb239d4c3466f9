"""How a procedure defines its control charts."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class ChartDefinition:
    key: str
    title: Any
    quantity: Any
    unit: str
    #: The label of each series of drift points. A key that ends in a colon stands for every series that
    #: begins with it, each labelled by the rest of its name.
    series: dict[str, Any]
    #: In place of the schedule's ±δ and ±0.7δ.
    fixed_limits: tuple[float, float] | None = None
    on_certificate: bool = True
    #: This chart's δ under a schedule, if it has one.
    tolerance: Callable[[dict[str, str]], str | None] = lambda schedule: schedule.get("tolerance")
    #: δ is a plain limit, with no warning at 0.7δ: an upper one, or on both sides.
    plain_limit: Literal["", "upper", "both"] = ""
    #: Each point brings its own δ and unit, so it is drawn in % of δ. Its series is `family:unit:label`.
    relative: bool = False
    #: The family of series that has the same values as left after an adjustment. Drift goes on from those.
    left_family: str = ""

    def left_in(self, series: str) -> str:
        return self.left_family and self.left_family + series.partition(":")[2]

    def scale_for(self, tolerance: float | None) -> float:
        """From a point's own unit to the chart's."""
        return 100 / tolerance if self.relative and tolerance else 1

    def in_order(self, found: Iterable[str]) -> list[str]:
        """Those of these series that are on this chart, as its legend lists them."""
        own = [each for each in dict.fromkeys(found) if "".join(each.partition(":")[:2]) in self.series]
        ordered = dict.fromkeys([*self.series, *(own if self.relative else sorted(own))])
        return [each for each in ordered if each in own]

    def unit_of(self, series: str) -> str:
        return series.split(":")[1] if self.relative else self.unit

    def label_of(self, series: str) -> str:
        """Empty for a series of another chart."""
        family, colon, member = series.partition(":")
        member = member.partition(":")[2] if self.relative else member
        return (
            (member if family + colon in self.series else "") if colon else str(self.series.get(series, ""))
        )
