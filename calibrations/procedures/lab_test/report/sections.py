"""The report's sections. Each has only the columns that its test has a use for."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from calibrations.metrology.control import Verdict, worst_verdict
from calibrations.metrology.rounding import fixed
from calibrations.metrology.uncertainty import Budget, Row
from calibrations.reports.blocks import Block, Facts, Report, Section, Table, Text
from calibrations.reports.budget import budget_blocks

from ..computations.definition import BaseField, FormulaField, Numeric, StandardField, TableField
from ..computations.inputs import LabTestInput
from ..computations.results import BudgetRow, LabTestResult
from ..definitions.questions import row_titles
from ..definitions.wording import as_equation, describe_limits, heading_of
from . import wording
from .numbers import Number, Numbers, measurements

#: A report has the budgets of at most this many numbers. The stored result has them all.
MAX_BUDGETS = 20


def _table(columns: list[str], rows: list[list[str]], numbers_from: int = 1) -> list[Block]:
    """Make a table without the columns that are empty in every row, or none if there are no rows."""
    kept = [place for place in range(len(columns)) if any(row[place] for row in rows)]
    cells = [[row[place] or "–" for place in kept] for row in rows]
    return [Table([columns[place] for place in kept], cells, numbers_from)] if rows else []


def _is_result(field: BaseField) -> bool:
    return isinstance(field, Numeric) and bool(
        field.limits or field.states_uncertainty or isinstance(field, FormulaField)
    )


def _worst_decision(numbers: list[Number]) -> str:
    judged = [each for each in numbers if each.result.verdict]
    worst = (
        worst_verdict([each.result.verdict or Verdict.RESULTS_ONLY for each in judged]) if judged else None
    )
    return next((wording.decision_of(each) for each in judged if each.result.verdict is worst), "")


def _factors(numbers: Iterable[Number]) -> str:
    """List the different coverage factors of these numbers."""
    stated = (each.result.uncertainty for each in numbers if each.expanded)
    return "; ".join(dict.fromkeys(fixed(each.k, 2) for each in stated if each))


def _coverage_note(shown: Iterable[Number]) -> list[Block]:
    note = _("The number after ± is the expanded uncertainty, for about 95 %, and k is its coverage factor.")
    return [Text(note)] if _factors(shown) else []


def _results(numbers: Numbers) -> list[Block]:
    fields = [each for each in numbers.definition.fields if _is_result(each)]
    rows = [
        [
            each.title,
            numbers.text_at(each.name, with_its_unit=True),
            _factors(numbers.at(each.name)),
            numbers.limits_at(each.name),
            _worst_decision(numbers.at(each.name)),
        ]
        for each in fields
    ]
    columns = [_("Quantity"), _("Value"), "k", _("Limits"), _("Decision")]
    shown = (number for each in fields for number in numbers.at(each.name))
    return _table(columns, rows, numbers_from=5) + _coverage_note(shown)


def _checklist(numbers: Numbers) -> list[Block]:
    words = {Verdict.IN_TOLERANCE: _("Pass"), Verdict.OUT_OF_TOLERANCE: _("Fail")}
    rows = [
        [
            each.title,
            wording.answer_to(numbers, each.name),
            words.get(numbers.result.answers.get(each.name, Verdict.RESULTS_ONLY), ""),
        ]
        for each in numbers.definition.fields
        if each.kind in ("yes-no", "choice")
    ]
    return _table([pgettext("checklist", "Question"), _("Answer"), _("Decision")], rows, numbers_from=3)


def _pieces_of(numbers: Numbers, name: str, row: int | None = None) -> str:
    return " + ".join(each.name for each in numbers.entries_of(name, row).pieces.get(name, []))


def _of_table(numbers: Numbers, table: TableField, *, results: bool) -> list[Block]:
    """Give a table's results with their limits and decisions, or else what was entered in it."""
    columns = [each for each in table.columns if _is_result(each) == results]
    headings, rows = [_("Point")], [[title] for title in row_titles(table)]
    shown: list[Number] = []
    for column in columns:
        headings += [heading_of(column), _("Pieces"), "k", _("Limits"), _("Decision")]
        for row, cells in enumerate(rows):
            shown += (found := numbers.at(column.name, row))
            cells += [
                numbers.text_at(column.name, row),
                _pieces_of(numbers, column.name, row),
                _factors(found),
            ]
            cells += [numbers.limits_at(column.name, row), _worst_decision(found)]
    has_long_cells = any(
        each.result.index is not None or isinstance(each.field, StandardField) for each in shown
    )
    blocks = _table(headings, rows, len(headings) if has_long_cells else 1) + _coverage_note(shown)
    return blocks if columns else []


def _entries(numbers: Numbers) -> list[Block]:
    rows = []
    for field in numbers.definition.fields:
        if field.kind in ("text", "file"):
            rows.append((field.title, wording.answer_to(numbers, field.name)))
        elif isinstance(field, Numeric) and not _is_result(field):
            pieces = _pieces_of(numbers, field.name)
            text = numbers.text_at(field.name, with_its_unit=True)
            rows.append((field.title, f"{text} ({pieces})" if pieces else text))
    return [Facts([(label, text or "–") for label, text in rows])] if rows else []


def _source_of(row: BudgetRow, numbers: Numbers) -> str:
    origin = {
        "scatter": _("scatter of the readings"),
        "fit": _("scatter about the line"),
        "certificate": _("certificate"),
    }
    title = numbers.fields[row.name].title if row.name in numbers.fields else row.name
    return f"{title}: {' '.join(filter(None, [origin.get(row.origin), row.label]))}"


def _by_budget(numbers: Numbers) -> list[list[Number]]:
    """Group the numbers that have the same budget, as a mean and its difference from a set value do."""
    groups = defaultdict(list)
    for each in (number for number in numbers.all if number.expanded):
        groups[each.field.unit, each.result.row, each.result.index, repr(each.result.uncertainty)].append(
            each
        )
    return list(groups.values())


def _budget(alike: list[Number], numbers: Numbers) -> Section:
    number, stated = alike[0], alike[0].result.uncertainty
    assert stated
    rows = tuple(
        Row(
            str(place),
            **row.model_dump(exclude={"name", "origin", "label", "degrees_of_freedom"}),
            degrees_of_freedom=row.degrees_of_freedom or math.inf,
        )
        for place, row in enumerate(stated.budget)
    )
    budget = Budget(rows, stated.standard_uncertainty, stated.degrees_of_freedom or math.inf, stated.k)
    labels = {str(place): _source_of(row, numbers) for place, row in enumerate(stated.budget)}
    units = {
        str(place): getattr(numbers.fields.get(row.name), "unit", "")
        for place, row in enumerate(stated.budget)
    }
    table, figure = budget_blocks(budget, labels, number.field.unit, input_units=units)
    title = _("Uncertainty of {quantity}").format(quantity="; ".join(each.title for each in alike))
    is_alone = number.result.row is None and number.result.index is None
    return Section(title, [table, figure], restates_entry=True, folded=True, on_certificate=is_alone)


def _definition(numbers: Numbers) -> list[Block]:
    definition, inputs = numbers.definition, numbers.inputs
    named = _("{name}, version {number}").format(name=definition.name, number=inputs.version)
    facts = [(_("Name"), named if inputs.version else definition.name)]
    facts += [(_("Source"), definition.source)] if definition.source else []
    own = [
        (
            _("This instrument's limits on {quantity}").format(quantity=field.title),
            describe_limits(inputs.limits[name], field.unit),
        )
        for name, field in numbers.fields.items()
        if name in inputs.limits and isinstance(field, Numeric)
    ]
    formulas = [
        (each.title, f"{each.name} {as_equation(each.formula)}")
        for each in numbers.fields.values()
        if isinstance(each, FormulaField)
    ]
    return [Facts(facts + own + formulas)]


def _sections(numbers: Numbers) -> Iterator[Section]:
    tables = [each for each in numbers.definition.fields if isinstance(each, TableField)]
    yield Section(_("Results"), _results(numbers))
    yield from (Section(each.title, _of_table(numbers, each, results=True)) for each in tables)
    yield Section(_("Checklist"), _checklist(numbers), restates_entry=True)
    yield Section(_("Entries"), _entries(numbers), restates_entry=True)
    for table in tables:
        title = _("Entries: {table}").format(table=table.title)
        yield Section(title, _of_table(numbers, table, results=False), restates_entry=True)
    yield from (_budget(each, numbers) for each in _by_budget(numbers)[:MAX_BUDGETS])


def _sections_of_stages(found: Numbers, left: Numbers) -> Iterator[Section]:
    """The results of both come first. The budgets as found are left off the certificate."""
    adjustment = found.inputs.adjustment
    yield Section(_("Adjustment"), [Text(adjustment)] if adjustment else [], restates_entry=True)
    before = [replace(each, on_certificate=not each.folded) for each in _sections(found)]
    titled = [
        replace(each, title=f"{each.title}, {stage}")
        for sections, stage in ((before, _("as found")), (_sections(left), _("as left")))
        for each in sections
    ]
    yield from sorted(titled, key=lambda each: (each.restates_entry, each.folded))


def report(inputs: LabTestInput, result: LabTestResult) -> Report:
    found, *left = stages = measurements(inputs, result)
    sections = [*(_sections_of_stages(found, *left) if left else _sections(found))]
    sections.append(Section(_("Test definition"), _definition(found), restates_entry=True))
    return Report(
        wording.summary_of_stages(found, *left) if left else wording.summary(found),
        wording.advice(found.result.verdict, stages[-1].result.verdict),
        [each for each in sections if each.blocks],
        wording.decision_rule(found),
    )
