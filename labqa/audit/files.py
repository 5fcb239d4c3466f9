"""Files, stored byte for byte in the database so that one backup contains everything."""

import hashlib
import io
from pathlib import PureWindowsPath

from django.core.files.uploadedfile import UploadedFile
from django.http import FileResponse
from django.utils.translation import gettext_noop

from labqa.exceptions import InputError
from labqa.text import one_line

from .models import StoredFile
from .trail import writing

MAX_FILE_BYTES = 50 * 1024 * 1024


def read_upload(upload: UploadedFile, field: str) -> tuple[str, bytes]:
    """Return an upload's name and content. One that is empty or too large is refused before it is read."""
    name = tidy_name(upload.name or "")
    if (upload.size or 0) > MAX_FILE_BYTES:
        raise InputError(gettext_noop("{name} is larger than the limit of 50 MB."), field=field, name=name)
    if not upload.size:
        raise InputError(gettext_noop("{name} is empty."), field=field, name=name)
    return name, upload.read()


def store(content: bytes) -> str:
    """Store a file's content unless it is there already, and return its SHA-256."""
    sha256 = hashlib.sha256(content).hexdigest()
    with writing():
        if not StoredFile.objects.filter(pk=sha256).exists():
            StoredFile.objects.create(sha256=sha256, size=len(content), content=content)
    return sha256


def load(sha256: str) -> bytes:
    return bytes(StoredFile.objects.values_list("content", flat=True).get(pk=sha256))


def tidy_name(name: str) -> str:
    """Strip folders and control characters from a file's name."""
    return one_line(PureWindowsPath(name).name)[-200:] or "file"


def download(sha256: str, name: str) -> FileResponse:
    """Serve a stored file as an attachment of no known type, so that an uploaded page cannot run as one of ours."""
    content = io.BytesIO(load(sha256))
    return FileResponse(content, as_attachment=True, filename=name, content_type="application/octet-stream")
