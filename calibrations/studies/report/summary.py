"""The summary of a study's design and outcome."""

from django.utils.translation import gettext as _
from django.utils.translation import ngettext, pgettext

from calibrations.studies.contents import Contents
from calibrations.studies.models.results import Method

from . import changes, conversion
from .numbers import format_digits
from .presenter import Presenter, with_unit


def _between(values: list[float], unit: str) -> str:
    low, high = format_digits(min(values), 3), format_digits(max(values), 3)
    return f"{low if low == high else _('{low} to {high}').format(low=low, high=high)} {unit}".strip()


def design(contents: Contents) -> list[tuple[str, str]]:
    study, rows = contents.study, []
    quantities = {
        Method.TEST: with_unit(study.quantity, study.unit),
        Method.REFERENCE: with_unit(study.reference_quantity, study.reference_unit).strip(),
    }
    for method, quantity in quantities.items():
        count = sum(each.method == method for each in contents.results)
        if count or quantity:
            labs, materials = (len(contents.distinct(field, method)) for field in ("lab", "material"))
            size = [
                ngettext("{count} result", "{count} results", count).format(count=count),
                ngettext("{count} laboratory", "{count} laboratories", labs).format(count=labs),
                ngettext("{count} material", "{count} materials", materials).format(count=materials),
            ]
            rows.append((str(method.label), ": ".join(filter(None, [quantity, ", ".join(size)]))))
    if study.consensus_sets:
        rows.append((_("Consensus"), _("Test sets {sets}").format(sets=", ".join(study.consensus_sets))))
    if study.range_limit:
        rows.append((_("Range limit"), f"{study.range_limit} {study.unit}".strip()))
    rows.append((_("Excluded results"), str(contents.excluded_count)))
    if withdrawn := sum(batch.count for batch in contents.batches if batch.withdrawn_at):
        rows.append((_("Withdrawn results"), str(withdrawn)))
    if study.by_code:
        rows.append((_("Laboratories"), _("Shown by code only")))
    return rows


def outcome(presenter: Presenter) -> list[tuple[str, str]]:
    analysis, rows = presenter.analysis, []
    materials = analysis.materials.values()
    if materials:
        rows.append((_("Levels"), _between([each.mean for each in materials], presenter.unit)))
    for label, field in (
        (_("Repeatability s_r"), "repeatability_sd"),
        (_("Reproducibility s_R"), "reproducibility_sd"),
    ):
        known = [sd for each in materials if (sd := getattr(each, field)) is not None]
        rows.append((label, _between(known, presenter.unit) if known else _("Cannot be estimated")))
    if biases := [100 * each.relative for each in analysis.biases.values() if each.relative is not None]:
        rows.append((_("Laboratories' biases"), _between(biases, "%")))
    tests = (
        (_("Homogeneity"), changes.describe_homogeneity(presenter)),
        (pgettext("of specimens", "Stability"), changes.describe_stability(presenter)),
    )
    return rows + [(label, text) for label, text in tests if text]


def coefficient(presenter: Presenter) -> tuple[str, str] | None:
    converted = presenter.analysis.conversion
    return conversion.headline(presenter, converted) if converted else None
