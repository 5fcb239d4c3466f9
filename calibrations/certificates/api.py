import io

from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext

from calibrations.api.errors import refusal
from calibrations.api.operations import Call, reads
from calibrations.api.routing import route
from calibrations.models import Certificate

from . import issuing


@reads("application/xml")
def download_dcc(call: Call, pk: int) -> FileResponse:
    """A certificate's results as a Digital Calibration Certificate, while it stands."""
    certificate = get_object_or_404(Certificate, pk=pk)
    if (document := issuing.dcc(certificate)) is None:
        text = gettext("{number} no longer stands, so its results are not handed out as data.")
        raise refusal(409, text.format(number=certificate), code="conflict")
    return FileResponse(io.BytesIO(document[1]), filename=document[0], content_type="application/xml")


urlpatterns = [route("certificates/<id:pk>/dcc/", download_dcc)]
