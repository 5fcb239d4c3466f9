"""Keys as an authority would issue them."""

import io
from concurrent.futures import ThreadPoolExecutor

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PrivateFormat, pkcs12

from tests.lab import at

PASSWORD = "open sesame"
_AUTHORITY = ec.generate_private_key(ec.SECP256R1())


def certified(
    key=None, name="Example Lab Seal", until="2090-01-01", signs=True, since="2020-01-01", purposes=()
):
    """Make a key and its certificate chain. `purposes` are the OIDs of its extended key usage."""
    key, issuer = (
        key or ec.generate_private_key(ec.SECP256R1()),
        x509.Name.from_rfc4514_string("CN=Example CA"),
    )

    def issue(subject, public, last, *extensions):
        builder = x509.CertificateBuilder(
            issuer, subject, public, x509.random_serial_number(), at(since), at(last)
        )
        for each in extensions:
            builder = builder.add_extension(each, critical=True)
        return builder.sign(_AUTHORITY, hashes.SHA256())

    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    extended = [x509.ExtendedKeyUsage(map(x509.ObjectIdentifier, purposes))] if purposes else []
    own = issue(
        subject, key.public_key(), until, x509.KeyUsage(signs, signs, not signs, *[False] * 6), *extended
    )
    return key, [own, issue(issuer, _AUTHORITY.public_key(), "2099-01-01", x509.BasicConstraints(True, None))]


def as_pkcs12(key, chain):
    locked = serialization.BestAvailableEncryption(PASSWORD.encode())
    return pkcs12.serialize_key_and_certificates(b"seal", key, chain[0], chain[1:], locked)


def as_pem(key, chain, password=""):
    """Return the PEM files of the key and of its certificates, with the issuer's certificate first."""
    locked = (
        serialization.BestAvailableEncryption(password.encode()) if password else serialization.NoEncryption()
    )
    certificates = b"".join(each.public_bytes(Encoding.PEM) for each in reversed(chain))
    return [key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, locked), certificates]


def seal_status(content, trusted_der):
    """Validate a PDF's seal as a reader would that trusts only one certificate."""
    from asn1crypto.x509 import Certificate
    from pyhanko.pdf_utils.reader import PdfFileReader
    from pyhanko.sign.validation import validate_pdf_signature
    from pyhanko_certvalidator import ValidationContext

    [signature] = PdfFileReader(io.BytesIO(content)).embedded_signatures
    context = ValidationContext(trust_roots=[Certificate.load(trusted_der)], allow_fetching=False)
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(validate_pdf_signature, signature, context).result()
