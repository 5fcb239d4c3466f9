"""The entry page's cards and grids, each with as much of its result as can be told so far."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from django import forms
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from calibrations.framework.entry import Cell, Grid, Group
from calibrations.framework.table_options import name_detected, preview_of
from calibrations.metrology import xrf
from calibrations.metrology.rounding import fixed, plain, two_digits
from calibrations.metrology.statistics import mean, standard_deviation
from calibrations.readers.source import excerpt

from ..standards import Certified
from .columns import OPTION_FIELDS, options_in, tables_of
from .items import POINTS, REPEATABILITY, STABILITY, Item, grade_field, series_heading, start_field

if TYPE_CHECKING:
    from .form import ThicknessForm

_MOST_PREVIEWS = 10

Row = tuple[Any, list[Cell]]


def _mapping_fields(form: "ThicknessForm", item: Item) -> list[forms.BoundField]:
    return form.bound(item.mapping("")) if form.columns else []


def _how_to_read(form: "ThicknessForm") -> Group:
    if not form.context.files:
        return Group("")
    options = options_in(form.data)
    tables = [(file, table) for file in form.context.files for table in tables_of(file.sha256, options)]
    for name, path in OPTION_FIELDS.items():
        if len({getattr(table, name) for _file, table in tables}) == 1 and name not in dict(options):
            name_detected(form.fields[path], name, tables[0][1])
    previews = [
        (", ".join(filter(None, [file.name, excerpt(table.name)])), preview_of(table, None))
        for file, table in tables[:_MOST_PREVIEWS]
    ]
    return Group(_("How to read the files"), form.bound(*OPTION_FIELDS.values()), previews=previews)


def _reading_rows(form: "ThicknessForm", item: Item, count: int) -> list[Row]:
    def cell(name: str) -> Cell:
        return Cell(form[name], taken=f"{form.readings[name]:f}" if name in form.from_file else "")

    return [
        (index + 1, [cell(item.cell(series, index)) for series in range(item.series)])
        for index in range(count)
    ]


def _shown_row(label: str, item: Item, text: Callable[[int], str]) -> Row:
    return label, [Cell(None, taken=text(series)) for series in range(item.series)]


def _places(form: "ThicknessForm", item: Item, series: int) -> int:
    """One more than the readings have."""
    typed = (f"{form.readings[name]:f}" for name in item.cells(series) if name in form.readings)
    return 1 + min(6, max(len(text.partition(".")[2]) for text in typed))


def _mean_row(form: "ThicknessForm", item: Item) -> Row:
    def text(series: int) -> str:
        readings = form.series(item, series)
        return fixed(mean(readings), _places(form, item, series)) if readings else ""

    return _shown_row(_("Mean"), item, text)


def _columns(item: Item) -> list[tuple[Any, Any]]:
    return [(series_heading(item, series), "µm") for series in range(item.series)]


def _certified_text(standard: Certified | None) -> str:
    if standard is None:
        return ""
    thickness = f"{standard.thickness_um:f}"
    if standard.expanded_um:
        return f"{thickness} ± {standard.expanded_um:f}"
    return (
        _("{thickness}, grade {grade}").format(thickness=thickness, grade=standard.grade)
        if standard.grade
        else thickness
    )


def _repeatability(form: "ThicknessForm") -> Group:
    settings, readings = form.context.settings, form.series(REPEATABILITY, 0)
    middle_um = (float(settings["range_from_um"]) + float(settings["range_to_um"])) / 2
    intro = _("Ten readings on one standard of about {middle} µm, the middle of the range.").format(
        middle=plain(middle_um)
    )
    if len(readings) > 1 and mean(readings) > 0:
        intro += " " + _("From {count} readings: s = {sd} µm, or {percent} % of the mean.").format(
            count=len(readings),
            sd=two_digits(standard_deviation(readings)),
            percent=two_digits(xrf.repeatability_percent(readings)),
        )
    rows = [*_reading_rows(form, REPEATABILITY, xrf.REPEATS), _mean_row(form, REPEATABILITY)]
    return Group(
        REPEATABILITY.label,
        [form[REPEATABILITY.standard()], *_mapping_fields(form, REPEATABILITY)],
        Grid(_("No."), [(_("Reading"), "µm")], rows, down=True),
        intro,
    )


def _stability(form: "ThicknessForm") -> Group:
    intro = _(
        "Five groups of ten readings, 15 min apart. A group's start time fills itself as you type its "
        "first reading; change it if you are copying from notes."
    )
    whole = [each for group in range(xrf.GROUPS) if len(each := form.series(STABILITY, group)) == xrf.REPEATS]
    if len(whole) > 1 and (standard := form.standard_for(STABILITY)):
        range_um = xrf.stability_range_um(whole)
        intro += " " + _(
            "The means of {count} groups span {range} µm, or {percent} % of the thickness."
        ).format(
            count=len(whole),
            range=two_digits(range_um),
            percent=two_digits(100 * range_um / float(standard.thickness_um)),
        )
    reminder = None
    if form.due:
        group, due = form.due
        reminder = due, _("Group {number} is due at {time}.").format(number=group + 1, time=f"{due:%H:%M}")
    rows = [
        (_("Start"), [Cell(form[start_field(group)]) for group in range(xrf.GROUPS)]),
        *_reading_rows(form, STABILITY, xrf.REPEATS),
        _mean_row(form, STABILITY),
    ]
    return Group(
        STABILITY.label,
        [form[STABILITY.standard()], *_mapping_fields(form, STABILITY)],
        Grid(_("No."), _columns(STABILITY), rows, down=True),
        intro,
        reminder=reminder,
    )


def _points(form: "ThicknessForm", per_point: int) -> Group:
    points = range(POINTS.series)
    standards = [form.standard_for(POINTS, point) for point in points]

    def error(point: int) -> str:
        readings, standard = form.series(POINTS, point), standards[point]
        if not (readings and standard):
            return ""
        error_um = xrf.indication_error_um(readings, float(standard.thickness_um))
        return fixed(error_um, _places(form, POINTS, point), signed=True)

    rows: list[Row] = [
        (pgettext("JJF 1306", "Standard"), [Cell(form[POINTS.standard(point)]) for point in points]),
        _shown_row(
            pgettext("JJF 1306", "Certified"), POINTS, lambda point: _certified_text(standards[point])
        ),
    ]
    if ungraded := [point for point, each in enumerate(standards) if each and each.needs_grade]:
        rows.append(
            (_("Grade"), [Cell(form[grade_field(point)] if point in ungraded else None) for point in points])
        )
    # A row that holds a reading stays, or the next save would lose it.
    typed = [
        index + 1 for point in points for index, name in enumerate(POINTS.cells(point)) if form.data.get(name)
    ]
    rows += _reading_rows(form, POINTS, max([per_point, *typed]))
    rows += [_mean_row(form, POINTS), _shown_row(pgettext("JJF 1306", "Error"), POINTS, error)]
    intro = _("One to five standards across the range in use, from the left.")
    if not form.context.standards:
        intro += " " + _("The register has none for XRF gauges yet: add them under Standards.")
    return Group(
        POINTS.label,
        [form["readings_per_point"], *_mapping_fields(form, POINTS)],
        Grid("", _columns(POINTS), rows, down=True),
        intro,
    )


def groups(form: "ThicknessForm", per_point: int) -> list[Group]:
    shortened = _(
        "The result waits for every reading unless you tick this. What is left out goes on the record."
    )
    return [
        _how_to_read(form),
        Group(_("Conditions"), form.bound("conditions.")),
        _repeatability(form),
        _stability(form),
        _points(form, per_point),
        Group(_("Shortened calibration"), [form["shortened"]], intro=shortened),
    ]
