"""What the certificate states in words, and its verdicts."""

from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from django.utils.translation import gettext as _

from calibrations.certificates.content import Approval
from calibrations.metrology.conformity import Decision, worst
from calibrations.metrology.control import Verdict
from calibrations.reports.quantities import Results, Stage, decision_of

from .elements import element, named, text_element
from .units import forms_of
from .values import CONFORMITY, ref_type


def _overall(verdict: Verdict, results: Results, stage: Stage, is_side_check: bool) -> Decision | None:
    """Return the decision for a stage. It follows the verdict, and the points' decisions can only make it conditional."""
    plain = decision_of(verdict, warning_fails=is_side_check)
    if not any(each.stage is stage for each in results.results):
        stage = Stage.AS_FOUND
    decisions = [
        each.conformity.decision
        for result in results.results
        for each in result.quantities
        if result.stage is stage and each.conformity
    ]
    finer = worst([Decision.PASS, *decisions])
    conditional = {Decision.PASS: Decision.CONDITIONAL_PASS, Decision.FAIL: Decision.CONDITIONAL_FAIL}
    return finer if plain and finer is conditional[plain] else plain


def _statement(key: str, name: object, text: object, *inside: Element | None) -> Element | None:
    return named("statement", name, text_element("declaration", text), *inside, refType=key) if text else None


def _outside_the_si(measured: Element) -> Iterator[Element]:
    """Yield a statement for each non-SI unit in the results, since a DCC must declare them."""
    used = {each.text or "" for each in measured.iter() if each.tag in ("si:unit", "si:unitXMLList")}
    for unit in sorted(each for each in used if each.startswith("|")):
        *in_si, _as_given = forms_of(unit[1:])
        if in_si:
            definition = f"1 {unit[1:]} = {float(in_si[0].factor)!r} {in_si[0].dsi}"
        else:
            definition = _("The unit as the laboratory recorded it. No conversion to the SI is stated.")
        yield element("statement", element("nonSIDefinition", definition), element("nonSIUnit", unit))


def is_in_the_laboratory(approval: Approval) -> bool:
    """Return whether the instrument is the lab's own: there is no customer, or only a customer's specimen."""
    return bool(approval.report.item) or not approval.run.entry.get("customer")


def _place(approval: Approval) -> str:
    """Return the instrument's location from the register. A customer's instrument may have been calibrated on either
    site.
    """
    location = approval.run.combination.instrument.location
    return location or ("" if is_in_the_laboratory(approval) else _("Not recorded"))


def statements(approval: Approval, results: Results, content: dict[str, Any], measured: Element) -> Element:
    verdicts = []
    for stage, label, text, verdict in approval.verdicts:
        if decision := _overall(Verdict(verdict), results, stage, not approval.run.type.moves_due_date):
            key = f"basic_conformity {ref_type(stage)}"
            verdicts.append(_statement(key, label, text, element("conformity", CONFORMITY[decision])))
    return element(
        "statements",
        *(_statement("labqa_notice", _("Notice"), text) for text in content["notices"]),
        *verdicts,
        _statement("labqa_conclusion", _("Conclusion"), approval.report.summary),
        _statement("labqa_decision_rule", _("Decision rule"), approval.report.decision_rule),
        _statement("basic_recalibration", _("Next check due"), approval.due, element("date", approval.due)),
        *(_statement("labqa_remark", _("Deviations and remarks"), text) for text in approval.remarks),
        _statement("labqa_place", _("Location of the instrument"), _place(approval)),
        _statement("labqa_notes", _("Notes"), approval.run.entry.get("notes")),
        _statement("labqa_scope", _("Scope"), content["closing"]),
        _statement("labqa_check", _("Check this certificate"), content["check"]["address"]),
        *_outside_the_si(measured),
    )
