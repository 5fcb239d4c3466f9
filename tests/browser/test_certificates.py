"""The administrator gives the lab a logo and a key; a customer checks the certificate by QR code and by file."""

import io
from urllib.parse import urlsplit

import typst
import zxingcpp
from PIL import Image
from playwright.sync_api import expect

from calibrations.certificates import documents, issuing
from calibrations.models import Certificate
from tests.calibrations.certificates.keys import PASSWORD, as_pkcs12, certified
from tests.calibrations.certificates.logos import picture


def upload(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": bytes(content)}


def scanned(certificate, monkeypatch):
    """The QR code of its first page, as printed at 150 dpi."""
    as_pdf = typst.compile

    def as_images(template, pdf_standards, **options):
        return as_pdf(template, format="png", ppi=150, **options)[0]

    with monkeypatch.context() as patch:
        patch.setattr(typst, "compile", as_images)
        page = documents.render_unsealed(certificate.content, certificate.issued_at)
    [code] = zxingcpp.read_barcodes(Image.open(io.BytesIO(page)))
    return code.text


def test_a_customer_checks_a_sealed_certificate(
    committed_lab, page_for, new_page, live_server, settings, monkeypatch
):
    settings.PUBLIC_URL = live_server.url
    admin = page_for("admin")
    admin.goto("/lab/")
    admin.get_by_label("Logo").set_input_files(upload("logo.png", picture("navy")))
    admin.get_by_role("button", name="Save").click()
    admin.get_by_role("link", name="Seal", exact=True).click()
    admin.get_by_label("Key and certificates").set_input_files(upload("seal.p12", as_pkcs12(*certified())))
    admin.get_by_label("The key's password").fill(PASSWORD)
    admin.get_by_role("button", name="Install").click()
    expect(admin.get_by_text("Example Lab Seal")).to_be_visible()

    certificate = Certificate.objects.get(run=committed_lab.initial())
    address = scanned(certificate, monkeypatch)
    assert urlsplit(address).netloc == urlsplit(live_server.url).netloc
    customer = new_page(live_server.url)
    customer.goto(address)
    expect(customer.get_by_role("status")).to_contain_text("Genuine")

    content = bytearray(issuing.pdf_download(certificate)[1])
    for answer in ("issued this very file", "Unknown"):
        customer.get_by_label("The certificate's PDF").set_input_files(upload("certificate.pdf", content))
        customer.get_by_role("button", name="Check the file").click()
        expect(customer.get_by_role("status")).to_contain_text(answer)
        content[len(content) // 2] ^= 1
