"""Reading a key with its X.509 certificates from PKCS#12 or PEM, and refusing one that cannot seal."""

import re
from dataclasses import dataclass

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import Encoding, load_pem_private_key, pkcs12
from django.utils.translation import gettext_noop

from labqa.exceptions import InputError

MAX_BYTES = 100_000
#: PDF/A allows a string of 32 767 bytes, and the signature with its chain is one.
MAX_CHAIN_BYTES = 12_000
_CURVES = (ec.SECP256R1, ec.SECP384R1, ec.SECP521R1)
#: Extended key usages that allow a document to be signed. PDF readers take e-mail and code signing for that too.
_SIGNING_PURPOSES = {
    x509.ExtendedKeyUsageOID.ANY_EXTENDED_KEY_USAGE,
    x509.ExtendedKeyUsageOID.EMAIL_PROTECTION,
    x509.ExtendedKeyUsageOID.CODE_SIGNING,
    x509.ObjectIdentifier("1.3.6.1.5.5.7.3.36"),  # document signing, RFC 9336
    x509.ObjectIdentifier("1.2.840.113583.1.1.5"),  # Adobe's authentic documents
    x509.ObjectIdentifier("1.3.6.1.4.1.311.10.3.12"),  # Microsoft's document signing
}
NOT_FOR_DOCUMENTS = gettext_noop(
    "The seal key's certificate is for another purpose, such as a web server, so PDF readers reject its seals. "
    "Ask for one that is for document signing."
)
_PEM_KEY = re.compile(rb"-----BEGIN [A-Z ]*PRIVATE KEY-----.+?-----END [A-Z ]*PRIVATE KEY-----", re.DOTALL)

PrivateKey = rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey


@dataclass(frozen=True)
class Credentials:
    key: PrivateKey
    #: The key's own certificate comes first.
    chain: list[x509.Certificate]


def _refusal(text: str, field: str = "key_file") -> InputError:
    return InputError(text, field=field)


def _from_pem(content: bytes, password: bytes) -> tuple[object, list[x509.Certificate]]:
    try:
        chain = x509.load_pem_x509_certificates(content) if b"BEGIN CERTIFICATE" in content else []
    except (ValueError, x509.InvalidVersion):
        raise _refusal(gettext_noop("A certificate in the file is damaged.")) from None
    if not (found := _PEM_KEY.search(content)):
        return None, chain
    locked = b"ENCRYPTED" in found[0]
    try:
        return load_pem_private_key(found[0], password if locked else None), chain
    except (ValueError, TypeError, UnsupportedAlgorithm):
        if locked:
            raise _refusal(gettext_noop("This password does not open the key."), "password") from None
        raise _refusal(gettext_noop("The key in the file is damaged.")) from None


def _from_pkcs12(content: bytes, password: bytes) -> tuple[object, list[x509.Certificate]]:
    try:
        key, own, others = pkcs12.load_key_and_certificates(content, password or None)
    except (ValueError, TypeError, UnsupportedAlgorithm, x509.InvalidVersion):
        text = gettext_noop("The password is wrong, or the file is neither PKCS#12 (.p12, .pfx) nor PEM.")
        raise _refusal(text) from None
    return key, [*([own] if own else []), *others]


def _can_sign(certificate: x509.Certificate) -> bool:
    try:
        usage = certificate.extensions.get_extension_for_class(x509.KeyUsage).value
    except x509.ExtensionNotFound:
        return True
    return usage.digital_signature or usage.content_commitment


def is_for_documents(certificate: x509.Certificate) -> bool:
    """Return whether a certificate may sign documents. One that lists its purposes has no others (RFC 5280, 4.2.1.12)."""
    try:
        purposes = certificate.extensions.get_extension_for_class(x509.ExtendedKeyUsage).value
    except x509.ExtensionNotFound:
        return True
    return not _SIGNING_PURPOSES.isdisjoint(purposes)


def _validate(key: object, chain: list[x509.Certificate]) -> Credentials:
    if key is None:
        raise _refusal(gettext_noop("There is no private key here. Choose its file too."))
    if not isinstance(key, PrivateKey) or not (
        key.key_size >= 2048 if isinstance(key, rsa.RSAPrivateKey) else isinstance(key.curve, _CURVES)
    ):
        raise _refusal(
            gettext_noop("PDF readers need RSA of 2048 bits or more, or ECDSA on P-256, P-384 or P-521.")
        )
    own = next((each for each in chain if each.public_key() == key.public_key()), None)
    if own is None:
        raise _refusal(gettext_noop("There is no certificate for this key here. Choose its file too."))
    if not _can_sign(own):
        raise _refusal(gettext_noop("The key's certificate does not allow it to sign."))
    if not is_for_documents(own):
        raise _refusal(NOT_FOR_DOCUMENTS)
    chain = list(dict.fromkeys([own, *chain]))
    if sum(len(each.public_bytes(Encoding.DER)) for each in chain) > MAX_CHAIN_BYTES:
        raise _refusal(
            gettext_noop("There are too many certificates. Give only the key's own and its issuers'.")
        )
    return Credentials(key, chain)


def read(contents: list[bytes], password: str) -> Credentials:
    """Read a key and its certificates, which may be in one file or in several."""
    key = None
    chain: list[x509.Certificate] = []
    for content in contents:
        reader = _from_pem if b"-----BEGIN " in content else _from_pkcs12
        its_key, its_chain = reader(content, password.encode())
        key, chain = key or its_key, chain + its_chain
    try:
        return _validate(key, chain)
    except InputError:
        raise
    except (ValueError, UnsupportedAlgorithm, x509.DuplicateExtension):  # its parts are parsed on first use
        raise _refusal(gettext_noop("A certificate in the file is damaged.")) from None
