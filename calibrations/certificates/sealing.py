"""Sealing a PDF with pyHanko: an invisible PAdES certification signature, with or without a time stamp.

pyHanko is slow to import, so this module is imported only where it is used.
"""

import io
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import Any

import typst
from asn1crypto import cms, keys, x509
from cryptography.utils import CryptographyDeprecationWarning
from django.utils.translation import gettext_noop

from labqa.exceptions import InputError
from labqa.timestamps import authority

with warnings.catch_warnings(action="ignore", category=CryptographyDeprecationWarning):  # it imports DSA
    from pyhanko.pdf_utils.extensions import DeveloperExtension
    from pyhanko.pdf_utils.generic import IndirectObject, PdfObject, Reference
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.pdf_utils.metadata.xmp_xml import MetadataStream
    from pyhanko.pdf_utils.reader import PdfFileReader
    from pyhanko.sign import fields, signers
    from pyhanko.sign.timestamps import TimeStamper
    from pyhanko_certvalidator.registry import SimpleCertificateStore

#: The space reserved for the signature and its attributes, in addition to that for the certificates.
_ROOM_BYTES = 3000


class _XmpHidingReader(PdfFileReader):
    """A reader that gives pyHanko empty XMP metadata, which belong to no file, in place of the file's own.

    pyHanko rewrites the XMP on every save, and with it the extension schemas whose form PDF/A prescribes.
    """

    def get_object(
        self, ref: Reference, *args: Any, as_metadata_stream: bool = False, **kwargs: Any
    ) -> PdfObject:
        return MetadataStream.from_xmp([]) if as_metadata_stream else super().get_object(ref, *args, **kwargs)


class _ArchivalWriter(IncrementalPdfFileWriter):
    """A writer that adds the signature and nothing else. pyHanko's own would take the file out of PDF/A-3."""

    def mark_update(self, obj_ref: Reference | IndirectObject) -> None:
        """Leave the document information dictionary as it is, since PDF/A wants it to agree with the XMP."""
        trailer = self.prev.trailer_view
        if "/Info" not in trailer or obj_ref.idnum != trailer.raw_get("/Info").idnum:
            super().mark_update(obj_ref)

    def ensure_output_version(self, version: tuple[int, int]) -> None:
        """Keep the file's version. pyHanko would declare PDF 2.0 for an ECDSA key, which PAdES allows in 1.7."""

    def register_extension(self, ext: DeveloperExtension) -> None:
        if ext.base_version == "/1.7":
            super().register_extension(ext)


class _LabsAuthority(TimeStamper):
    async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> cms.ContentInfo:
        return cms.ContentInfo.load(authority.stamp(message_digest, md_algorithm).token)


@lru_cache(2)
def _signer(key: bytes, chain: tuple[bytes, ...]) -> signers.SimpleSigner:
    certificates = [x509.Certificate.load(each) for each in chain]
    store = SimpleCertificateStore.from_certs(certificates)
    return signers.SimpleSigner(certificates[0], keys.PrivateKeyInfo.load(key), store)


def _sign(document: bytes, key: bytes, chain: tuple[bytes, ...], time_stamp: bool) -> bytes:
    metadata = signers.PdfSignatureMetadata(
        field_name="Seal",
        subfilter=fields.SigSeedSubFilter.PADES,
        certify=True,
        docmdp_permissions=fields.MDPPerm.NO_CHANGES,
    )
    stamper, stamp_bytes = (_LabsAuthority(), authority.MAX_BYTES) if time_stamp else (None, 0)
    sealed = signers.PdfSigner(metadata, _signer(key, chain), timestamper=stamper).sign_pdf(
        # Typst ends on %%EOF with no line break, so the first object added would stand in that comment.
        _ArchivalWriter.from_reader(_XmpHidingReader(io.BytesIO(document + b"\n"))),
        bytes_reserved=2 * (sum(map(len, chain)) + _ROOM_BYTES + stamp_bytes),
        in_place=True,
    )
    return sealed.getvalue()


def seal(document: bytes, key: bytes, chain: tuple[bytes, ...], *, time_stamp: bool = False) -> bytes:
    """Seal a PDF. Raise StampError if a time stamp is wanted and the authority gives none."""
    # pyHanko starts an event loop, which a thread that has one already would refuse.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(_sign, document, key, chain, time_stamp).result()


def check_key(key: bytes, chain: tuple[bytes, ...]) -> None:
    """Seal an empty PDF, so that a key which cannot seal is refused when it is installed."""
    try:
        seal(typst.compile(b""), key, chain)
    except (ValueError, TypeError, KeyError, NotImplementedError) as error:
        raise InputError(
            gettext_noop("This key cannot seal a PDF: {why}"), field="key_file", why=error
        ) from None
