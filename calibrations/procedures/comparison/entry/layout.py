"""The entry page's cards and grids."""

from typing import TYPE_CHECKING

from django.utils.translation import gettext as _

from calibrations.framework.entry import Cell, Grid, Group

from ..computations.inputs import Stage
from .names import READINGS, STAGE_NAMES, cell, pieces_field

if TYPE_CHECKING:
    from .form import ComparisonForm


def _certified(form: "ComparisonForm", point: int) -> str:
    if point not in form.pieces:
        return ""
    if not (used := form.pieces[point]):
        return _("Nothing applied")
    return f"{sum(piece.value for piece in used):f} {form.unit} ({' + '.join(map(str, used))})"


def _standard(form: "ComparisonForm") -> Group:
    if form.is_beside:
        intro = _("Type its readings as it shows them. Its certified corrections are applied for you.")
        return Group(_("Standard"), form.bound("standard"), intro=intro)
    ticks = form.bound("standards.")
    intro = _("Tick what you use. Where several pieces make up a point, name them, such as “100 g + 50 g”.")
    if not ticks:
        intro = _(
            "No standard is registered yet. A QA manager adds it, with its certificate, under Standards."
        )
    rows = [
        (name, [Cell(form[pieces_field(point)]), Cell(None, taken=_certified(form, point))])
        for point, name in enumerate(form.names)
    ]
    grid = Grid(_("Point"), [(_("Pieces"), ""), (_("Certified value"), "")], rows, hint=False)
    return Group(_("Standard"), ticks, grid, intro)


def _readings(form: "ComparisonForm", stage: Stage) -> Grid:
    widest, rows = max(form.counts), []
    for point, (name, count) in enumerate(zip(form.names, form.counts, strict=True)):
        for side in form.sides:
            cells = [
                Cell(form[cell(point, stage, side, index)] if index < count else None)
                for index in range(widest)
            ]
            wording = _("{point}, instrument") if side == READINGS else _("{point}, standard")
            rows.append((wording.format(point=name) if form.is_beside else name, cells))
    return Grid(
        _("Point"), [(_("No. {number}").format(number=index + 1), "") for index in range(widest)], rows
    )


def _as_left(form: "ComparisonForm") -> Group:
    if not form.data.get("adjusted") and not form.has_typed("as_left"):
        return Group(STAGE_NAMES["as_left"], form.bound("adjusted"))
    return Group(STAGE_NAMES["as_left"], form.bound("adjusted", "adjustment"), _readings(form, "as_left"))


def groups(form: "ComparisonForm") -> list[Group]:
    before = _("The readings before any adjustment, in {unit}.").format(unit=form.unit)
    if form.is_beside:
        before += " " + _("If the standard holds steady, its first reading is enough.")
    checks = [each for each in form.bound("checklist.") if each.name not in form.left_over]
    no_place = _(
        "These were entered under another version of the definition. This one has no place for them. "
        "Type them where they belong, if anywhere, and clear them here."
    )
    # The page redraws cards but adds none, so every version has the same ones.
    return [
        Group(
            _("Entries with no place") if form.left_over else "", form.bound(*form.left_over), intro=no_place
        ),
        Group(
            str(form.version), form.bound("conditions.") + checks, intro=form.content.get("instructions", "")
        ),
        _standard(form),
        Group(STAGE_NAMES["as_found"], form.bound("shortened"), _readings(form, "as_found"), before),
        _as_left(form),
    ]
