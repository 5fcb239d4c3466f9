"""The views that dismiss rejected work from the home page."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from calibrations.desk import rejections
from calibrations.models import CalibrationRun, Import
from labqa.accounts.middleware import LabRequest
from labqa.accounts.roles import Can, requires


def _dismiss(request: LabRequest, record: CalibrationRun | Import) -> HttpResponse:
    if request.method == "POST":
        rejections.dismiss(request.user, record)
    return redirect("home")


@requires(Can.MEASURE)
def dismiss_run(request: LabRequest, pk: int) -> HttpResponse:
    return _dismiss(request, get_object_or_404(CalibrationRun, pk=pk))


@requires(Can.MEASURE)
def dismiss_import(request: LabRequest, pk: int) -> HttpResponse:
    return _dismiss(request, get_object_or_404(Import, pk=pk))
