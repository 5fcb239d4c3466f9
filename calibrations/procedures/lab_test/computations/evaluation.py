"""Computing every number of a test from its entries."""

import math
from collections import ChainMap, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from calibrations.framework.computation import Finding, finding
from calibrations.metrology import uncertainty
from calibrations.metrology.corrections import correction_at, exact
from calibrations.metrology.formulas.evaluation import Scope, order_by_use
from calibrations.metrology.formulas.graph import Graph, Quantity, Series, Source, Value, items_of
from calibrations.metrology.formulas.operations import ADD, MULTIPLY
from calibrations.metrology.formulas.syntax import parse
from calibrations.metrology.formulas.tokens import normalise_name
from calibrations.metrology.rounding import plain
from calibrations.metrology.uncertainty import Distribution
from labqa.exceptions import InputError, gettext_noop

from .definition import (
    Component,
    ConstantField,
    CorrectionField,
    FixedColumn,
    Numeric,
    ReadingsField,
    StandardField,
    TableField,
    YesNoField,
)
from .entry_checks import require_fitting_entries
from .inputs import Entries, LabTestInput
from .structure import find_structural_faults, value_formulas

#: How far a standard may be read beyond its certificate's ends, as a fraction of their distance.
MARGIN = 0.02
#: The steps that looking up one correction counts for.
_CORRECTION_STEPS = 20


@dataclass(frozen=True)
class Cell:
    """A numeric field, or a column in one row."""

    #: The field's path in the definition.
    path: str
    field: Numeric
    table: TableField | None = None
    row: int | None = None

    def entry_path(self, part: str) -> str:
        prefix = f"tables.{self.table.name}.{self.row}." if self.table else ""
        return f"{prefix}{part}.{self.field.name}"

    @property
    def title(self) -> str:
        if self.table is None or self.row is None:
            return self.field.title
        return f"{self.field.title} ({self.table.rows[self.row] or self.row + 1})"

    def in_unit(self, value: Fraction) -> str:
        return f"{plain(float(value))} {self.field.unit}".strip()


def _with_items(value: Value, items: list[Quantity]) -> Value:
    return replace(value, items=tuple(items)) if isinstance(value, Series) else items[0]


class Sheet:
    """The numbers of one run. An entry that is missing, or a formula that has no result, does not stop the rest."""

    def __init__(self, inputs: LabTestInput) -> None:
        for fault in find_structural_faults(inputs.definition, inputs.limits):
            raise fault
        require_fitting_entries(inputs)
        self.inputs, self.graph = inputs, Graph()
        self.findings: list[Finding] = []
        #: For each source whose size has no value, this is the quantity that says why.
        self.unsized: dict[Quantity, Quantity] = {}
        self._values: dict[str, Value] = {}
        self._rows: dict[tuple[str, int | None], dict[str, Value]] = defaultdict(dict)
        self._to_size: list[tuple[Cell, int, list[Quantity]]] = []

        cells: dict[str, list[Cell]] = {}
        for path, field, table in inputs.definition.walk():
            if isinstance(field, Numeric):
                rows: list[int | None] = [*range(len(table.rows))] if table else [None]
                cells[normalise_name(field.name)] = [Cell(path, field, table, row) for row in rows]
            elif isinstance(field, YesNoField):
                answer = inputs.answers.get(field.name)
                self._values[normalise_name(field.name)] = self._entered(answer, f"answers.{field.name}")
        self.cells = [cell for column in cells.values() for cell in column]
        formulas = {
            name: [(path, parse(text)) for path, text in value_formulas(first.path, first.field)]
            for name, (first, *_) in cells.items()
        }
        for name in order_by_use(formulas):
            self._compute_column(name, cells[name])
        # A size may use any number, even its own, so the sources are sized when all numbers are known.
        for cell, index, deviations in self._to_size:
            self._size_component(cell, index, deviations)

    def value_of(self, cell: Cell) -> Value:
        return self._scope(cell, "").values[normalise_name(cell.field.name)]

    def evaluate_one(self, cell: Cell, formula: str, path: str) -> Quantity:
        """Evaluate a formula beside a cell, where it must give one number."""
        value = self._scope(cell, path).evaluate(parse(formula))
        if isinstance(value, Series):
            text = gettext_noop("This must be one number, and is a list. Use a function such as mean or max.")
            raise InputError(text, field=path)
        return value

    def nominal_of(self, cell: Cell) -> Fraction | None:
        """Give the nominal value of a standard, if it has one and that is known."""
        if isinstance(cell.field, StandardField) and cell.field.nominal:
            return self.evaluate_one(cell, cell.field.nominal, f"{cell.path}.nominal").value
        return None

    def _scope(self, cell: Cell, path: str) -> Scope:
        values = ChainMap(self._rows[cell.table.name, cell.row], self._values) if cell.table else self._values
        return Scope(self.graph, values, path)

    def _entries(self, cell: Cell) -> Entries:
        if cell.table is None or cell.row is None:
            return self.inputs
        rows = self.inputs.tables.get(cell.table.name, [])
        return rows[cell.row] if cell.row < len(rows) else Entries()

    def _entered(self, number: Decimal | bool | None, path: str) -> Quantity:
        self.graph.spend(1)
        return Quantity(None, missing=path) if number is None else Quantity(Fraction(number))

    def _compute_column(self, name: str, cells: list[Cell]) -> None:
        values = [self._add_components(cell, self._compute_cell(cell)) for cell in cells]
        if (table := cells[0].table) is None:
            self._values[name] = values[0]
            return
        for cell, value in zip(cells, values, strict=True):
            self._rows[table.name, cell.row][name] = value
        items = tuple(item for value in values for item in items_of(value))
        self._values[name] = Series(items, frozenset([table.name]), cells[0].field.name, are_repeats=False)

    def _compute_cell(self, cell: Cell) -> Value:
        field, entries = cell.field, self._entries(cell)
        if isinstance(field, ReadingsField):
            path, given = cell.entry_path("readings"), dict(enumerate(entries.readings.get(field.name, [])))
            items = tuple(self._entered(given.get(index), f"{path}.{index}") for index in range(field.count))
            return Series(items, frozenset([path]), field.name)
        if isinstance(field, StandardField):
            return self._certified_value(cell)
        if isinstance(field, CorrectionField):
            return self._correction(cell, self._scope(cell, f"{cell.path}.at").evaluate(parse(field.at)))
        if formulas := value_formulas(cell.path, field):
            if isinstance(field, FixedColumn):
                path, text = formulas[cell.row or 0]
                return self.evaluate_one(cell, text, path)
            return self._scope(cell, formulas[0][0]).evaluate(parse(formulas[0][1]))
        default = field.value if isinstance(field, ConstantField) else None
        return self._entered(entries.numbers.get(field.name, default), cell.entry_path("numbers"))

    def _certified_value(self, cell: Cell) -> Quantity:
        """Pieces that are used together were calibrated together, so their uncertainties add (JCGM 100, 5.2.2)."""
        pieces = self._entries(cell).pieces.get(cell.field.name)
        self.graph.spend(1)
        if pieces is None:
            return Quantity(None, missing=cell.entry_path("pieces"))
        value = Quantity(sum((Fraction(each.value) for each in pieces), Fraction(0)))
        if not all(each.expanded for each in pieces):
            self._note_no_uncertainty(cell)
        width = math.fsum(float(each.expanded) / float(each.k) for each in pieces)
        component = uncertainty.Component(cell.field.name, Distribution.NORMAL, width)
        label = " + ".join(each.name for each in pieces if each.name)
        source = Source(component, "certificate", label, group=frozenset(pieces))
        return self.graph.add_uncertainty(value, source) if pieces else value

    def _correction(self, cell: Cell, readings: Value) -> Value:
        """Look up the correction at each reading. They share one source, with the largest of their uncertainties."""
        name, items = cell.field.name, items_of(readings)
        self.graph.spend(_CORRECTION_STEPS * len(items))
        if not (corrections := self.inputs.corrections.get(name)):
            return _with_items(readings, [Quantity(None, missing=f"corrections.{name}")] * len(items))
        rows = [{key: float(number) for key, number in each if number is not None} for each in corrections]
        found = {each: correction_at(rows, float(each.value)) for each in items if each.value is not None}
        places = [row.get("at", 0) for row in rows]
        farthest = max(found, key=lambda each: found[each].beyond, default=None)
        if farthest and found[farthest].beyond > MARGIN * (max(places) - min(places)):
            text = gettext_noop(
                "For {name} the standard shows {value}, beyond its certificate. The nearest correction was used."
            )
            shown = cell.in_unit(farthest.value or Fraction(0))
            self.findings.append(finding("beyond-certificate", "warning", text, name=cell.title, value=shown))
        if not all(each.expanded for each in corrections):
            self._note_no_uncertainty(cell)
        width = max((each.standard_uncertainty for each in found.values()), default=0)
        component = uncertainty.Component(name, Distribution.NORMAL, width)
        source = Source(component, "certificate", group=frozenset(corrections))
        corrected = {
            reading: self.graph.add_uncertainty(Quantity(exact(each.correction)), source)
            for reading, each in found.items()
        }
        return _with_items(readings, [corrected.get(each, each) for each in items])

    def _note_no_uncertainty(self, cell: Cell) -> None:
        if any(each.field.states_uncertainty for each in self.cells):
            text = gettext_noop(
                "No uncertainty is certified for {pieces}, so the run's uncertainty leaves it out."
            )
            self.findings.append(
                finding("standard-without-uncertainty", "warning", text, pieces=cell.field.title)
            )

    def _add_components(self, cell: Cell, value: Value) -> Value:
        estimates = items = list(items_of(value))
        for index, component in enumerate(cell.field.components):
            self.graph.spend(2 * len(items))
            deviations = [self.graph.add_deviation() for _ in (items if component.independent else [value])]
            self._to_size.append((cell, index, deviations))
            errors = self._errors(component, estimates, deviations)
            items = [self.graph.apply(ADD, item, error) for item, error in zip(items, errors, strict=True)]
        return _with_items(value, items)

    def _errors(
        self, component: Component, estimates: list[Quantity], deviations: list[Quantity]
    ) -> Iterator[Quantity]:
        for place, estimate in enumerate(estimates):
            deviation = deviations[place if component.independent else 0]
            if component.percent:
                deviation = self.graph.apply(
                    MULTIPLY, deviation, Quantity((estimate.value or Fraction(0)) / 100)
                )
            yield deviation

    def _size_component(self, cell: Cell, index: int, deviations: list[Quantity]) -> None:
        stated, path = cell.field.components[index], f"{cell.path}.components.{index}"
        size = self._at_least(0, cell, stated.size, f"{path}.size")
        figures, freedom = [size], math.inf
        if stated.degrees_of_freedom:
            figures.append(self._at_least(1, cell, stated.degrees_of_freedom, f"{path}.degrees_of_freedom"))
            freedom = float(figures[-1].value or 1)
        width = float((size.value or 0) / Fraction(stated.k))
        component = uncertainty.Component(
            cell.field.name, Distribution(stated.distribution), width, 1, freedom
        )
        source = Source(
            component, label=stated.label, group=None if stated.independent else path, ensemble=path
        )
        self.graph.sources.update(dict.fromkeys(deviations, source))
        for figure in (each for each in figures if each.value is None):
            self.unsized.update(dict.fromkeys(deviations, figure))

    def _at_least(self, least: int, cell: Cell, formula: str, path: str) -> Quantity:
        quantity = self.evaluate_one(cell, formula, path)
        if quantity.value is not None and quantity.value < least:
            text = gettext_noop("This must be at least {least}, and comes to {value}.")
            return Quantity(
                None, fault=InputError(text, field=path, least=least, value=plain(float(quantity.value)))
            )
        return quantity


def nominal_values(inputs: LabTestInput) -> dict[tuple[str, int | None], Decimal]:
    """Give the nominal value of each standard for which it is known, by the field's name and its row."""
    sheet, found = Sheet(inputs), {}
    for cell in sheet.cells:
        if (value := sheet.nominal_of(cell)) is not None:
            found[cell.field.name, cell.row] = Decimal(value.numerator) / value.denominator
    return found
