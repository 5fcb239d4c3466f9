"""Sealing a PDF with pyHanko: an invisible PAdES certification signature, made with no network.

pyHanko is slow to import, so this module is imported only where it is used.
"""

import io
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import typst
from asn1crypto import keys, x509
from cryptography.utils import CryptographyDeprecationWarning
from django.utils.translation import gettext_noop

from labqa.exceptions import InputError

with warnings.catch_warnings(action="ignore", category=CryptographyDeprecationWarning):  # it imports DSA
    from pyhanko.pdf_utils.extensions import DeveloperExtension
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import fields, signers
    from pyhanko_certvalidator.registry import SimpleCertificateStore

#: For the signature itself and its attributes, beside the certificates.
_ROOM_BYTES = 3000


class _ArchivalWriter(IncrementalPdfFileWriter):
    """Adds the signature and no more. Left to itself, pyHanko would take the file out of PDF/A-3."""

    def _update_meta(self) -> None:
        """It would rewrite the XMP, and with it the extension schemas that PDF/A prescribes."""

    def ensure_output_version(self, version: tuple[int, int]) -> None:
        """It would declare PDF 2.0 for an ECDSA key. PAdES allows ECDSA in PDF 1.7."""

    def register_extension(self, ext: DeveloperExtension) -> None:
        if ext.base_version == "/1.7":
            super().register_extension(ext)


@lru_cache(2)
def _signer(key: bytes, chain: tuple[bytes, ...]) -> signers.SimpleSigner:
    certificates = [x509.Certificate.load(each) for each in chain]
    store = SimpleCertificateStore.from_certs(certificates)
    return signers.SimpleSigner(certificates[0], keys.PrivateKeyInfo.load(key), store)


def _sign(document: bytes, key: bytes, chain: tuple[bytes, ...]) -> bytes:
    described = signers.PdfSignatureMetadata(
        field_name="Seal",
        subfilter=fields.SigSeedSubFilter.PADES,
        certify=True,
        docmdp_permissions=fields.MDPPerm.NO_CHANGES,
    )
    sealed = signers.PdfSigner(described, _signer(key, chain)).sign_pdf(
        # Typst ends on %%EOF with no line break, so the first object added would stand in that comment.
        _ArchivalWriter(io.BytesIO(document + b"\n")),
        bytes_reserved=2 * (sum(map(len, chain)) + _ROOM_BYTES),
        in_place=True,
    )
    return sealed.getvalue()


def seal(document: bytes, key: bytes, chain: tuple[bytes, ...]) -> bytes:
    # pyHanko starts an event loop, which a thread that has one already would refuse.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(_sign, document, key, chain).result()


def try_out(key: bytes, chain: tuple[bytes, ...]) -> None:
    """Refuse a key now that would fail on a certificate later."""
    try:
        seal(typst.compile(b""), key, chain)
    except (ValueError, TypeError, KeyError, NotImplementedError) as error:
        raise InputError(
            gettext_noop("This key cannot seal a PDF: {why}"), field="key_file", why=error
        ) from None
