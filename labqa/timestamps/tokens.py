"""Reading and checking a time-stamp token, with no network and no Django.

pyHanko is slow to import, so this module is imported only where it is used.
"""

import asyncio
import hashlib
import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from asn1crypto import cms, pem, tsp, x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.utils import CryptographyDeprecationWarning

from labqa.exceptions import InputError
from labqa.text import one_line

from .errors import StampError

with warnings.catch_warnings(action="ignore", category=CryptographyDeprecationWarning):  # it imports DSA
    from pyhanko.sign.general import extract_certificate_info, extract_signer_info
    from pyhanko.sign.validation.generic_cms import validate_sig_integrity
    from pyhanko_certvalidator import CertificateValidator, ValidationContext
    from pyhanko_certvalidator.errors import PathError, ValidationError

#: The certificates that the person who checks has chosen to trust.
Roots = Sequence[x509.Certificate]

#: What asn1crypto and pyHanko raise on bytes that are no token, or no certificate.
MALFORMED = (
    *(ValueError, TypeError, LookupError, AttributeError, ArithmeticError),
    *(RecursionError, NotImplementedError, UnsupportedAlgorithm),
)
_STRONG_DIGESTS = ("sha256", "sha384", "sha512")


class OtherContent(StampError):
    """The token is sound, but stamps another digest."""


@dataclass(frozen=True)
class Token:
    at: datetime
    #: The name in the authority's certificate, and that certificate's SHA-256.
    authority: str
    fingerprint: str
    nonce: int | None


def read_roots(path: Path) -> Roots:
    """Read a file with one certificate in DER, or any number in PEM."""
    try:
        content = path.read_bytes()
        blocks = (
            [each[2] for each in pem.unarmor(content, multiple=True)] if pem.detect(content) else [content]
        )
        roots = [x509.Certificate.load(each) for each in blocks]
        if all(each.public_key.algorithm for each in roots):  # asn1crypto parses only what is asked for
            return roots
    except OSError as error:
        raise InputError("Cannot read {name}: {why}.", name=path, why=error.strerror) from None
    except MALFORMED:
        pass
    raise InputError("{name} must hold only certificates, in PEM or DER.", name=path)


def check(token: bytes, digest: bytes, roots: Roots = (), algorithm: str = "sha256") -> Token:
    """Check that a token stamps this digest. With `roots`, one of them must vouch for its authority.

    Certificates are judged at the time of the stamp, so a stamp outlives them. The message of the StampError
    continues a sentence that begins with "The time stamp".
    """
    try:
        signed = cms.ContentInfo.load(token, strict=True)["content"]
        content, certificates = signed["encap_content_info"]["content"], extract_certificate_info(signed)
        signer, certificate = extract_signer_info(signed), certificates.signer_cert
        _check_signature(signer, certificate, bytes(content))
        stamped = tsp.TSTInfo.load(bytes(content), strict=True)
        imprint = stamped["message_imprint"]
        if (imprint["hash_algorithm"]["algorithm"].native, imprint["hashed_message"].native) != (
            algorithm,
            digest,
        ):
            raise OtherContent("was given for something else")
        at = stamped["gen_time"].native
        _check_certificate(certificate, at)
        found = Token(
            at.astimezone(UTC),
            one_line(certificate.subject.human_friendly)[:300],
            certificate.sha256.hex(),
            stamped["nonce"].native,
        )
        if roots and not _is_vouched_for(certificate, certificates.other_certs, roots, at):
            raise StampError(
                f"is from an authority for which no trusted root vouches: “{found.authority}”, {found.fingerprint}"
            )
    except MALFORMED as error:
        raise StampError(f"cannot be read ({str(error)[:200]})") from None
    return found


def _check_signature(signer: cms.SignerInfo, certificate: x509.Certificate, content: bytes) -> None:
    algorithm = signer["digest_algorithm"]["algorithm"].native
    if algorithm not in _STRONG_DIGESTS:
        raise StampError(f"is signed with {algorithm}, which LabQA does not accept")
    digest = hashlib.new(algorithm, content).digest()
    if not all(validate_sig_integrity(signer, certificate, "tst_info", digest)):
        raise StampError("does not match the authority's signature")


def _check_certificate(certificate: x509.Certificate, at: datetime) -> None:
    purposes = certificate.extended_key_usage_value
    if not purposes or "time_stamping" not in purposes.native:
        raise StampError("is signed with a certificate that is not for time stamps")
    if not certificate.not_valid_before <= at <= certificate.not_valid_after:
        raise StampError("is signed with a certificate that was not valid at the time")


def _is_vouched_for(certificate: x509.Certificate, others: Roots, roots: Roots, at: datetime) -> bool:
    if certificate.sha256 in {each.sha256 for each in roots}:
        return True
    context = ValidationContext(trust_roots=roots, moment=at, allow_fetching=False)
    validator = CertificateValidator(certificate, others, context)
    try:
        with ThreadPoolExecutor(1) as thread:  # the caller's thread may have an event loop already
            thread.submit(asyncio.run, validator.async_validate_path()).result()
    except (PathError, ValidationError):
        return False
    return True
