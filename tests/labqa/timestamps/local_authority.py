"""A time-stamp authority on loopback, whose certificate expires at the end of 2025."""

import threading
from contextlib import contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from unittest import mock

from asn1crypto import keys, tsp
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from cryptography.x509.oid import ExtendedKeyUsageOID
from django.conf import settings
from pyhanko.sign.timestamps import DummyTimeStamper

from labqa import clock
from labqa.timestamps import stamping
from tests.lab import at


@cache
def _key(name):
    return rsa.generate_private_key(65537, 2048)


@cache
def certificates(owner="honest", purpose=ExtendedKeyUsageOID.TIME_STAMPING, until="2025-12-31"):
    """Return an authority's key, its certificate and its root. Those of all owners have the same names."""
    root_key, key = _key(f"root of {owner}"), _key(owner)
    root, name = map(x509.Name.from_rfc4514_string, ("CN=Test Root", "CN=Test Time Stamps"))

    def issue(subject, key, extension):
        serial = x509.random_serial_number()
        builder = x509.CertificateBuilder(
            root, subject, key.public_key(), serial, at("2020-01-01"), at(until)
        )
        return builder.add_extension(extension, critical=True).sign(root_key, hashes.SHA256())

    own = issue(name, key, x509.ExtendedKeyUsage([purpose]))
    return key, own, issue(root, root_key, x509.BasicConstraints(True, None))


def as_file(folder, certificate):
    path = folder / f"{certificate.serial_number}.pem"
    path.write_bytes(certificate.public_bytes(Encoding.PEM))
    return path


class LocalAuthority:
    """Replace `answer` to make it misbehave. That gives the body, an HTTP status, or None to hang up."""

    def __init__(self):
        self.now, self.certificates, self.requests = at("2025-06-01"), certificates(), []

    def answer(self, query):
        key, own, _root = self.certificates
        stamper = DummyTimeStamper(
            asn1_x509.Certificate.load(own.public_bytes(Encoding.DER)),
            keys.PrivateKeyInfo.load(key.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption())),
            fixed_dt=self.now,
        )
        return stamper.request_tsa_response(tsp.TimeStampReq.load(query)).dump()

    def stamp_trail(self, when):
        self.now = at(when)
        with clock.set_to(self.now):
            stamping.stamp_trail()


@contextmanager
def local_authority():
    """Run an authority, and make it the lab's."""
    authority = LocalAuthority()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            authority.requests.append(self.headers)
            answer = authority.answer(self.rfile.read(int(self.headers["Content-Length"])))
            if answer is not None:
                self.send_response(answer if isinstance(answer, int) else 200)
                self.send_header("Location", "/elsewhere")
                self.end_headers()
                self.wfile.write(b"" if isinstance(answer, int) else answer)

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            with mock.patch.object(settings, "TIMESTAMP_URL", f"http://127.0.0.1:{server.server_port}/stamp"):
                yield authority
        finally:
            server.shutdown()
