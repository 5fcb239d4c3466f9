"""Getting stamps, from an authority that works and from one that does not."""

import io
import subprocess
import threading
from base64 import b64encode

import pytest
from asn1crypto import core, tsp
from asn1crypto import x509 as asn1_x509
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from cryptography.x509.oid import ExtendedKeyUsageOID
from django.core.management import CommandError, call_command
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.validation import validate_pdf_signature
from pyhanko_certvalidator import ValidationContext

from calibrations.export.verify_lab import verify_lab
from calibrations.status import checks
from labqa import clock
from labqa.audit import files
from labqa.timestamps import authority as client
from labqa.timestamps import stamping, tasks, tree
from labqa.timestamps.errors import StampError
from labqa.timestamps.models import TrailStamp
from tests.command import clean_environment, free_port, labqa
from tests.lab import at
from tests.labqa.timestamps.local_authority import as_file, certificates

DIGEST = bytes(range(32))


def beat(authority, when):
    authority.now = at(when)
    with clock.set_to(authority.now):
        tasks.stamp_trail()
        return checks.time_stamps()


def test_without_an_authority_nothing_is_stamped(lab):
    tasks.stamp_trail()
    assert (TrailStamp.objects.count(), checks.time_stamps().health) == (0, checks.Health.OFF)
    assert verify_lab().time_stamps == []
    with pytest.raises(CommandError, match="Set LABQA_TIMESTAMP_URL"):
        call_command("stamp_trail")


@pytest.mark.slow
@pytest.mark.parametrize("password", ["Secret#1", "Secret?1", "1/Secret"])
def test_a_password_that_would_be_taken_for_the_host_is_refused_and_not_repeated(tmp_path, password):
    environment = clean_environment(LABQA_TIMESTAMP_URL=f"https://lab:{password}@127.0.0.1/stamp")
    (tmp_path / "labqa.sqlite3").touch()
    done = labqa("verify", "--data", tmp_path, env=environment)
    assert (done.returncode, "percent-encoded" in done.stderr, "Secret" in done.stderr) == (2, True, False)


def test_the_trail_is_stamped_daily_and_a_failure_shows_for_a_day(lab, authority):
    assert "has no stamp yet" in verify_lab().warnings[-1]
    for when in ("2025-01-02 08:00", "2025-01-03 07:50", "2025-01-03 08:00"):
        assert beat(authority, when).health == checks.Health.GOOD
    assert [each.at for each in TrailStamp.objects.all()] == [at("2025-01-02 08:00"), at("2025-01-03 08:00")]
    authority.answer = lambda query: 503
    failing = beat(authority, "2025-01-04 08:00")
    assert (failing.health, "HTTP Error 503" in failing.text) == (checks.Health.BAD, True)
    del authority.answer
    assert beat(authority, "2025-01-04 08:10").health == checks.Health.DOUBTFUL
    assert beat(authority, "2025-01-05 08:10").health == checks.Health.GOOD
    assert (TrailStamp.objects.count(), verify_lab().problem) == (4, "")


def test_a_long_trail_takes_several_stamps(lab, authority, monkeypatch):
    monkeypatch.setattr(tree, "MAX_EVENTS", 5)
    authority.stamp_trail("2025-01-02")
    assert list(TrailStamp.objects.values_list("first", "last")) == [(1, 5), (6, 10), (11, 12)]
    assert verify_lab().problem == ""


def test_a_stamp_from_a_clock_that_is_far_off_is_not_kept(lab, authority):
    authority.now = at("2025-01-02 14:00")
    with clock.set_to(at("2025-01-02 12:00")), pytest.raises(CommandError, match="One of the two clocks"):
        call_command("stamp_trail")
    assert not TrailStamp.objects.exists()


@pytest.mark.slow
def test_each_bad_answer_is_refused_with_its_cause(authority, monkeypatch, tmp_path):
    honest = authority.answer

    def altered(**values):
        return lambda query: honest(tsp.TimeStampReq(tsp.TimeStampReq.load(query).native | values).dump())

    refusal = tsp.PKIStatusInfo(
        {"status": "rejection", "fail_info": {"bad_alg"}, "status_string": ["No\x1b"]}
    )
    other = {"hash_algorithm": {"algorithm": "sha256"}, "hashed_message": bytes(32)}
    cases = {
        "HTTP Error 302": lambda query: 302,
        "closed connection": lambda query: None,
        "not that of a time-stamp authority": lambda query: b"<html>Log in</html>",
        "longer than 16000 bytes": lambda query: bytes(20_000),
        "refused: rejection, bad_alg, No": lambda query: core.Sequence(contents=refusal.dump()).dump(),
        "answers another request": altered(nonce=1),
        "given for something else": altered(message_imprint=other),
        "does not match the authority's signature": lambda query: honest(query)[:-4] + bytes(4),
    }
    for cause, answer in cases.items():
        authority.answer = answer
        with pytest.raises(StampError, match=cause) as raised:
            client.stamp(DIGEST)
        assert str(raised.value).isprintable()

    authority.answer, roots = honest, as_file(tmp_path, certificates()[2])
    monkeypatch.setattr("django.conf.settings.TIMESTAMP_ROOTS", roots)
    signers = {
        "not for time stamps": certificates(purpose=ExtendedKeyUsageOID.SERVER_AUTH),
        "not valid at the time": certificates(until="2025-05-31"),
        "no trusted root vouches": certificates("forger"),
    }
    for cause, signer in signers.items():
        authority.certificates = signer
        with pytest.raises(StampError, match=cause):
            client.stamp(DIGEST)
    for content in ("No certificate", "", "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----"):
        roots.write_text(content)
        with pytest.raises(StampError, match=r"LABQA_TIMESTAMP_ROOTS: .* must hold only certificates"):
            client.stamp(DIGEST)


def test_a_password_in_the_address_is_sent_and_never_shown(authority, settings):
    settings.TIMESTAMP_URL = settings.TIMESTAMP_URL.replace("//", "//lab:p%40ss@")
    client.stamp(DIGEST)
    assert authority.requests[0]["Authorization"] == f"Basic {b64encode(b'lab:p@ss').decode()}"
    settings.TIMESTAMP_URL = f"http://lab:hidden@127.0.0.1:{free_port()}/"
    with pytest.raises(StampError, match="refused") as raised:
        client.stamp(DIGEST)
    assert "hidden" not in str(raised.value)


def stamp_on_the_seal(run):
    run.certificate.refresh_from_db()
    (signature,) = PdfFileReader(io.BytesIO(files.load(run.certificate.pdf_id))).embedded_signatures
    root = asn1_x509.Certificate.load(certificates()[2].public_bytes(Encoding.DER))
    trust = ValidationContext(trust_roots=[root, signature.signer_cert], moment=at("2025-06-01"))
    status = validate_pdf_signature(signature, trust, trust)
    assert (status.intact, status.valid) == (True, True)
    return status.timestamp_validity


@pytest.mark.real_pdf
def test_a_seal_has_a_time_stamp_and_does_not_wait_for_a_silent_authority(lab, authority, monkeypatch):
    stamp = stamp_on_the_seal(lab.initial("2025-01-10"))
    assert (stamp.intact, stamp.valid, stamp.trusted, stamp.timestamp) == (True, True, True, authority.now)
    assert len(authority.requests) == 1

    monkeypatch.setattr(client, "TIMEOUT_SECONDS", 0.3)
    ended = threading.Event()
    authority.answer = lambda query: ended.wait(60) and None
    try:
        with clock.set_to(at("2025-01-12")):
            assert [stamp_on_the_seal(lab.check(f"2025-01-11 0{hour}:00")) for hour in (8, 9)] == [None, None]
            assert "did not answer within 0.3 seconds" in checks.time_stamps().text
    finally:
        ended.set()
    assert len(authority.requests) == 2


def test_openssl_as_the_authority_and_as_the_checker(lab, authority, tmp_path):
    key, own, root = certificates(until="2090-01-01")
    (tmp_path / "key.pem").write_bytes(key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()))
    (tmp_path / "serial").write_text("01")
    (tmp_path / "tsa.cnf").write_text(
        f"[tsa]\ndefault_tsa = own\n[own]\nserial = serial\nsigner_cert = {as_file(tmp_path, own).name}\n"
        "signer_key = key.pem\nsigner_digest = sha256\ndefault_policy = 1.2.3.4\ndigests = sha256\n"
    )

    def openssl(*arguments):
        return subprocess.run(
            ["openssl", "ts", *arguments], cwd=tmp_path, capture_output=True, check=True
        ).stdout

    def answer(query):
        (tmp_path / "query").write_bytes(query)
        return openssl("-reply", "-config", "tsa.cnf", "-queryfile", "query")

    authority.answer = answer
    call_command("stamp_trail", stdout=io.StringIO())
    roots = as_file(tmp_path, root)
    assert verify_lab(roots=roots).problem == ""
    ((first, last, token),) = stamping.stamps()
    (tmp_path / "token").write_bytes(token)
    digest = tree.imprint(first, last, tree.root(stamping.events_between(first, last))).hex()
    assert b"OK" in openssl("-verify", "-digest", digest, "-in", "token", "-token_in", "-CAfile", roots)
