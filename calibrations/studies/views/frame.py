"""What a study's pages share: its heading, its tabs, and the switch between the two views of its results."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibrations.studies.contents import Contents
from calibrations.studies.models import Study
from calibrations.studies.report.presenter import Presenter
from calibrations.studies.workflows import drafts, reports
from labqa.accounts.middleware import LabRequest

_TABS = {
    "study": _("Overview"),
    "study-results": _("Results"),
    "study-precision": _("Precision"),
    "study-consistency": _("Consistency"),
    "study-bias": _("Bias"),
    "study-changes": _("Homogeneity and stability"),
    "study-conversion": _("Conversion"),
}


def contents_of(pk: int) -> Contents:
    return Contents(get_object_or_404(Study, pk=pk))


def presenter_for(request: LabRequest, pk: int) -> Presenter:
    return Presenter(contents_of(pk), everything=request.GET.get("results") == "all")


def study_page(request: LabRequest, presenter: Presenter, template: str, **context: Any) -> HttpResponse:
    study = presenter.study
    frame = {
        "study": study,
        "presenter": presenter,
        "contents": presenter.contents,
        "tabs": [(label, reverse(route, args=[study.pk])) for route, label in _TABS.items()],
        "here": study.get_absolute_url() if request.method == "POST" else request.path,
        "can_change": study.is_draft and request.user.can["review"],
        "amendment": drafts.open_amendment(study),
        "withdrawal": reports.withdrawal_notice(study),
        "job": reports.pending_job(study),
    }
    return render(request, f"studies/{template}.html", frame | context)
