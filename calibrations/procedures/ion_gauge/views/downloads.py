"""A log and a report's files, as pages and the API both send them."""

import io

from django.http import FileResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.utils.http import content_disposition_header

from labqa.audit import files

from .. import workflows
from ..models import PressureLog, PressureReport


def log(uploaded: PressureLog) -> HttpResponseBase:
    return files.download(uploaded.file_id, uploaded.name)


def pdf(report: PressureReport) -> FileResponse:
    name, content = workflows.pdf_of(report)
    return FileResponse(io.BytesIO(content), filename=name, content_type="application/pdf")


def corrected_log(report: PressureReport) -> StreamingHttpResponse:
    name, pieces = workflows.corrected_log_of(report)
    headers = {"Content-Disposition": content_disposition_header(True, name) or ""}
    return StreamingHttpResponse(pieces, content_type="text/csv", headers=headers)
