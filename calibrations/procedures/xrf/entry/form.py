"""The entry form. A reading is typed, or mapped from a cell of an attached table."""

from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from itertools import takewhile
from typing import Any

from django import forms
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from calibrations.framework import decision_rules
from calibrations.framework.computation import finding
from calibrations.framework.entry import EntryForm, Group, Incomplete
from calibrations.framework.table_options import option_fields
from calibrations.metrology import xrf
from calibrations.readers.tables import MAX_ROWS
from labqa.exceptions import InputError
from labqa.web.forms import NumberField

from ..coatings import coating_of
from ..computations.inputs import MOST_UM
from ..computations.method_checks import spacing_findings
from ..computations.typo_checks import far_readings
from ..standards import Certified, certified
from . import groups, timing
from .columns import OPTION_FIELDS, columns_of, options_in
from .items import ITEMS, POINTS, REPEATABILITY, STABILITY, Item, grade_field, start_field
from .mapping import LAYOUTS, Layout, Mapping

_PER_POINT = [str(count) for count in range(xrf.READINGS_PER_POINT, xrf.REPEATS + 1)]


def readings_per_point(entry: Any) -> int:
    chosen = entry.get("readings_per_point")
    return int(chosen) if chosen in _PER_POINT else xrf.READINGS_PER_POINT


def _condition_fields() -> dict[str, forms.Field]:
    return {
        "temperature_c": NumberField(label=_("Room temperature"), unit="°C", near=21, least=-20, most=60),
        "humidity_percent": NumberField(label=_("Relative humidity"), unit="%", near=50, least=0, most=100),
        "warm_up_min": NumberField(label=_("Warm-up"), unit="min", near=30, least=0, most=1_000_000),
        "visual_check": forms.BooleanField(label=_("Visual and safety check done")),
        "reference_spectrum": forms.BooleanField(label=_("Reference spectrum calibrated")),
    }


class ThicknessForm(EntryForm):
    files_hint = _("Drop the gauge's export here (CSV, TSV or xlsx), or type the readings below.")
    uses_standards = False
    stylesheet = "css/xrf.css"

    def add_fields(self) -> None:
        self.columns = columns_of(self.context.files, options_in(self.data))
        options = option_fields()
        for name, path in OPTION_FIELDS.items():
            self.add(path, options[name])
        #: These are filled by `clean`. Standards and readings are by field name.
        self.standards: dict[str, Certified] = {}
        self.readings: dict[str, Decimal] = {}
        self.from_file: set[str] = set()
        self.mappings: dict[str, Mapping] = {}
        self.due: tuple[int, datetime] | None = None
        for name, field in _condition_fields().items():
            self.add(f"conditions.{name}", field)
        self._add_standards()
        for group in range(xrf.GROUPS):
            self.add(start_field(group), timing.start_time_field(group))
        counts = [(count, count) for count in _PER_POINT]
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
        # A column that the present options lose stays chosen, so that it returns with the former ones.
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
                self.add(name, NumberField(label=place, unit="µm", near=1, least=-MOST_UM, most=MOST_UM))

    def standard_for(self, item: Item, series: int = 0) -> Certified | None:
        if item is STABILITY and not self.data.get(item.standard()):
            item = REPEATABILITY
        return self.standards.get(item.standard(series))

    def series(self, item: Item, series: int) -> list[float]:
        """The readings down to the first gap."""
        return [
            float(self.readings[name]) for name in takewhile(self.readings.__contains__, item.cells(series))
        ]

    def begun(self, item: Item, series: int) -> bool:
        return any(name in self.readings for name in item.cells(series))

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
        if following < xrf.GROUPS and not self.begun(STABILITY, following):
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
        uses = [other for other, each in self.standards.items() if each.code == found.code]
        if any(other.startswith("points.") for other in uses):
            self.add_error(name, gettext("This standard is at another point already."))
            return
        if found.other_coating and not uses:
            text = gettext_noop(
                "{standard} is certified for “{quantity}”, but these settings measure {coating}."
            )
            values = {"standard": found.code, "quantity": found.other_coating, "coating": coating}
            self.record_findings.append(finding("other-coating", "question", text, name, **values))
        self.standards[name] = found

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
            if item is POINTS and mapping.series < item.series and self._holds_another_point(mapping):
                text = gettext_noop(
                    "The file goes on after point {number}. Is a standard still to be chosen?"
                )
                self.record_findings.append(
                    finding("readings-left-over", "info", text, number=mapping.series)
                )
        for series in range(item.series):
            standard = self.standard_for(item, series)
            standard_um = float(standard.thickness_um) if standard else None
            for index, name in enumerate(item.cells(series)):
                if (typed := self.cleaned_data.get(name)) is not None:
                    self.readings[name] = typed
                if mapping and series < mapping.series and index < mapping.readings:
                    self._take(mapping, name, series, index, standard_um or 1)
            if standard_um and (readings := self.series(item, series)):
                self.field_findings += far_readings(readings, standard_um, item.path.format(series))

    def _record_short_points(self) -> None:
        """The computation knows only the specification's three readings, and reports fewer than those."""
        text = gettext_noop("Point {number} has {count} of the {planned} readings that were chosen.")
        planned = readings_per_point(self.data)
        for point in range(POINTS.series):
            if xrf.READINGS_PER_POINT <= (count := len(self.series(POINTS, point))) < planned:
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

    def _holds_another_point(self, mapping: Mapping) -> bool:
        """What follows the points in a file may be another item's readings."""
        following = mapping.following()
        others = [
            each
            for each in self.mappings.values()
            if each.column.stretch.table is mapping.column.stretch.table
        ]
        return following is not None and all(each.address(0, 0) != following for each in others)

    def _take(self, mapping: Mapping, name: str, series: int, index: int, near_um: float) -> None:
        """The file's value comes first. One that is typed stands in only for a cell that cannot be read."""
        try:
            self.readings[name] = mapping.reading_um(series, index, near_um)
            self.from_file.add(name)
        except InputError as error:
            if name in self.readings:
                text = gettext_noop("This was typed, because cell {cell} of the file cannot be read.")
                cell = mapping.cell_name(series, index)
                self.record_findings.append(finding("typed-over-file", "info", text, name, cell=cell))
            elif not (self.cleaned_data.get("shortened") and mapping.is_empty(series, index)):
                self.add_error(name, error.message(gettext))

    def _complete(self, item: Item, series: int, least: int) -> list[float]:
        """Raises `Incomplete` at a gap, so that no reading is dropped or renumbered."""
        readings, cells = self.series(item, series), item.cells(series)
        planned = readings_per_point(self.data) if item is POINTS else item.readings
        needed = least if self.cleaned_data["shortened"] else planned
        if len(readings) < needed or any(name in self.readings for name in cells[len(readings) :]):
            place = item.place_of(series, len(readings))
            raise Incomplete(gettext_noop("Next: {place}."), field=cells[len(readings)], place=place)
        return readings

    def _chosen(self, item: Item, series: int = 0) -> Certified:
        if standard := self.standard_for(item, series):
            return standard
        name = item.standard(series)
        raise Incomplete(gettext_noop("Choose “{label}”."), field=name, label=self.fields[name].label)

    def _stability_input(self) -> dict[str, Any] | None:
        count = xrf.GROUPS
        if self.cleaned_data["shortened"]:
            begun = [group + 1 for group in range(count) if self.begun(STABILITY, group)]
            if not begun:
                return None
            count = max(2, *begun)
        return {
            "standard_um": float(self._chosen(STABILITY).thickness_um),
            "groups_um": [self._complete(STABILITY, group, 1) for group in range(count)],
            "started_min": timing.elapsed_min(
                [self.cleaned_data[start_field(each)] for each in range(count)]
            ),
        }

    def _point_input(self, point: int) -> dict[str, Any]:
        standard = self._chosen(POINTS, point)
        if standard.needs_grade:
            if not (grade := self.cleaned_data[grade_field(point)]):
                text = gettext_noop("The certificate of {code} states no uncertainty. Choose its grade.")
                raise Incomplete(text, field=grade_field(point), code=standard.code)
            standard = replace(standard, grade=int(grade))
        return standard.point_input() | {"readings_um": self._complete(POINTS, point, 1)}

    def _settings_input(self) -> dict[str, Any]:
        settings, schedule = self.context.settings, self.context.schedule
        conditions = {name: self.cleaned_data[f"conditions.{name}"] for name in _condition_fields()}
        given: dict[str, Any] = {
            "range_um": [float(settings["range_from_um"]), float(settings["range_to_um"])],
            "conditions": {
                "measuring_time_s": float(settings["measuring_time_s"]),
                **{
                    name: float(each) if isinstance(each, Decimal) else each
                    for name, each in conditions.items()
                },
            },
        }
        if "resolution_um" in settings:
            given["resolution_um"] = float(settings["resolution_um"])
        if "tolerance" in schedule:
            given[f"mpe_{schedule['tolerance_unit']}"] = float(schedule["tolerance"])
            given |= decision_rules.rule_input(schedule)
        return given

    def typed_input(self) -> dict[str, Any]:
        used = [
            point + 1
            for point in range(POINTS.series)
            if self.standard_for(POINTS, point) or self.begun(POINTS, point)
        ]
        return {
            "repeatability_standard_um": float(self._chosen(REPEATABILITY).thickness_um),
            "repeatability_um": self._complete(REPEATABILITY, 0, 2),
            "stability": self._stability_input(),
            "points": [self._point_input(point) for point in range(max(used, default=1))],
            **self._settings_input(),
        }

    def groups(self) -> list[Group]:
        return groups.groups(self, readings_per_point(self.data))

    def describe_file(self, sha256: str) -> str:
        uses = [
            f"{item.label}: {mapping.in_words()}."
            for item in ITEMS
            if (mapping := self.mappings.get(item.key)) and mapping.column.file.sha256 == sha256
        ]
        return " ".join(uses) or gettext("Not in use. Choose a column for an item below.")
