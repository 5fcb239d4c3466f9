"""Only parsing: nothing here opens a connection."""

import pytest

from labqa.mail_server import parse


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("smtp://mail.example", "smtp://mail.example:25"),
        (" smtp+starttls://a:b@mail.example/ ", "smtp+starttls://mail.example:587"),
        ("smtp://a:b@[::1]:2525", "smtp://[::1]:2525"),
    ],
)
def test_addresses(url, shown):
    assert str(parse(url, "qa@lab.example")) == shown


@pytest.mark.parametrize(
    ("url", "sender", "cause"),
    [
        ("mail.example", "qa@lab.example", "must be like"),
        ("imap://mail.example:143", "qa@lab.example", "must be like"),
        ("smtps://a:hunter2/x@mail.example", "qa@lab.example", "%2F"),
        ("smtps://mail.example:99999", "qa@lab.example", "must be like"),
        ("smtp://mail.example?tls=1", "qa@lab.example", "must be like"),
        ("smtps://a@mail.example", "qa@lab.example", "both a user and a password"),
        ("smtp://a:hunter2@mail.example", "qa@lab.example", "unencrypted"),
        ("smtp://mail.example", "", "LABQA_MAIL_FROM"),
        ("smtp://mail.example", "QA\nBcc: x <qa@lab.example>", "LABQA_MAIL_FROM"),
    ],
)
def test_refusals_name_the_cause_and_not_the_password(url, sender, cause):
    with pytest.raises(ValueError, match=cause) as refused:
        parse(url, sender)
    assert "hunter2" not in str(refused.value)


def test_a_senders_name_may_hold_commas_and_any_script():
    assert (
        parse("smtp://mail.example", '"QA, Lab 2" <qa@lab.example>').sender == '"QA, Lab 2" <qa@lab.example>'
    )
    assert (
        parse("smtp://mail.example", "质量 <qa@lab.example>").sender
        == "=?utf-8?b?6LSo6YeP?= <qa@lab.example>"
    )
