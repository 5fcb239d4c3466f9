"""The tabs that show one analysis each, and a laboratory's own page."""

from django.http import Http404, HttpResponse

from calibrations.studies.report import bias, changes, consistency, conversion, precision
from labqa.accounts.middleware import LabRequest

from .frame import shown_by, study_page


def precision_tab(request: LabRequest, pk: int) -> HttpResponse:
    shown = shown_by(request, pk)
    return study_page(request, shown, "analysis", sections=precision.sections(shown))


def consistency_tab(request: LabRequest, pk: int) -> HttpResponse:
    shown, by_material = shown_by(request, pk), request.GET.get("by") == "material"
    return study_page(
        request,
        shown,
        "consistency",
        sections=consistency.sections(shown, by_material),
        by_material=by_material,
        notes=shown.notes("precision"),
        sheet=consistency.sheet(shown),
    )


def bias_tab(request: LabRequest, pk: int) -> HttpResponse:
    shown = shown_by(request, pk)
    sheet = bias.sheet(shown) if shown.analysis.scores else None
    return study_page(request, shown, "analysis", sections=bias.sections(shown), sheet=sheet)


def changes_tab(request: LabRequest, pk: int) -> HttpResponse:
    shown = shown_by(request, pk)
    compared = shown.analysis.homogeneity.differences or shown.analysis.stability.differences
    sheet = changes.sheet(shown) if compared else None
    return study_page(request, shown, "analysis", sections=changes.sections(shown), sheet=sheet)


def conversion_tab(request: LabRequest, pk: int) -> HttpResponse:
    shown = shown_by(request, pk)
    return study_page(request, shown, "conversion", sections=conversion.sections(shown))


def laboratory(request: LabRequest, pk: int, code: str) -> HttpResponse:
    shown = shown_by(request, pk)
    if code not in shown.labs.names:
        raise Http404
    sections = bias.of_lab(shown, code) + conversion.of_lab(shown, code)
    return study_page(request, shown, "laboratory", sections=sections, code=code, name=shown.labs.shown(code))
