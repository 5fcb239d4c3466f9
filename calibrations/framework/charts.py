"""How a procedure defines its control charts."""

import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from labqa.labels import Label


def unit_in_series(unit: str) -> str:
    """A colon parts the name of a series, so one in a typed unit becomes the ratio sign."""
    return unit.replace(":", "∶")


def series_in_unit(family: str, unit: str, label: str = "") -> str:
    """Name a series of a chart that is drawn `per_unit`.

    >>> series_in_unit("found:", "g", "100 g")
    'found:g:100 g'
    """
    return f"{family}{unit_in_series(unit)}:{label}"


#: In the label of a series that is drawn `per_quantity`, this stands between the quantity and the row of a table.
ROW_SEPARATOR = " · "


@dataclass(frozen=True)
class ChartDefinition:
    key: str
    title: Label
    quantity: Label
    unit: str
    #: The label of each series of drift points. A key that ends in a colon stands for every series that
    #: begins with it, each labelled by the rest of its name.
    series: Mapping[str, Label]
    #: The API keeps the names that release 0.1.0 gave the quantity and the series, where pages now use plainer words.
    api_quantity: str = field(default="", kw_only=True)
    api_series: Mapping[str, str] = field(default_factory=dict, kw_only=True)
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
    #: Whether the points are typed numbers in any unit, with a chart for each unit. They are shown with all their
    #: digits, and their series is `family:unit:label`. Without `bounds`, each point has its own tolerance.
    per_unit: bool = False
    #: Whether a chart that is drawn `per_unit` is split further, into one for each quantity. Its points may be
    #: computed, and each has its own lower and upper limit.
    per_quantity: bool = False
    #: This follows the quantity in the title of such a chart, as in "Error, as left".
    stage: Label = ""
    #: The series of one such chart. `control_chart.definitions.charts_of` sets them, with their unit.
    only: tuple[str, ...] = ()
    #: This function gives a lower and an upper limit, either of which may be None, from a schedule and the
    #: chart's unit. Such a chart has plain readings, with no δ and no uncertainty.
    bounds: Callable[[dict[str, str], str], tuple[str | None, str | None]] | None = None
    #: Whether its series get a forecast.
    drifts: bool = True

    @property
    def slug(self) -> str:
        """This tells the chart from a task's others, in characters that suit an id or a file name."""
        if self.per_quantity:
            return f"{self.key}-{zlib.crc32(f'{self.unit}:{self.quantity}'.encode()):x}"
        return f"{self.key}-{self.unit.encode().hex()}" if self.per_unit and self.unit else self.key

    @property
    def has_unit_in_series(self) -> bool:
        return self.relative or self.per_unit

    @property
    def has_uncertainty(self) -> bool:
        return self.bounds is None

    @property
    def has_plain_limits(self) -> bool:
        """Whether its forecasts go to the limits themselves, and not to the warning at 0.7δ."""
        return bool(self.plain_limit or self.fixed_limits or self.per_quantity)

    def with_stage(self, name: Label) -> str:
        return f"{name}, {self.stage}" if self.stage else str(name)

    def shows(self, series: str) -> bool:
        return series in self.only if self.only else "".join(series.partition(":")[:2]) in self.series

    def left_in(self, series: str) -> str:
        return self.left_family and self.left_family + series.partition(":")[2]

    def scale_for(self, tolerance: float | None) -> float:
        """Give the factor from a point's own unit to the chart's."""
        return 100 / tolerance if self.relative and tolerance else 1

    def in_order(self, found: Iterable[str]) -> list[str]:
        """Keep the series that are on this chart, in the order of its legend."""
        own = list(filter(self.shows, dict.fromkeys(found)))
        ordered = dict.fromkeys([*self.series, *(own if self.has_unit_in_series else sorted(own))])
        return [each for each in ordered if each in own]

    def unit_of(self, series: str) -> str:
        return series.split(":")[1] if self.has_unit_in_series else self.unit

    def quantity_of(self, series: str) -> str:
        """Give the quantity of a series, where that tells one chart from another."""
        return self.label_of(series).partition(ROW_SEPARATOR)[0] if self.per_quantity else ""

    def label_of(self, series: str) -> str:
        """Give a series' label, or an empty text if the series is on another chart."""
        if not self.shows(series):
            return ""
        family, colon, member = series.partition(":")
        member = member.partition(":")[2] if self.has_unit_in_series else member
        return member or str(self.series[family + colon])
