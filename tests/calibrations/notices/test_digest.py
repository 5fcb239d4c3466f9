from datetime import timedelta

import pytest
from django.db import connection
from django.template import Context, Template
from django.test.utils import CaptureQueriesContext

from calibrations.notices.models import Message, Preference
from labqa.accounts.models import User
from tests.calibrations.notices.fleet import multiply
from tests.calibrations.notices.post import body, give_addresses, tick, to
from tests.lab import at


@pytest.fixture
def expired(lab, post):
    """One open notice, for the manager and the administrator."""
    give_addresses()
    return lab.add_standard(valid_until="2025-01-05")


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        # Berlin skips 02:00 on 30 March, and has it twice on 26 October.
        ("2025-03-28 23:00", ["03-29 01:00", "03-30 01:00", "03-31 00:00"]),
        ("2025-10-24 22:00", ["10-25 00:00", "10-26 00:00", "10-27 01:00"]),
    ],
)
def test_one_digest_a_day_when_the_clocks_change(lab, post, expired, start, expected):
    lab.set_policy(time_zone="Europe/Berlin")
    Preference.objects.bulk_create(
        [Preference(user=lab.manager, hour=2), Preference(user=lab.admin, digest="never")]
    )
    sent = []
    for hours in (24 * days + hour for days in range(3) for hour in range(5)):
        moment = at(start) + timedelta(hours=hours)
        tick(f"{moment:%F %R}")
        sent += [f"{moment:%m-%d %R}" for _mail in post.collect()]
    assert sent == expected


def test_missed_days_and_a_long_outage_give_one_digest(lab, post, expired):
    tick("2025-02-01 06:59")
    assert post.collect() == []
    tick("2025-02-01 07:00")
    both = [(login, "Daily digest: Standard expired (1)") for login in ("admin", "manager")]
    assert post.subjects() == both
    tick("2025-02-09 15:00")
    tick("2025-02-09 23:59")
    assert post.subjects() == both
    post.down()
    tick("2025-02-10 07:00")
    tick("2025-02-11 07:00")
    post.up()
    tick("2025-02-11 08:00")
    assert post.subjects() == both


def test_each_user_chooses(lab, post, expired, client):
    client.force_login(lab.manager)
    chosen = {"digest": "news", "hour": 9, "topics": ["expired", "out-of-tolerance"]}
    assert client.post("/notices/preferences/", chosen | {"hour": 24}).status_code == 200
    assert client.post("/notices/preferences/", chosen).url == "/notices/"

    def managers(when):
        tick(when)
        return [body(mail) for mail in post.collect() if to(mail) == "manager"]

    assert [len(managers(when)) for when in ("2025-02-01 08:00", "2025-02-01 09:00", "2025-02-02")] == [
        0,
        1,
        0,
    ]
    lab.initial("2025-02-02")
    lab.check("2025-02-03 01:00", offset=0.3, approve=False)
    assert managers("2025-02-03 01:00") == []  # alerts were left unticked
    (text,) = managers("2025-02-03 09:00")
    assert ("* [New] XPS-01" in text, "* AU-01" in text, "review" in text) == (True, True, False)


def test_names_stay_text(lab, post):
    give_addresses()
    name = "<b>金</b> {0} =?utf-8?q?=0ABcc:_x?=\r\nBcc: x@lab.example\u2028"
    lab.set_policy(name="A&B\nCc: y@lab.example")
    combination = lab.add_combination("X", name)
    lab.initial("2025-01-10", combination=combination)
    lab.check("2025-01-11", offset=0.3, approve=False, combination=combination)
    tick("2025-01-12 01:00")
    mail = post.collect()[0]
    assert (mail["Bcc"], mail["Cc"], mail["From"]) == (None, None, "QA <qa@lab.example>")
    assert mail["Subject"].strip() == (
        "[A&B Cc: y@lab.example] Out of tolerance: X <b>金</b> {0} = ?utf-8?q?=0ABcc:_x?= Bcc: x@lab.example"
    )
    assert "* X <b>金</b> {0} =?utf-8?q?=0ABcc:_x?= Bcc: x@lab.example" in body(mail)
    assert "X &lt;b&gt;金&lt;/b&gt; {0}" in body(mail, "html")


def test_a_message_is_written_in_its_readers_language_as_it_is_sent(lab, post, expired):
    post.down()
    tick("2025-02-01 07:00")
    User.objects.filter(pk=lab.manager.pk).update(language="zh-hans")
    post.up()
    tick("2025-02-01 07:05")
    found = {to(mail): body(mail) for mail in post.collect()}
    assert "其证书 AU-01/1 已在 2025-01-05 之后过期。" in found["manager"]
    assert "Its certificate AU-01/1 expired after 2025-01-05." in found["admin"]


def test_a_digest_for_a_thousand_instruments_is_as_short_and_takes_as_few_queries_as_for_ten(lab, post):
    give_addresses()
    entry = {
        "laboratory": "Outside",
        "certificate_number": "1",
        "as_found": "in-tolerance",
        "as_left": "in-tolerance",
    }
    run = lab.submit(
        lab.draft("outside-calibration", entry, when="2025-01-10", files=[("x.pdf", b"%PDF-1.4")])
    )
    tick("2025-01-11 01:00")

    def digest(more, when):
        multiply(run, more)
        Message.objects.all().delete()
        with CaptureQueriesContext(connection) as queries:
            tick(when)
        # SQLite takes new notices in batches.
        others = [each for each in queries if not each["sql"].startswith('INSERT INTO "notices_notice"')]
        return len(others), body(post.collect()[0])

    (few, short), (many, long) = digest(9, "2025-03-01"), digest(990, "2025-03-02")
    assert (many, long.count("\n")) == (few, short.count("\n"))
    assert "== Overdue (1000) ==" in long
    assert "And 995 more: https://qa.lab.example/notices/?topic=overdue" in long
    with CaptureQueriesContext(connection) as idle:
        tick("2025-03-02 12:01")
        link = Template("{% include 'notices/header_link.html' %}").render(Context({"user": lab.manager}))
    assert [each["sql"].split()[0] for each in idle] == ["SELECT"] * 11
    assert ">99+<" in link
