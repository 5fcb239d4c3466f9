"""The readings and standards of an entry so far, and the interim results that the entry page shows."""

from dataclasses import dataclass, field
from decimal import Decimal
from itertools import takewhile

from django.utils.translation import gettext

from calibrations.metrology import xrf
from calibrations.metrology.rounding import fixed, two_digits
from calibrations.metrology.statistics import mean, standard_deviation

from ..standards import Certified
from .field_names import POINTS, REPEATABILITY, STABILITY, Item


@dataclass
class Readings:
    """The valid readings, in µm, and the chosen standards, each under the name of its field."""

    #: True if the entry names a standard for stability. Otherwise the one for repeatability serves.
    has_stability_standard: bool
    values: dict[str, Decimal] = field(default_factory=dict)
    standards: dict[str, Certified] = field(default_factory=dict)
    #: The names of the readings that were taken from a file.
    from_file: set[str] = field(default_factory=set)

    def standard_for(self, item: Item, series: int = 0) -> Certified | None:
        if item is STABILITY and not self.has_stability_standard:
            item = REPEATABILITY
        return self.standards.get(item.standard(series))

    def series(self, item: Item, series: int) -> list[float]:
        """Return the readings of one column of a grid, down to its first gap."""
        return [float(self.values[name]) for name in takewhile(self.values.__contains__, item.cells(series))]

    def is_begun(self, item: Item, series: int) -> bool:
        return any(name in self.values for name in item.cells(series))

    def _decimal_places(self, item: Item, series: int) -> int:
        """Count the decimals to show in a result, which are one more than the readings have."""
        typed = (f"{self.values[name]:f}" for name in item.cells(series) if name in self.values)
        return 1 + min(6, max(len(text.partition(".")[2]) for text in typed))

    def format_mean(self, item: Item, series: int) -> str:
        readings = self.series(item, series)
        return fixed(mean(readings), self._decimal_places(item, series)) if readings else ""

    def format_error(self, point: int) -> str:
        readings, standard = self.series(POINTS, point), self.standard_for(POINTS, point)
        if not (readings and standard):
            return ""
        error_um = xrf.indication_error_um(readings, float(standard.thickness_um))
        return fixed(error_um, self._decimal_places(POINTS, point), signed=True)

    def format_certified(self, point: int) -> str:
        if (standard := self.standard_for(POINTS, point)) is None:
            return ""
        thickness = f"{standard.thickness_um:f}"
        if standard.expanded_um:
            return f"{thickness} ± {standard.expanded_um:f}"
        if standard.grade:
            return gettext("{thickness}, grade {grade}").format(thickness=thickness, grade=standard.grade)
        return thickness

    def describe_repeatability(self) -> str:
        """State the repeatability so far, or return "" if the readings do not give it yet."""
        readings = self.series(REPEATABILITY, 0)
        if len(readings) < 2 or mean(readings) <= 0:
            return ""
        return gettext(
            "From {count} readings, the standard deviation is {sd} µm, or {percent} % of the mean."
        ).format(
            count=len(readings),
            sd=two_digits(standard_deviation(readings)),
            percent=two_digits(xrf.repeatability_percent(readings)),
        )

    def describe_stability(self) -> str:
        """State the range of the complete groups' means, or return "" if the readings do not give it yet."""
        groups = [self.series(STABILITY, group) for group in range(xrf.GROUPS)]
        complete = [group for group in groups if len(group) == xrf.REPEATS]
        if len(complete) < 2 or not (standard := self.standard_for(STABILITY)):
            return ""
        range_um = xrf.stability_range_um(complete)
        text = gettext("The means of {count} groups span {range} µm, or {percent} % of the thickness.")
        return text.format(
            count=len(complete),
            range=two_digits(range_um),
            percent=two_digits(100 * range_um / float(standard.thickness_um)),
        )
