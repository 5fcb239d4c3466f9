"""The texts and tables that describe a study's exclusions."""

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from calibrations.reports.blocks import Block, Section, Table, Text
from calibrations.studies.contents import Contents, Scope
from calibrations.studies.models import Exclusion
from calibrations.studies.models.results import Method


def describe_scope(scope: Scope) -> str:
    """Describe which results a scope selects, without naming the laboratory."""
    materials = ngettext("material {names}", "materials {names}", len(scope.materials))
    parts = [
        scope.result and _("result {number}").format(number=scope.result),
        scope.materials and materials.format(names=", ".join(scope.materials)),
        scope.test_set and _("test set {name}").format(name=scope.test_set),
        scope.session and _("session {name}").format(name=scope.session),
    ]
    named = "; ".join(str(each) for each in parts if each) or _("all results")
    return (
        _("Reference method: {results}").format(results=named)
        if scope.method == Method.REFERENCE
        else named[0].upper() + named[1:]
    )


def cells(contents: Contents, exclusion: Exclusion) -> list[str]:
    scope, labs = Scope(**exclusion.scope), contents.labs
    reason = labs.masked(exclusion.reason)
    count = ngettext("{count} result", "{count} results", exclusion.count)
    if exclusion.reinstated_at:
        reason += "\n" + _("Reinstated on {day} by {name}: {reason}").format(
            day=timezone.localdate(exclusion.reinstated_at),
            name=exclusion.reinstated_by,
            reason=labs.masked(exclusion.reinstatement_reason),
        )
    return [
        f"X{exclusion.number}",
        labs.shown(scope.lab) if scope.lab else _("All"),
        f"{describe_scope(scope)} ({count.format(count=exclusion.count)})",
        reason,
        f"{exclusion.by}, {timezone.localdate(exclusion.at)}",
    ]


def table(contents: Contents) -> Table:
    columns = [_("No."), _("Laboratory"), _("Results"), _("Reason"), _("By")]
    return Table(columns, [cells(contents, each) for each in contents.exclusions], numbers_from=5)


def section(contents: Contents) -> Section:
    text = _("{number}. Laboratory: {lab}. {results}. By {by}.")
    blocks: list[Block] = []
    for exclusion in contents.exclusions:
        number, lab, results, reason, by = cells(contents, exclusion)
        blocks.append(Text(f"{text.format(number=number, lab=lab, results=results, by=by)}\n{reason}"))
    for batch in (each for each in contents.batches if each.withdrawn_at):
        text = _("Batch {number} was withdrawn, and counts in no analysis. Results: {count}.")
        reason = contents.labs.masked(batch.withdrawal_reason)
        blocks.append(Text(f"{text.format(number=batch.number, count=batch.count)}\n{reason}"))
    return Section(_("Exclusions"), blocks or [Text(_("None."))])
