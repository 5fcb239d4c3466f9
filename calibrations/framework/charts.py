"""How a procedure defines its control charts."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from labqa.labels import Label


@dataclass(frozen=True)
class ChartDefinition:
    key: str
    title: Label
    quantity: Label
    unit: str
    #: The label of each series of drift points. A key that ends in a colon stands for every series that
    #: begins with it, each labelled by the rest of its name.
    series: Mapping[str, Label]
    #: These limits are drawn in place of the schedule's ±δ and ±0.7δ.
    fixed_limits: tuple[float, float] | None = None
    on_certificate: bool = True
    #: This function gives the chart's δ under a schedule, or None if it has none.
    tolerance: Callable[[dict[str, str]], str | None] = lambda schedule: schedule.get("tolerance")
    #: If this is set, δ is a plain limit with no warning at 0.7δ. It is an upper limit, or lies on both sides.
    plain_limit: Literal["", "upper", "both"] = ""
    #: Whether each point has its own δ and unit, and is drawn in % of δ. Its series is then `family:unit:label`.
    relative: bool = False
    #: This family of series has the same points as left after an adjustment. Later drift is measured from those.
    left_family: str = ""

    def left_in(self, series: str) -> str:
        return self.left_family and self.left_family + series.partition(":")[2]

    def scale_for(self, tolerance: float | None) -> float:
        """Give the factor from a point's own unit to the chart's."""
        return 100 / tolerance if self.relative and tolerance else 1

    def in_order(self, found: Iterable[str]) -> list[str]:
        """Keep the series that are on this chart, in the order of its legend."""
        own = [each for each in dict.fromkeys(found) if "".join(each.partition(":")[:2]) in self.series]
        ordered = dict.fromkeys([*self.series, *(own if self.relative else sorted(own))])
        return [each for each in ordered if each in own]

    def unit_of(self, series: str) -> str:
        return series.split(":")[1] if self.relative else self.unit

    def label_of(self, series: str) -> str:
        """Give a series' label, or an empty text if the series is on another chart."""
        family, colon, member = series.partition(":")
        member = member.partition(":")[2] if self.relative else member
        return (
            (member if family + colon in self.series else "") if colon else str(self.series.get(series, ""))
        )
