"""The entry form. A reading is typed, or mapped from a cell of an attached table."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from django import forms
from django.utils.translation import gettext, gettext_noop, pgettext
from django.utils.translation import gettext_lazy as _

from calibrations.framework.computation import finding
from calibrations.framework.entry import Cell, EntryField, EntryForm, Grid, Group
from calibrations.framework.table_options import option_fields
from calibrations.metrology import xrf
from calibrations.metrology.rounding import plain
from calibrations.readers.tables import MAX_ROWS
from labqa.exceptions import InputError
from labqa.labels import Label
from labqa.web.forms import NumberField

from ..coatings.pairs import coating_of
from ..computations.inputs import MAX_UM
from ..computations.method_checks import spacing_findings
from ..computations.typo_checks import far_readings
from ..standards import certified
from . import timing
from .field_names import (
    COUNTS_PER_POINT,
    ITEMS,
    POINTS,
    REPEATABILITY,
    STABILITY,
    Item,
    grade_field,
    readings_per_point,
    series_heading,
    start_field,
)
from .files import OPTION_FIELDS, columns_of, options_in, read_options_group
from .input_builder import InputBuilder
from .mapping import LAYOUTS, Layout, Mapping
from .readings import Readings

Row = tuple[Any, list[Cell]]


def _condition_fields() -> dict[str, forms.Field]:
    return {
        "temperature_c": NumberField(label=_("Room temperature"), unit="°C", near=21, least=-20, most=60),
        "humidity_percent": NumberField(label=_("Relative humidity"), unit="%", near=50, least=0, most=100),
        "warm_up_min": NumberField(label=_("Warm-up"), unit="min", near=30, least=0, most=1_000_000),
        "visual_check": forms.BooleanField(label=_("Visual and safety check done")),
        "reference_spectrum": forms.BooleanField(label=_("Reference spectrum calibrated")),
    }


def _shown_row(label: str, item: Item, text: Callable[[int], str]) -> Row:
    return label, [Cell(None, taken=text(series)) for series in range(item.series)]


def _grid_columns(item: Item) -> list[tuple[Label, Label]]:
    return [(series_heading(item, series), "µm") for series in range(item.series)]


class ThicknessForm(EntryForm):
    files_hint = _("Drop the gauge's export here (CSV, TSV or xlsx), or type the readings below.")
    uses_standards = False
    stylesheet = "css/xrf.css"

    def add_fields(self) -> None:
        self.columns = columns_of(self.context.files, options_in(self.data))
        options = option_fields()
        for name, path in OPTION_FIELDS.items():
            self.add(path, options[name])
        #: `clean` fills these three. `due` is the next stability group, and the time at which it is to start.
        self.readings = Readings(has_stability_standard=bool(self.data.get(STABILITY.standard())))
        self.mappings: dict[str, Mapping] = {}
        self.due: tuple[int, datetime] | None = None
        for name, field in _condition_fields().items():
            self.add(f"conditions.{name}", field)
        self._add_standards()
        for group in range(xrf.GROUPS):
            self.add(start_field(group), timing.start_time_field(group))
        counts = [(count, count) for count in COUNTS_PER_POINT]
        self.add("readings_per_point", forms.ChoiceField(label=_("Readings at each point"), choices=counts))
        for item in ITEMS:
            self._add_item(item)
        self.add("shortened", forms.BooleanField(label=_("I took fewer readings than JJF 1306 asks for")))

    def _add_standards(self) -> None:
        self.add_standard(REPEATABILITY.standard(), _("Standard for repeatability"))
        self.add_standard(STABILITY.standard(), _("Standard for stability"))
        same: Any = self.fields[STABILITY.standard()]
        same.choices = [("", _("As for repeatability")), *same.choices[1:]]
        grades = [("", _("Choose…")), ("1", _("Grade 1, 2 %")), ("2", _("Grade 2, 5 %"))]
        for point in range(POINTS.series):
            number = {"number": point + 1}
            self.add_standard(
                POINTS.standard(point), gettext("Standard at point {number}").format_map(number)
            )
            label = gettext("Grade at point {number}").format_map(number)
            self.add(grade_field(point), forms.ChoiceField(label=label, choices=grades))

    def _add_item(self, item: Item) -> None:
        def label(text: str) -> str:
            return text.format(item=item.label)

        choices = [("", _("Typed")), *((key, each.label) for key, each in self.columns.items())]
        # A chosen column that the present options do not find stays chosen, so that it returns if they are
        # changed back.
        if (chosen := self.data.get(item.mapping("column"))) and chosen not in self.columns:
            choices.append((chosen, _("Not found")))
        self.add(
            item.mapping("column"), forms.ChoiceField(label=label(gettext("{item}: column")), choices=choices)
        )
        row = NumberField(label=label(gettext("{item}: from row")), near=1, least=1, most=MAX_ROWS)
        self.add(item.mapping("row"), row)
        self.add(
            item.mapping("layout"), forms.ChoiceField(label=label(gettext("{item}: layout")), choices=LAYOUTS)
        )
        for series in range(item.series):
            for index, name in enumerate(item.cells(series)):
                place = item.place_of(series, index)
                self.add(name, NumberField(label=place, unit="µm", near=1, least=-MAX_UM, most=MAX_UM))

    def clean(self) -> None:
        for name in [
            REPEATABILITY.standard(),
            STABILITY.standard(),
            *map(POINTS.standard, range(POINTS.series)),
        ]:
            self._clean_standard(name)
        for item in ITEMS:
            self._clean_item(item)
        if self.cleaned_data.get("shortened"):
            self._record_short_points()
        starts = [self.cleaned_data.get(start_field(group)) for group in range(xrf.GROUPS)]
        self.field_findings += spacing_findings(timing.elapsed_min(starts))
        following = max((group + 1 for group, start in enumerate(starts) if start), default=xrf.GROUPS)
        if following < xrf.GROUPS and not self.readings.is_begun(STABILITY, following):
            due = timing.next_due(
                self.cleaned_data[start_field(following - 1)], self.cleaned_data.get("measured_at")
            )
            self.due = (following, due) if due else None

    def _clean_standard(self, name: str) -> None:
        if not (standard := self.standard_at(name)):
            return
        coating = coating_of(self.context.settings)
        try:
            found = certified(standard, coating)
        except InputError as error:
            self.add_error(name, error.message(gettext))
            return
        uses = [other for other, each in self.readings.standards.items() if each.code == found.code]
        if any(other.startswith("points.") for other in uses):
            self.add_error(name, gettext("This standard is at another point already."))
            return
        if found.other_coating and not uses:
            text = gettext_noop(
                "{standard} is certified for “{quantity}”, but these settings measure {coating}."
            )
            values = {"standard": found.code, "quantity": found.other_coating, "coating": coating}
            self.record_findings.append(finding("other-coating", "question", text, name, **values))
        self.readings.standards[name] = found

    def _mapping(self, item: Item) -> Mapping | None:
        column = self.columns.get(chosen := self.cleaned_data.get(item.mapping("column"), ""))
        if chosen and column is None:
            self.add_error(
                item.mapping("column"), gettext("As the files are read now, that column has no numbers.")
            )
        if column is None or item.mapping("row") in self.errors:
            return None
        row = self.cleaned_data[item.mapping("row")] or column.stretch.first_row + 1
        if row != int(row):
            self.add_error(item.mapping("row"), gettext("Enter a whole number."))
            return None
        series, readings = item.series, item.readings
        if item is POINTS:
            picked = [point + 1 for point in range(series) if self.data.get(item.standard(point))]
            series, readings = max(picked, default=1), readings_per_point(self.data)
        layout = Layout(self.cleaned_data.get(item.mapping("layout")) or Layout.DOWN)
        return Mapping(column, int(row) - 1, layout, series, readings)

    def _clean_item(self, item: Item) -> None:
        if mapping := self._mapping(item):
            self.mappings[item.key] = mapping
            self._question_coating(item, mapping)
            if item is POINTS and mapping.series < item.series and self._has_another_point(mapping):
                text = gettext_noop(
                    "The file goes on after point {number}. Is a standard still to be chosen?"
                )
                self.record_findings.append(
                    finding("readings-left-over", "info", text, number=mapping.series)
                )
        for series in range(item.series):
            standard = self.readings.standard_for(item, series)
            standard_um = float(standard.thickness_um) if standard else None
            for index, name in enumerate(item.cells(series)):
                if (typed := self.cleaned_data.get(name)) is not None:
                    self.readings.values[name] = typed
                if mapping and series < mapping.series and index < mapping.readings:
                    self._take_from_file(mapping, name, series, index, standard_um or 1)
            if standard_um and (readings := self.readings.series(item, series)):
                self.field_findings += far_readings(readings, standard_um, item.path.format(series))

    def _record_short_points(self) -> None:
        """Record the points that have fewer readings than were chosen.

        The computation reports only those with fewer than the specification's three.
        """
        text = gettext_noop("Point {number} has {count} of the {planned} readings that were chosen.")
        planned = readings_per_point(self.data)
        for point in range(POINTS.series):
            if xrf.READINGS_PER_POINT <= (count := len(self.readings.series(POINTS, point))) < planned:
                values = {"number": point + 1, "count": count, "planned": planned}
                self.record_findings.append(
                    finding("fewer-readings-than-chosen", "warning", text, "", **values)
                )

    def _question_coating(self, item: Item, mapping: Mapping) -> None:
        coating = coating_of(self.context.settings)
        if other := mapping.other_coating(coating):
            text = gettext_noop("Column {column} is headed {named}, but these settings measure {coating}.")
            values = {"column": other[0], "named": other[1], "coating": coating}
            self.record_findings.append(
                finding("other-coating-column", "question", text, item.mapping("column"), **values)
            )

    def _has_another_point(self, mapping: Mapping) -> bool:
        """Say whether more numbers follow the points in the file, and are not another item's readings."""
        following = mapping.following()
        others = [
            each
            for each in self.mappings.values()
            if each.column.stretch.table is mapping.column.stretch.table
        ]
        return following is not None and all(each.address(0, 0) != following for each in others)

    def _take_from_file(self, mapping: Mapping, name: str, series: int, index: int, near_um: float) -> None:
        """Take a reading from the file. A typed value stands in only for a cell that cannot be read."""
        try:
            self.readings.values[name] = mapping.reading_um(series, index, near_um)
            self.readings.from_file.add(name)
        except InputError as error:
            if name in self.readings.values:
                text = gettext_noop("This was typed, because cell {cell} of the file cannot be read.")
                cell = mapping.cell_name(series, index)
                self.record_findings.append(finding("typed-over-file", "info", text, name, cell=cell))
            elif not (self.cleaned_data.get("shortened") and mapping.is_empty(series, index)):
                self.add_error(name, error.message(gettext))

    def describe_file(self, sha256: str) -> str:
        uses = [
            f"{item.label}: {mapping.describe()}."
            for item in ITEMS
            if (mapping := self.mappings.get(item.key)) and mapping.column.file.sha256 == sha256
        ]
        return " ".join(uses) or gettext("Not in use. Choose a column for an item below.")

    def typed_input(self) -> dict[str, Any]:
        return InputBuilder(self, self.readings).build()

    def groups(self) -> list[Group]:
        shortened = gettext(
            "The result waits for every reading unless you tick this. What is left out goes on the record."
        )
        return [
            read_options_group(self),
            Group(gettext("Conditions"), self.bound("conditions.")),
            self._repeatability_group(),
            self._stability_group(),
            self._points_group(),
            Group(gettext("Shortened calibration"), [self["shortened"]], intro=shortened),
        ]

    def _repeatability_group(self) -> Group:
        settings = self.context.settings
        middle_um = (float(settings["range_from_um"]) + float(settings["range_to_um"])) / 2
        intro = gettext("Ten readings on one standard of about {middle} µm, the middle of the range.").format(
            middle=plain(middle_um)
        )
        if interim := self.readings.describe_repeatability():
            intro += " " + interim
        rows = [*self._reading_rows(REPEATABILITY, xrf.REPEATS), self._mean_row(REPEATABILITY)]
        return Group(
            REPEATABILITY.label,
            [self[REPEATABILITY.standard()], *self._mapping_fields(REPEATABILITY)],
            Grid(gettext("No."), [(gettext("Reading"), "µm")], rows, down=True),
            intro,
        )

    def _stability_group(self) -> Group:
        intro = gettext(
            "Five groups of ten readings, 15 min apart. A group's start time fills itself as you type its "
            "first reading; change it if you are copying from notes."
        )
        if interim := self.readings.describe_stability():
            intro += " " + interim
        reminder = None
        if self.due:
            group, due = self.due
            reminder = (
                due,
                gettext("Group {number} is due at {time}.").format(number=group + 1, time=f"{due:%H:%M}"),
            )
        rows = [
            (gettext("Start"), [Cell(self[start_field(group)]) for group in range(xrf.GROUPS)]),
            *self._reading_rows(STABILITY, xrf.REPEATS),
            self._mean_row(STABILITY),
        ]
        return Group(
            STABILITY.label,
            [self[STABILITY.standard()], *self._mapping_fields(STABILITY)],
            Grid(gettext("No."), _grid_columns(STABILITY), rows, down=True),
            intro,
            reminder=reminder,
        )

    def _points_group(self) -> Group:
        points = range(POINTS.series)
        standards = [self.readings.standard_for(POINTS, point) for point in points]
        rows: list[Row] = [
            (pgettext("JJF 1306", "Standard"), [Cell(self[POINTS.standard(point)]) for point in points]),
            _shown_row(pgettext("JJF 1306", "Certified"), POINTS, self.readings.format_certified),
        ]
        if ungraded := [point for point, each in enumerate(standards) if each and each.needs_grade]:
            rows.append(
                (
                    gettext("Grade"),
                    [Cell(self[grade_field(point)] if point in ungraded else None) for point in points],
                )
            )
        # A row with a reading stays on the page, because the next save would lose the reading otherwise.
        typed = [
            index + 1
            for point in points
            for index, name in enumerate(POINTS.cells(point))
            if self.data.get(name)
        ]
        rows += self._reading_rows(POINTS, max([readings_per_point(self.data), *typed]))
        rows += [
            self._mean_row(POINTS),
            _shown_row(pgettext("JJF 1306", "Error"), POINTS, self.readings.format_error),
        ]
        intro = gettext("One to five standards across the range in use, from the left.")
        if not self.context.standards:
            intro += " " + gettext("The register has none for XRF gauges yet: add them under Standards.")
        return Group(
            POINTS.label,
            [self["readings_per_point"], *self._mapping_fields(POINTS)],
            Grid("", _grid_columns(POINTS), rows, down=True),
            intro,
        )

    def _mapping_fields(self, item: Item) -> list[EntryField]:
        return self.bound(item.mapping("")) if self.columns else []

    def _reading_rows(self, item: Item, count: int) -> list[Row]:
        def cell(name: str) -> Cell:
            return Cell(
                self[name], taken=f"{self.readings.values[name]:f}" if name in self.readings.from_file else ""
            )

        return [
            (index + 1, [cell(item.cell(series, index)) for series in range(item.series)])
            for index in range(count)
        ]

    def _mean_row(self, item: Item) -> Row:
        return _shown_row(gettext("Mean"), item, lambda series: self.readings.format_mean(item, series))
