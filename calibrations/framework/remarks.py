"""Findings as pages show them: worst first, each with its place, and with repeats of one kind summed up."""

from collections.abc import Callable
from dataclasses import dataclass

from django.utils.translation import gettext, ngettext

from .computation import Finding

_ORDER = ("question", "warning", "info")
_MAX_OF_A_KIND = 2


@dataclass(frozen=True)
class Remark:
    severity: str
    text: str


def remarks(findings: list[Finding], place_of: Callable[[str], str] = lambda field: "") -> list[Remark]:
    by_code: dict[str, list[Finding]] = {}
    for each in sorted(findings, key=lambda each: _ORDER.index(each.severity)):
        by_code.setdefault(each.code, []).append(each)

    def worded(finding: Finding) -> str:
        place = place_of(finding.field)
        return f"{place}: {finding.text(gettext)}" if place else finding.text(gettext)

    listed = []
    for group in by_code.values():
        first, others = group[0], len(group) - 1
        if len(group) > _MAX_OF_A_KIND and first.severity != "question" and place_of(first.field):
            likewise = ngettext("Likewise for {n} more reading.", "Likewise for {n} more readings.", others)
            listed.append(Remark(first.severity, f"{worded(first)} {likewise.format(n=others)}"))
        else:
            listed += [Remark(each.severity, worded(each)) for each in group]
    return listed
