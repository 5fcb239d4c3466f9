"""A definition in words and tables."""

from django.utils.translation import gettext as _

from calibrations.definitions.models import Content
from calibrations.framework import decision_rules
from calibrations.metrology import comparison
from calibrations.metrology.conformity import Rule
from calibrations.metrology.control import WARNING_FRACTION, reaches
from calibrations.metrology.rounding import plain, two_digits
from calibrations.reports.blocks import Facts, Section, Table, Text
from instruments import kinds

from ..computations.inputs import Basis, Limits, Point
from ..computations.numerals import numeral
from .content import limits_of, point_names
from .fields import SHAPES, STANDARDS


def _format_amount(size: str, basis: str, unit: str) -> str:
    wording = {Basis.READING.value: _("{size} % of reading"), Basis.SPAN.value: _("{size} % of span")}
    return wording.get(basis, "{size} {unit}").format(size=size, unit=unit)


def _format_tolerance_parts(limits: Limits) -> str:
    parts = [
        _format_amount(numeral(size), basis, limits.unit)
        for basis, size in zip(Basis, limits.tolerance.model_dump().values(), strict=True)
        if size
    ]
    return f"±({' + '.join(parts)})" if len(parts) > 1 else "".join(f"±{part}" for part in parts)


def describe_tolerance(limits: Limits) -> str:
    own = [point for point in limits.points if point.tolerance]
    if len(own) == len(limits.points):
        return _("as set for each point")
    text = _format_tolerance_parts(limits)
    return _("{tolerance}, unless a point has its own").format(tolerance=text) if own else text


def tolerance_of(content: Content) -> str:
    return describe_tolerance(limits_of(content))


def facts(content: Content) -> kinds.Facts:
    unit, rule = content["unit"], str(decision_rules.RULES[content["decision_rule"]])
    if content["decision_rule"] == Rule.RISK:
        rule = f"{rule} ({plain(limits_of(content).risk_percent)} %)"
    elif "guard_factor" in content and content["decision_rule"] != Rule.SIMPLE:
        rule = f"{rule} ({content['guard_factor']} × U)"
    rows = [
        (_("Method"), content.get("method", "")),
        (_("The standard"), str(STANDARDS[content["standard"]])),
        (_("Resolution"), f"{content['resolution']} {unit}"),
        (_("Span"), f"{content['span']} {unit}" if "span" in content else ""),
        (_("Tolerance"), tolerance_of(content)),
        (_("Decision rule"), rule),
        (_("Instructions"), content.get("instructions", "")),
    ]
    return [row for row in rows if row[1]]


def _tolerance_and_least(limits: Limits, point: Point) -> tuple[float, float]:
    """Return δ at the point's nominal value, and the U that a perfect standard and no scatter would give."""
    nominal = comparison.exact(point.nominal)
    least = comparison.budget(limits.stated_components(point, nominal)).expanded_uncertainty
    return float(limits.tolerance_at(point, nominal)), least


def points_table(content: Content) -> Table:
    limits, rows = limits_of(content), []
    for name, point in zip(point_names(content), limits.points, strict=True):
        tolerance, least = _tolerance_and_least(limits, point)
        limit_texts = [f"±{plain(factor * tolerance)}" for factor in (1, WARNING_FRACTION)]
        rows.append([name, str(point.readings_asked), *limit_texts, two_digits(least)])
    headings = [
        f"{heading} / {limits.unit}"
        for heading in (_("Tolerance"), _("Warning limit"), _("Smallest possible uncertainty"))
    ]
    if any(point.resolution for point in limits.points):
        headings.append(f"{_('Resolution')} / {limits.unit}")
        for row, point in zip(rows, limits.points, strict=True):
            row.append(numeral(point.resolution or limits.resolution))
    return Table([_("Test point"), _("Readings"), *headings], rows)


def cautions(content: Content) -> list[str]:
    limits = limits_of(content)
    figures = zip(
        point_names(content), (_tolerance_and_least(limits, each) for each in limits.points), strict=True
    )
    tight = [name for name, (tolerance, least) in figures if reaches(least, WARNING_FRACTION * tolerance)]
    text = _(
        "At {points}, the uncertainty alone reaches the warning limit, so "
        "even a perfect instrument would warn or fail."
    )
    found = [text.format(points="; ".join(tight))] if tight else []
    if all(point.readings_asked == 1 for point in limits.points):
        found.append(_("With single readings only, add the repeatability as a further uncertainty."))
    return found


def _components(content: Content) -> list[list[str]]:
    return [
        [
            row["name"],
            _format_amount(row["size"], row["basis"], content["unit"]),
            str(SHAPES[row["distribution"]]),
        ]
        for row in content["components"]
    ]


def sections(content: Content) -> list[Section]:
    least = _(
        "The warning limit is 70 % of the tolerance. The smallest possible uncertainty is the expanded "
        "uncertainty that a perfect standard and readings without scatter would give."
    )
    components = Table([_("Source"), _("Size"), _("Meaning")], _components(content), numbers_from=3)
    checks = [Text(f"{number}. {row['item']}") for number, row in enumerate(content["checklist"], start=1)]
    return [
        Section(_("Comparison"), [Facts(facts(content))]),
        Section(_("Test points"), [points_table(content), Text(least), *map(Text, cautions(content))]),
        Section(_("Further uncertainties"), [components if components.rows else Text(_("None."))]),
        Section(_("Checklist"), [*checks] or [Text(_("None."))]),
    ]


def statements(content: Content) -> dict[str, str]:
    """Return everything that a definition states, as text under its label."""
    unit, names = content["unit"], point_names(content)
    stated = {
        _("Name"): content["name"],
        **dict(facts(content)),
        _("Readings per point"): content["readings"],
    }
    stated[_("Tolerance")] = _format_tolerance_parts(limits_of(content))
    stated[_("Test points")] = "; ".join(names)
    own = {
        "readings": _("Readings at {point}"),
        "resolution": _("Resolution at {point}"),
        "tolerance": _("Tolerance at {point}"),
    }
    for name, row in zip(names, content["points"], strict=True):
        for key in (key for key in own if key in row):
            stated[own[key].format(point=name)] = row[key] if key == "readings" else f"{row[key]} {unit}"
    stated[_("Further uncertainties")] = "; ".join(
        f"{name}: {size} ({shape})" for name, size, shape in _components(content)
    )
    stated[_("Checklist")] = "; ".join(row["item"] for row in content["checklist"])
    return stated
