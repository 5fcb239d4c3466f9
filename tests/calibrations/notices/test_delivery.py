import ssl
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import trustme
from aiosmtpd.smtp import AuthResult
from django.core.mail.backends.smtp import EmailBackend
from django.db import connection

from calibrations.notices import delivery, outbox, rules
from calibrations.notices.models import Message, Notice
from calibrations.status import checks
from labqa import clock, mail_server
from labqa.accounts.models import Lab, User
from tests.authority import PrivateAuthority
from tests.calibrations.notices.post import SENDER, body, fail_a_check, give_addresses, tick, to
from tests.lab import at


def test_down_then_up_with_longer_and_longer_pauses(lab, post):
    fail_a_check(lab)
    post.down()
    attempts = []
    for minute in range(8):
        tick(f"2025-01-20 01:0{minute}")
        attempts.append(Message.objects.get(user=lab.manager).attempts)
    assert attempts == [1, 2, 2, 3, 3, 3, 3, 4]
    assert Message.objects.get(user=lab.manager).error.startswith("ConnectionRefusedError")
    assert checks.mail(Lab.current()).health == checks.Health.BAD
    post.up()
    tick("2025-01-20 01:14")
    assert post.collect() == []
    tick("2025-01-20 01:15")
    tick("2025-01-20 03:00")
    assert sorted(map(to, post.collect())) == ["manager", "technician"]
    assert set(Message.objects.values_list("state", "error")) == {("sent", "")}
    assert checks.mail(Lab.current()).health == checks.Health.GOOD


def test_a_refused_or_deferred_address_holds_up_nobody_else(lab, post):
    second, _third, leaver = (lab.add_user(login, "technician") for login in ("second", "third", "leaver"))
    fail_a_check(lab)
    post.refusals = dict.fromkeys(["second@lab.example", "leaver@lab.example"], "450 Try later")
    post.refusals["manager@lab.example"] = "550 No such mailbox"
    tick("2025-01-20 01:00")
    assert sorted(map(to, post.collect())) == ["technician", "third"]
    unsent = {each.user: (each.state, each.error) for each in Message.objects.exclude(state="sent")}
    assert (unsent[lab.manager], unsent[second]) == (
        ("failed", "550 No such mailbox"),
        ("waiting", "450 Try later"),
    )
    assert checks.mail(Lab.current()).health == checks.Health.DOUBTFUL

    post.refusals = {}
    User.objects.filter(pk=leaver.pk).update(is_active=False)
    tick("2025-01-20 02:00")
    assert list(map(to, post.collect())) == ["second"]
    User.objects.filter(pk=lab.manager.pk).update(email="mended@lab.example")
    with clock.set_to(at("2025-01-20 02:00")):
        assert outbox.try_again(lab.admin) == 1
    tick("2025-01-20 02:00")
    assert list(map(to, post.collect())) == ["mended"]


def test_a_server_that_hangs_is_waited_for_once_and_not_for_each_message(lab, post, monkeypatch):
    fail_a_check(lab)
    monkeypatch.setattr(delivery, "TIMEOUT_S", 0.1)
    listener = post.hang()
    tick("2025-01-20 01:00")
    listener.setblocking(False)
    listener.accept()[0].close()
    with pytest.raises(BlockingIOError):
        listener.accept()
    assert [(each.state, "timed out" in each.error) for each in Message.objects.all()] == [
        ("waiting", True)
    ] * 2


def test_a_worker_that_dies_after_the_server_took_a_message_repeats_only_that_one(lab, post, monkeypatch):
    fail_a_check(lab)
    send = EmailBackend.send_messages

    def send_and_die(*arguments):
        send(*arguments)
        raise SystemExit

    with monkeypatch.context() as patch:
        patch.setattr(EmailBackend, "send_messages", send_and_die)
        with pytest.raises(SystemExit):
            tick("2025-01-20 01:00")
    tick("2025-01-20 01:04")
    (first,) = post.collect()
    tick("2025-01-20 01:05")
    again, other = post.collect()
    assert first["Message-ID"] == again["Message-ID"] != other["Message-ID"]
    assert to(first) == to(again) != to(other)


def test_workers_that_all_find_the_same_send_it_once(committed_lab, post, monkeypatch):
    fail_a_check(committed_lab)
    together, find = threading.Barrier(4, timeout=60), rules.find_notices
    monkeypatch.setattr(rules, "find_notices", lambda lab: (find(lab), together.wait())[0])
    monkeypatch.setattr("calibrations.drift.cache.ask_for_refresh", lambda: None)

    def work(_number):
        try:
            tick("2025-01-20 08:00")
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert [(login, subject.partition(":")[0]) for login, subject in post.subjects()] == [
        (login, kind) for login in ("manager", "technician") for kind in ("Daily digest", "Out of tolerance")
    ]
    assert Notice.objects.filter(urgent=True).count() == 1


@pytest.mark.filterwarnings("ignore:Requiring AUTH", "ignore:Session.login_data")
@pytest.mark.parametrize("scheme", ["smtp+starttls", "smtps"])
def test_the_test_message_needs_a_trusted_server_and_the_password(
    lab, post, settings, client, tmp_path, monkeypatch, scheme
):
    give_addresses()
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    post.down()
    post.up(
        **{"ssl_context" if scheme == "smtps" else "tls_context": context},
        auth_required=True,
        auth_require_tls=scheme != "smtps",
        authenticator=lambda *given: AuthResult(
            success=tuple(given[-1]) == (b"qa", b"p@ss/w"), handled=False
        ),
    )
    client.force_login(lab.admin)

    def outcome(password, click):
        settings.MAIL_SERVER = mail_server.parse(f"{scheme}://qa:{password}@127.0.0.1:{post.port}", SENDER)
        with clock.set_to(at("2025-01-20 01:00")):
            for _double_click in range(2):
                client.post("/lab/status/mail/test/", {"request_key": click})
        tick("2025-01-20 01:00")
        return client.get("/lab/status/").text

    assert "CERTIFICATE_VERIFY_FAILED" in outcome("p%40ss%2Fw", "1")
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    assert "535 5.7.8" in outcome("wrong", "2")
    page = outcome("p%40ss%2Fw", "3")
    assert ("The server took it" in page, "p@ss" in page, "p%40ss" in page) == (True, False, False)
    (mail,) = post.collect()
    assert (to(mail), "https://qa.lab.example/notices/" in body(mail)) == ("admin", True)


@pytest.mark.parametrize(
    ("step", "reply", "goes_out_later"),
    [
        ("RCPT", "553 5.7.1 <qa@lab.example>: Sender address rejected: not owned by user", True),
        ("RCPT", "550 5.7.64 TenantAttribution; Relay Access Denied", True),
        ("RCPT", "550 relay not permitted", True),
        ("DATA", "554 5.2.252 SendAsDenied; not allowed to send as qa@lab.example", True),
        ("DATA", "554 Message rejected: Email address is not verified", True),
        ("RCPT", "550 5.1.1 User unknown in relay recipient table", False),
        ("RCPT", "550 5.1.10 RESOLVER.ADR.RecipientNotFound", False),
        ("DATA", "552 5.3.4 Message size exceeds fixed limit", False),
    ],
)
def test_a_refused_sender_is_tried_again_at_whatever_step_the_server_says_so(
    lab, post, step, reply, goes_out_later
):
    fail_a_check(lab)
    if step == "RCPT":
        post.refusals = dict.fromkeys(["manager@lab.example", "technician@lab.example"], reply)
    else:
        post.refusal_after_data = reply
    tick("2025-01-20 01:00")
    assert set(Message.objects.values_list("error", flat=True)) == {reply}
    post.refusals, post.refusal_after_data = {}, None
    tick("2025-01-20 02:00")
    assert sorted(map(to, post.collect())) == (["manager", "technician"] if goes_out_later else [])


def test_a_private_authority_without_key_usage_is_trusted_on_every_python(
    lab, post, settings, tmp_path, monkeypatch
):
    def as_from_python_3_13(default=ssl.create_default_context):
        context = default()
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    authority = PrivateAuthority(tmp_path)
    post.down()
    post.up(tls_context=authority.server_context(), require_starttls=True)
    monkeypatch.setattr(ssl, "create_default_context", as_from_python_3_13)
    monkeypatch.setenv("SSL_CERT_FILE", str(authority.certificate))
    settings.MAIL_SERVER = mail_server.parse(f"smtp+starttls://127.0.0.1:{post.port}", SENDER)
    fail_a_check(lab)
    tick("2025-01-20 01:00")
    assert sorted(map(to, post.collect())) == ["manager", "technician"]
