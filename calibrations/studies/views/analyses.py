"""The tabs that show one analysis each, and a laboratory's own page."""

from django.http import Http404, HttpResponse

from calibrations.studies.report import bias, changes, consistency, conversion, precision
from labqa.accounts.middleware import LabRequest

from .frame import presenter_for, study_page


def precision_tab(request: LabRequest, pk: int) -> HttpResponse:
    presenter = presenter_for(request, pk)
    return study_page(request, presenter, "analysis", sections=precision.sections(presenter))


def consistency_tab(request: LabRequest, pk: int) -> HttpResponse:
    presenter, by_material = presenter_for(request, pk), request.GET.get("by") == "material"
    return study_page(
        request,
        presenter,
        "consistency",
        sections=consistency.sections(presenter, by_material),
        by_material=by_material,
        notes=presenter.notes("precision"),
        sheet=consistency.sheet(presenter),
    )


def bias_tab(request: LabRequest, pk: int) -> HttpResponse:
    presenter = presenter_for(request, pk)
    sheet = bias.sheet(presenter) if presenter.analysis.scores else None
    return study_page(request, presenter, "analysis", sections=bias.sections(presenter), sheet=sheet)


def changes_tab(request: LabRequest, pk: int) -> HttpResponse:
    presenter = presenter_for(request, pk)
    compared = presenter.analysis.homogeneity.differences or presenter.analysis.stability.differences
    sheet = changes.sheet(presenter) if compared else None
    return study_page(request, presenter, "analysis", sections=changes.sections(presenter), sheet=sheet)


def conversion_tab(request: LabRequest, pk: int) -> HttpResponse:
    presenter = presenter_for(request, pk)
    return study_page(request, presenter, "conversion", sections=conversion.sections(presenter))


def laboratory(request: LabRequest, pk: int, code: str) -> HttpResponse:
    presenter = presenter_for(request, pk)
    if code not in presenter.labs.names:
        raise Http404
    sections = bias.of_lab(presenter, code) + conversion.of_lab(presenter, code)
    return study_page(
        request, presenter, "laboratory", sections=sections, code=code, name=presenter.labs.shown(code)
    )
