"""The entry form, laid out by the version of the definition that was in force."""

from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from calibrations.framework import standards
from calibrations.framework.computation import finding
from calibrations.framework.entry import (
    Brief,
    Cell,
    EntryField,
    EntryForm,
    Grid,
    Group,
    Incomplete,
    named_standards,
)
from labqa.exceptions import InputError
from labqa.labels import Label
from labqa.web.forms import NumberField

from ..computations.inputs import STAGES, Stage
from ..definitions.catalogue import CATALOGUE
from ..definitions.content import limits_input, point_names
from ..definitions.fields import BESIDE, QuantityField
from ..definitions.wording import tolerance_of
from ..labels import CHECKED, STAGE_NAMES
from .field_names import READINGS, REFERENCES, cell, label_of, pieces_field, reading_label

#: A round takes a comparison with at most this many readings of the instrument, and as many items on its checklist.
MAX_IN_A_ROUND = 2


class ComparisonForm(EntryForm):
    stylesheet = "css/comparison.css"
    can_be_brief = True

    def add_fields(self) -> None:
        self.version = CATALOGUE.version_in(self.context.schedule)
        self.content = self.version.content
        self.unit, self.names = self.content["unit"], point_names(self.content)
        self.counts = [point["readings_asked"] for point in limits_input(self.content)["points"]]
        self.is_beside = self.content["standard"] == BESIDE
        self.sides = (REFERENCES, READINGS) if self.is_beside else (READINGS,)
        #: `clean` fills one of these: the pieces at each point, or the corrections of a standard that is read.
        self.pieces: dict[int, list[standards.Piece]] = {}
        self.corrections: list[dict[str, float]] = []
        if self.is_beside:
            self.add_standard("standard", _("Read beside the instrument"))
        for point in range(len(self.names)):
            self._add_point(point)
        for index, row in enumerate(self.content["checklist"]):
            answer = forms.ChoiceField(label=row["item"], choices=CHECKED, widget=forms.RadioSelect)
            self.add(f"checklist.{index}", answer)
        self.add("shortened", forms.BooleanField(label=_("I could not take every reading")))
        self.fields["shortened"].widget.attrs["data-enter-skips"] = True
        self.add("adjusted", forms.BooleanField(label=_("I adjusted or repaired it, and measured again")))
        self.add("adjustment", forms.CharField(label=_("What was done"), max_length=500))
        self.add(
            "conditions.temperature_c",
            NumberField(label=_("Room temperature"), unit="°C", near=20, least=-100, most=200),
        )
        self.add(
            "conditions.humidity_percent",
            NumberField(label=_("Humidity"), unit="%RH", near=50, least=0, most=100),
        )
        self._add_left_over_fields()

    def _add_left_over_fields(self) -> None:
        """Add fields for what was typed under another version, because the next save would lose it otherwise."""
        self.left_over = [name for name in self.data if name not in self.fields and label_of(name)]
        for name in self.left_over:
            self.add(name, forms.CharField(label=label_of(name)))

    def _add_point(self, point: int) -> None:
        name, near = self.names[point], float(self.content["points"][point]["nominal"])
        if not self.is_beside:
            label = gettext("Pieces at {point}").format(point=name)
            widget = forms.TextInput({"placeholder": _("Found by its value"), "data-enter-skips": True})
            self.add(pieces_field(point), forms.CharField(label=label, max_length=300, widget=widget))
        for stage in STAGES:
            for side in self.sides:
                for index in range(self.counts[point]):
                    label = reading_label(stage, name, side, index)
                    self.add(
                        cell(point, stage, side, index), QuantityField(label=label, unit=self.unit, near=near)
                    )

    def standard_fields(self) -> list[EntryField]:
        """Leave out the general list of standards if values are fixed, because the Standard card then has it."""
        return super().standard_fields() if self.is_beside else []

    def has_typed(self, stage: Stage, point: int | None = None) -> bool:
        start = "points." if point is None else f"points.{point}."
        return any(
            name.startswith(start) and f".{stage}." in name
            for name in self.data
            if name not in self.left_over
        )

    def clean(self) -> None:
        if self.is_beside:
            self._find_corrections()
        else:
            self._find_pieces()
        if self.has_typed("as_left") and not self.cleaned_data["adjusted"]:
            self.add_error("adjusted", gettext("There are readings as left. Tick this, or clear them."))
        if self.left_over:
            text = gettext_noop(
                "At this time {version} was in force, which has no place for some of the entries."
            )
            self.record_findings.append(
                finding("entries-left-over", "question", text, "measured_at", version=self.version)
            )

    def _find_corrections(self) -> None:
        if standard := self.standard_at("standard"):
            try:
                self.corrections = standards.corrections_of(standard, self.unit)
            except InputError as error:
                self.add_error("standard", error.message(gettext))

    def _find_pieces(self) -> None:
        ticked = [each for each in self.context.standards if self.cleaned_data.get(f"standards.{each.pk}")]
        offered = standards.pieces_of(ticked, self.unit)
        if ticked and not offered:
            text = gettext(
                "It has no certified value in {unit} for this day. Add its certificate under Standards."
            )
            self.add_error(f"standards.{ticked[0].pk}", text.format(unit=self.unit))
        for point, row in enumerate(self.content["points"] if offered else []):
            typed = self.cleaned_data.get(pieces_field(point))
            try:
                self.pieces[point] = (
                    standards.parse_pieces(offered, typed)
                    if typed
                    else standards.find_nearest_piece(offered, Decimal(row["nominal"]), self.unit)
                )
            except InputError as error:
                left_out = self.cleaned_data["shortened"] and not any(
                    self.has_typed(stage, point) for stage in STAGES
                )
                if not left_out:
                    self.add_error(pieces_field(point), error.message(gettext))

    def _series(self, point: int, stage: Stage) -> dict[str, list[float]]:
        """Return a point's readings for the input. A standard that is steady may be read once, in its first cell."""
        names = {
            side: [cell(point, stage, side, index) for index in range(self.counts[point])]
            for side in self.sides
        }
        typed = {side: [self.cleaned_data[name] for name in names[side]] for side in self.sides}
        once = self.is_beside and all(value is None for value in typed[REFERENCES][1:])
        for index in range(self.counts[point]):
            begun = typed[READINGS][index] is not None or (
                self.is_beside and not once and typed[REFERENCES][index] is not None
            )
            if begun or not self.cleaned_data["shortened"]:
                for side in self.sides:
                    self.require_value(names[side][0 if once and side == REFERENCES else index])
        series = {
            side: [float(value) for value in values if value is not None] for side, values in typed.items()
        }
        return series if series[READINGS] else {}

    def _points(self, points: list[dict[str, Any]]) -> list[dict[str, Any]]:
        if self.has_typed("as_found") or self.has_typed("as_left") or not self.cleaned_data["shortened"]:
            if self.is_beside and not self.corrections:
                raise Incomplete(gettext_noop("Choose the standard."), field="standard")
            if not self.is_beside and not self.pieces:
                raise Incomplete(gettext_noop("Tick the standards that you use."))
        for stage in STAGES if self.cleaned_data["adjusted"] else STAGES[:1]:
            for index, point in enumerate(points):
                if series := self._series(index, stage):
                    point[stage] = series
                    point["certified"] = [piece.input() for piece in self.pieces.get(index, [])]
        if self.cleaned_data["adjusted"] and not any("as_left" in point for point in points):
            self.require_value(cell(0, "as_left", READINGS, 0))
        return points

    def _checklist(self) -> list[dict[str, str]]:
        answers = []
        for index, row in enumerate(self.content["checklist"]):
            if not (result := self.cleaned_data[f"checklist.{index}"]):
                raise Incomplete(
                    gettext_noop("Answer the check “{item}”."), field=f"checklist.{index}", item=row["item"]
                )
            answers.append(row | {"result": result})
        return answers

    def typed_input(self) -> dict[str, Any]:
        cleaned, limits = self.cleaned_data, limits_input(self.content)
        conditions = {
            name.partition(".")[2]: cleaned[name] for name in cleaned if name.startswith("conditions.")
        }
        return limits | {
            "definition": {
                "name": self.content["name"],
                "version": self.version.number,
                "method": self.content.get("method", ""),
            },
            "points": self._points(limits["points"]),
            "needs_every_point": True,
            "corrections": self.corrections,
            "checklist": self._checklist(),
            "adjustment": cleaned["adjustment"] if cleaned["adjusted"] else "",
            "conditions": {name: float(value) for name, value in conditions.items() if value is not None},
        }

    def in_brief(self) -> Brief | None:
        """The first run is entered on the whole page, where the standard is chosen. So is one after it is retired."""
        checklist, named = self.content["checklist"], named_standards(self.data)
        has_standard = self.standard_at("standard") if self.is_beside else named
        is_in_use = named <= {each.pk for each in self.context.standards}
        if not (has_standard and is_in_use) or max(sum(self.counts), len(checklist)) > MAX_IN_A_ROUND:
            return None
        labels: dict[str, Label] = {}
        for point, (name, count) in enumerate(zip(self.names, self.counts, strict=True)):
            if self.is_beside:
                standard = cell(point, "as_found", REFERENCES, 0)
                labels[standard] = gettext("{point}, standard").format(point=name)
            label = gettext("{point}, instrument").format(point=name) if self.is_beside else name
            for index in range(count):
                number = gettext("No. {number}").format(number=index + 1)
                labels[cell(point, "as_found", READINGS, index)] = (
                    f"{label}, {number}" if count > 1 else label
                )
        labels |= {f"checklist.{index}": row["item"] for index, row in enumerate(checklist)}
        limits = gettext("Tolerance: {tolerance}.").format(tolerance=tolerance_of(self.content))
        return Brief(labels, self.content.get("instructions", ""), limits)

    def groups(self) -> list[Group]:
        before = gettext("The readings before any adjustment, in {unit}.").format(unit=self.unit)
        if self.is_beside:
            before += " " + gettext("If the standard holds steady, its first reading is enough.")
        checks = [each for each in self.bound("checklist.") if each.name not in self.left_over]
        no_place = gettext(
            "These were entered under another version of the definition. This one has no place for them. "
            "Type them where they belong, if anywhere, and clear them here."
        )
        return [
            Group(
                gettext("Entries that no longer fit") if self.left_over else "",
                self.bound(*self.left_over),
                intro=no_place,
            ),
            Group(
                str(self.version),
                self.bound("conditions.") + checks,
                intro=self.content.get("instructions", ""),
            ),
            self._standard_group(),
            Group(STAGE_NAMES["as_found"], self.bound("shortened"), self._readings_grid("as_found"), before),
            self._as_left_group(),
        ]

    def _standard_group(self) -> Group:
        if self.is_beside:
            intro = gettext(
                "Type its readings as it shows them. Its certified corrections are applied for you."
            )
            return Group(gettext("Standard"), self.bound("standard"), intro=intro)
        ticks = self.bound("standards.")
        intro = gettext(
            "Tick what you use. Where several pieces make up a point, name them, such as “100 g + 50 g”."
        )
        if not ticks:
            intro = gettext(
                "No standard is registered yet. A QA manager adds it, with its certificate, under Standards."
            )
        rows = [
            (name, [Cell(self[pieces_field(point)]), Cell(None, taken=self._describe_certified_value(point))])
            for point, name in enumerate(self.names)
        ]
        grid = Grid(
            gettext("Point"), [(gettext("Pieces"), ""), (gettext("Certified value"), "")], rows, hint=False
        )
        return Group(gettext("Standard"), ticks, grid, intro)

    def _describe_certified_value(self, point: int) -> str:
        if point not in self.pieces:
            return ""
        if not (used := self.pieces[point]):
            return gettext("Nothing applied")
        return f"{sum(piece.value for piece in used):f} {self.unit} ({' + '.join(map(str, used))})"

    def _as_left_group(self) -> Group:
        if not self.data.get("adjusted") and not self.has_typed("as_left"):
            return Group(STAGE_NAMES["as_left"], self.bound("adjusted"))
        return Group(
            STAGE_NAMES["as_left"], self.bound("adjusted", "adjustment"), self._readings_grid("as_left")
        )

    def _readings_grid(self, stage: Stage) -> Grid:
        widest, rows = max(self.counts), []
        for point, (name, count) in enumerate(zip(self.names, self.counts, strict=True)):
            for side in self.sides:
                cells = [
                    Cell(self[cell(point, stage, side, index)] if index < count else None)
                    for index in range(widest)
                ]
                wording = gettext("{point}, instrument") if side == READINGS else gettext("{point}, standard")
                rows.append((wording.format(point=name) if self.is_beside else name, cells))
        return Grid(
            gettext("Point"),
            [(gettext("No. {number}").format(number=index + 1), "") for index in range(widest)],
            rows,
        )
