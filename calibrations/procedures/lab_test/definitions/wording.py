"""A definition in words and tables."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _

from calibrations.definitions.models import Content
from calibrations.framework.decision_rules import RULES
from calibrations.metrology.conformity import Rule
from calibrations.reports.blocks import Facts, Section, Table, Text

from ..computations import definition as kinds
from ..computations.definition import BaseField, Component, Definition, Limits, Numeric, TableField
from ..labels import CERTIFIES, COLUMN_KINDS, EXAMPLE_NOTICE, FIELD_KINDS, SHAPES
from .content import definition_of
from .questions import is_plain_number, row_titles, with_unit

#: A list of definitions names at most this many of the fields that each one judges.
_MOST_IN_A_SUMMARY = 4


def between(lower: str, upper: str, unit: str) -> str:
    """Word two bounds, either of which may be empty."""
    if not lower:
        return _("at most {limit}").format(limit=with_unit(upper, unit))
    if not upper:
        return _("at least {limit}").format(limit=with_unit(lower, unit))
    first = with_unit(lower, "" if is_plain_number(upper) else unit)
    return _("{lower} to {upper}").format(lower=first, upper=with_unit(upper, unit))


def _about(target: str, tolerance: str, unit: str) -> str:
    size = with_unit(tolerance, unit) if is_plain_number(tolerance) else f"({tolerance}) {unit}".strip()
    return f"{target} ± {size}" if target else f"±{size}"


def as_equation(formula: str) -> str:
    """A formula from a spreadsheet has its equals sign already.

    >>> as_equation("a + b"), as_equation("=SUM(a)")
    ('= a + b', '= SUM(a)')
    """
    return f"= {formula.lstrip('=＝ ')}"


def describe_limits(limits: Limits, unit: str) -> str:
    """Word limits as they are written, with their formulas."""
    target = with_unit(limits.target, unit if limits.percent else "")
    unit = "%" if limits.percent else unit

    def bounds(lower: str, upper: str, tolerance: str) -> str:
        if tolerance:
            return _about(target, tolerance, unit)
        return between(lower, upper, unit) if lower or upper else ""

    text = bounds(limits.lower, limits.upper, limits.tolerance)
    if limits.percent and (base := limits.percent_of or ("" if limits.tolerance else limits.target)):
        text = _("{limits} of {base}").format(limits=text, base=base)
    parts = [text]
    if warning := bounds(limits.warning_lower, limits.warning_upper, limits.warning_tolerance):
        parts.append(_("no warning if {limits}").format(limits=warning))
    if limits.rule is Rule.RISK:
        parts.append(f"{RULES[limits.rule]} ({limits.risk_percent:f} %)")
    elif limits.rule is not Rule.SIMPLE:
        parts.append(f"{RULES[limits.rule]} (w = {limits.guard_factor:f} U)")
    return "; ".join(parts)


def _passes_if(field: BaseField) -> str:
    match field:
        case Numeric(limits=Limits() as limits):
            return describe_limits(limits, field.unit)
        case kinds.YesNoField(passes=bool(passes)):
            return _("Yes") if passes else _("No")
        case kinds.ChoiceField() if field.failing:
            return "; ".join(each for each in field.options if each not in field.failing)
    return ""


def _source_of(field: BaseField) -> str:
    """Say where a field's value comes from."""
    match field:
        case kinds.FormulaField():
            return as_equation(field.formula)
        case kinds.ReadingsField():
            return _("{count} readings").format(count=field.count)
        case kinds.ConstantField(value=None):
            return _("A constant that each task gives")
        case kinds.ConstantField():
            return _("The constant {value}").format(value=f"{field.value:f}")
        case kinds.InstrumentField():
            return _("The instrument's “{name}”").format(name=field.custom_field)
        case kinds.StandardField() if field.piece:
            return _("The standard's “{name}”").format(name=field.piece)
        case kinds.StandardField() if field.nominal:
            return _("The standard's value nearest to {nominal}").format(nominal=field.nominal)
        case kinds.CorrectionField():
            return _("The standard's correction at {reading}").format(reading=field.at)
        case kinds.FixedColumn():
            return "; ".join(field.values)
        case kinds.ChoiceField():
            return _("One of: {choices}.").format(choices="; ".join(field.options))
        case TableField():
            return _("A table with the rows {rows}").format(rows="; ".join(row_titles(field)))
    return str((FIELD_KINDS | COLUMN_KINDS)[field.kind])  # type: ignore[attr-defined]


def _options_of(field: Any) -> Iterator[str]:
    if not getattr(field, "required", True):
        yield _("optional")
    if not isinstance(field, Numeric):
        return
    if field.charted:
        yield _("charted")
    if field.decimals is not None:
        yield _("decimals: {count}").format(count=field.decimals)
    if field.states_uncertainty:
        yield _("with its uncertainty")
    if field.certifies:
        yield _("certified as: {role}").format(role=CERTIFIES[field.certifies])
    if field.certified_at:
        yield _("at the reading “{name}”").format(name=field.certified_at)


def heading_of(field: BaseField) -> str:
    unit = getattr(field, "unit", "")
    return f"{field.title} / {unit}" if unit else field.title


def _component_cells(field: Numeric, component: Component) -> list[str]:
    size = with_unit(component.size, "%" if component.percent else field.unit)
    if component.percent and not is_plain_number(component.size):
        size = f"({size}) %"
    meaning = [
        str(SHAPES[component.distribution]),
        f"k = {component.k:f}" if component.distribution == "normal" else "",
        _("degrees of freedom: {count}").format(count=component.degrees_of_freedom)
        if component.degrees_of_freedom
        else "",
        _("for each reading and row anew") if component.independent else "",
    ]
    return [field.title, component.label, size, ", ".join(filter(None, meaning))]


def _components(definition: Definition) -> list[list[str]]:
    numeric = (field for _path, field, _table in definition.walk() if isinstance(field, Numeric))
    return [_component_cells(field, each) for field in numeric for each in field.components]


def _facts(definition: Definition) -> list[tuple[str, str]]:
    facts = [
        (_("What to do"), definition.instructions),
        (_("Source"), definition.source),
        (_("Limits"), str(EXAMPLE_NOTICE) if definition.limits_are_examples else ""),
    ]
    return [(label, text) for label, text in facts if text]


def summary(content: Content) -> str:
    judged = [field.title for _path, field, _table in definition_of(content).walk() if _passes_if(field)]
    more = ["…"] if len(judged) > _MOST_IN_A_SUMMARY else []
    return "; ".join(judged[:_MOST_IN_A_SUMMARY] + more) or "–"


def sections(content: Content) -> list[Section]:
    definition = definition_of(content)
    fields = [(field, table) for _path, field, table in definition.walk()]
    rows = [
        [
            f"{'↳ ' if table else ''}{heading_of(field)}",
            field.name,
            _source_of(field),
            _passes_if(field),
            ", ".join(_options_of(field)),
        ]
        for field, table in fields
    ]
    columns = [_("Field"), _("Name in formulas"), _("Value"), _("Passes if"), _("Options")]
    found = [Section(_("Fields"), [Table(columns, rows, numbers_from=5)])]
    if facts := _facts(definition):
        found.insert(0, Section(_("The test"), [Facts(facts)]))
    if components := _components(definition):
        columns = [_("Field"), _("Source"), _("Size"), _("Meaning")]
        note = _("The scatter of readings and a standard's certificate are counted as well.")
        found.append(Section(_("Uncertainty"), [Table(columns, components, numbers_from=4), Text(note)]))
    if hints := [(field.title, field.hint) for field, _table in fields if field.hint]:
        found.append(Section(_("Hints for the technician"), [Facts(hints)]))
    return found


def statements(content: Content) -> dict[str, str]:
    """Give everything that a definition states, as text under its label."""
    definition = definition_of(content)
    stated = {_("Name"): definition.name, **dict(_facts(definition))}
    for _path, field, _table in definition.walk():
        about = f"{field.title} ({field.name})"
        components = (
            [_component_cells(field, each)[1:] for each in field.components]
            if isinstance(field, Numeric)
            else []
        )
        stated |= {
            about: _source_of(field),
            f"{about}: {_('Options')}": ", ".join(_options_of(field)),
            f"{about}: {_('Unit')}": getattr(field, "unit", ""),
            f"{about}: {_('Passes if')}": _passes_if(field),
            f"{about}: {_('Hint')}": field.hint,
            f"{about}: {_('Uncertainty')}": "; ".join(", ".join(cells) for cells in components),
        }
    return stated | {_("Order of the fields"): ", ".join(definition.by_name())}
