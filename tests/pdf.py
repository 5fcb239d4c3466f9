import io

from pypdf import PdfReader

from calibrations.certificates import issuing


def text_of(content):
    """Each page's text, with its white space evened out."""
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]


def pages_of(certificate):
    certificate.refresh_from_db()
    return text_of(issuing.document(certificate)[1])
