"""Logos to upload, and what a certificate shows of them."""

import io

from PIL import Image
from pypdf import PdfReader

from calibrations.certificates import issuing


def picture(colour="red", size=(300, 100), mode="RGB", kind="PNG", **options):
    Image.new(mode, size, colour).save(drawn := io.BytesIO(), kind, **options)
    return drawn.getvalue()


def colours(run):
    run.certificate.refresh_from_db()
    page = PdfReader(io.BytesIO(issuing.pdf_download(run.certificate)[1])).pages[0]
    return [each.image.convert("RGB").getpixel((1, 1)) for each in page.images]
