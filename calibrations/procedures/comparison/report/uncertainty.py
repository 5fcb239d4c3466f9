"""The uncertainty budgets. A certificate has one table for all points, and the full budget of the deciding point."""

from dataclasses import replace

from django.utils.translation import gettext as _

from calibrations.metrology.rounding import two_digits
from calibrations.reports.blocks import Block, Figure, Section, Table, Text
from calibrations.reports.budget import budget_blocks

from ..computations.inputs import ComparisonInput
from ..computations.results import ComparisonResult, PointResult
from ..labels import STAGE_NAMES

_POINTS_ACROSS = 6


def _labels(inputs: ComparisonInput) -> dict[str, str]:
    own = {
        "repeatability": _("Repeatability"),
        "resolution": _("Resolution"),
        "standard": _("Standard's certificate"),
    }
    return own | {f"components.{index}": each.name for index, each in enumerate(inputs.components)}


def _overview(inputs: ComparisonInput, corner: str, points: list[PointResult]) -> Table:
    found = [
        {row.name: two_digits(row.standard_uncertainty) if row.width else "0" for row in point.budget}
        for point in points
    ]
    rows = [[label, *(each.get(name, "–") for each in found)] for name, label in _labels(inputs).items()]
    rows.append([_("Combined"), *(two_digits(point.standard_uncertainty) for point in points)])
    return Table([corner, *(point.name for point in points)], rows)


def _budget(inputs: ComparisonInput, stage: str, point: PointResult, on_certificate: bool) -> Section:
    labels, name = _labels(inputs), f"{point.name}, {stage.lower()}"
    if point.count == 1:
        labels["repeatability"] = _("Repeatability, from another point")
    title = _("Uncertainty budget: {point}").format(point=name)
    blocks = [
        # A page break can part a bar chart from its heading.
        replace(block, caption=f"{name}. {block.caption}") if isinstance(block, Figure) else block
        for block in budget_blocks(point.full_budget(), labels, inputs.unit, title=title)
    ]
    return Section(title, blocks, restates_entry=True, on_certificate=on_certificate, folded=True)


def uncertainty_sections(inputs: ComparisonInput, result: ComparisonResult) -> list[Section]:
    tables: list[Block] = []
    budgets = []
    for stage, judged in result.measured().items():
        name, points = str(STAGE_NAMES[stage]), judged.points
        for first in range(0, len(points), _POINTS_ACROSS):
            tables.append(_overview(inputs, name, points[first : first + _POINTS_ACROSS]))
        budgets += [_budget(inputs, name, point, point is judged.deciding) for point in points]
    intro = Text(_("Standard uncertainties, in {unit}.").format(unit=inputs.unit))
    return (
        [Section(_("Uncertainty at each point"), [intro, *tables], restates_entry=True), *budgets]
        if tables
        else []
    )
