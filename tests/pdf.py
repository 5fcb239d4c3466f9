"""Reading PDFs, and the placeholders that stand for them in a test without the `real_pdf` marker."""

import io
from functools import partial

from pypdf import PdfReader

from calibrations.certificates import documents, issuing
from labqa import canonical

#: For each placeholder, the call that makes the real PDF.
_deferred = {}


def defer_typesetting(monkeypatch):
    """Replace typesetting and sealing, which are slow, by a placeholder. The jobs still run and store it.

    `text_of` makes the real PDF when it is given a placeholder. Any other reader fails on one.
    """
    make_pdf = documents.render_sealed
    _deferred.clear()

    def make_placeholder(content, created_at):
        placeholder = f"Not typeset: {canonical.digest([content, created_at])}".encode()
        _deferred[placeholder] = partial(make_pdf, content, created_at)
        return placeholder

    monkeypatch.setattr(documents, "render_sealed", make_placeholder)


def text_of(content):
    """Return the text of each page, with its white space evened out."""
    pdf = _deferred[content]() if content in _deferred else content
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def pages_of(certificate):
    certificate.refresh_from_db()
    return text_of(issuing.pdf_download(certificate)[1])
