"""Which notices there are, and for whom. The schedule is 30 days, so a check is due soon for the last 7."""

import pytest
from django.utils.html import strip_tags

from calibrations.notices import inbox, refresh, sentences
from calibrations.notices.models import Message, Notice
from calibrations.workflows import nonconformities
from instruments import workflows as register
from labqa import clock
from labqa.jobs import queue
from tests.calibrations.drift.histories import drifting, shifted
from tests.calibrations.imports import files
from tests.calibrations.notices.post import body, give_addresses, tick
from tests.calibrations.procedures.ion_gauge.gauges import Gauge
from tests.calibrations.studies import small
from tests.lab import at


def told(user):
    found = Notice.objects.for_user(user).open().pressing_first()
    return [(notice.topic, sentences.sentence(notice)) for notice in found]


def topics(user):
    return [topic for topic, _sentence in told(user)]


def test_without_a_mail_server_notices_come_are_read_and_settle_in_the_application(lab, client):
    give_addresses()
    standard = lab.add_standard(valid_until="2025-04-03")
    lab.initial("2025-01-10")
    tick("2025-02-01")
    assert told(lab.manager) == []
    tick("2025-02-02")
    due = ("due", "It is next due by 2025-02-09.")
    expiring = ("expiring", "Its certificate AU-01/1 is valid until 2025-04-03.")
    assert list(map(told, (lab.technician, lab.manager, lab.admin, lab.auditor))) == [
        [due],
        [due, expiring],
        [expiring],
        [],
    ]

    client.force_login(lab.manager)
    page = client.get("/notices/")
    assert "No mail server is set up" in page.text
    assert (
        client.get(f"/notices/{Notice.objects.get(topic='due').pk}/").url
        == lab.combination.get_absolute_url()
    )
    assert list(map(inbox.count_unread, (lab.manager, lab.technician, lab.auditor))) == [1, 1, None]
    lab.technician.roles = ["manager"]  # the count follows the roles of the moment
    assert inbox.count_unread(lab.technician) == 2
    lab.technician.roles = ["technician"]
    tick("2025-02-10")
    client.post("/notices/", {"through": page.context["through"]})  # from before it was overdue
    assert [sentences.sentence(each) for each in Notice.objects.unread_by(lab.manager)] == [
        "It was due on 2025-02-09."
    ]
    assert "due by 2025-02-09" in strip_tags(client.get("/notices/?show=settled").text)
    for nonsense in ("", "²", "9" * 30):
        assert client.post("/notices/?topic=%00", {"through": nonsense}).status_code == 302

    run = lab.check("2025-04-04", approve=False, by=lab.manager)
    second = lab.add_user("second", "manager")
    tick("2025-04-04")
    assert (topics(second), topics(lab.manager)) == (["overdue", "expired", "review"], ["overdue", "expired"])
    lab.set_policy(self_approval=True)
    tick("2025-04-04")
    assert topics(lab.manager) == topics(second)
    lab.approve(run)
    lab.certify(standard, "AU-01/2", "2025-04-04", "2030-01-01")
    tick("2025-04-04")
    assert (told(second), Message.objects.count()) == ([], 0)
    with clock.set_to(at("2025-06-01")):  # 90 days after the first two were settled
        refresh.delete_old()
    assert sorted(Notice.objects.values_list("topic", flat=True)) == [
        "expired",
        "expiring",
        "overdue",
        "review",
    ]


def test_a_failure_is_alerted_once_whatever_becomes_of_its_run(lab, post):
    give_addresses()
    lab.initial("2025-01-10")
    failed = lab.check("2025-01-20 01:00", offset=0.3, approve=False)
    tick("2025-01-20 02:00")
    mails = post.collect()
    assert [mail["To"] for mail in mails] == ["manager@lab.example", "technician@lab.example"]
    assert mails[0]["Subject"] == "[Test Laboratory] Out of tolerance: XPS-01 Spectrometer"
    for form in ("plain", "html"):
        assert f"{failed} failed on 2025-01-20. Not to be used" in body(mails[0], form)
        assert f"https://qa.lab.example/runs/{failed.pk}/" in body(mails[0], form)

    lab.amend(failed, {"readings_ev.au_4f7.0": "84.27"})
    tick("2025-01-20 02:01")
    register.set_status(lab.manager, lab.instrument, "out-of-service", "To be mended")
    tick("2025-01-20 02:02")
    assert told(lab.technician) == [
        (
            "out-of-tolerance",
            f"{failed} failed on 2025-01-20. The nonconformity NC-{failed.nonconformity.pk:04} needs closing.",
        )
    ]
    nonconformities.update(lab.technician, failed.nonconformity, "Drift", "None", "Adjusted")
    nonconformities.close(lab.signer, failed.nonconformity)
    tick("2025-01-20 02:03")
    assert told(lab.technician) == []
    register.set_status(lab.manager, lab.instrument, "in-service", "Back")
    tick("2025-01-20 02:04")
    assert (topics(lab.technician), post.collect()) == (["out-of-tolerance"], [])

    lab.check("2025-01-20 03:00", offset=0.4, approve=False)
    tick("2025-01-20 03:00")
    assert len(post.collect()) == 2


def test_hours_observations_and_side_checks_are_urgent(lab, post):
    give_addresses()
    gauge = Gauge(lab)
    gauge.meter("2025-01-10", 5000)
    gauge.calibrate("2025-01-10")
    gauge.meter("2025-03-01", 5950)
    tick("2025-03-02 01:00")
    soon = "The next check is due by 2026-01-10, or at 1000 h of use. It has run 950 h."
    assert (told(lab.technician), post.collect()) == ([("due", soon)], [])
    gauge.meter("2025-03-05", 6010)
    gauge.observe("2025-03-05")
    check = gauge.check_emission("2025-03-05", "12", approve=False)
    tick("2025-03-06 01:00")
    assert told(lab.technician) == [
        ("needs-recalibration", "Seen on 2025-03-05: “The envelope is brown.”"),
        ("needs-recalibration", f"The check {check} on 2025-03-05 was beyond its limit."),
        ("overdue", "It has run 1010 h since the calibration. The limit is 1000 h."),
    ]
    subject = "Needs recalibration: IG-01 Gauge, and 2 more"
    assert post.subjects() == [("manager", subject), ("technician", subject)]
    gauge.meter("2025-03-06", 6020)
    tick("2025-03-07 01:00")
    assert ("1020 h" in told(lab.technician)[2][1], post.collect()) == (True, [])


def test_imported_history_is_not_mailed_and_a_batch_or_a_study_is_one_item(lab, post):
    give_addresses()
    rows = [*files.initial("15.01.2025"), files.check("20.01.2025"), files.check("25.01.2025", 0.3)]
    batch, study = files.bring_in(lab, files.as_csv(rows)), small.draft(lab.manager)
    tick("2025-01-26")
    assert topics(lab.manager) == ["out-of-tolerance", "review", "review"]
    (digest,) = post.collect()
    assert digest["Subject"] == "[Test Laboratory] Daily digest: Waiting for review (2)"
    assert (f"{batch} history.csv" in body(digest), f"{study} {study.title}" in body(digest)) == (True, True)


def test_an_importer_is_not_asked_to_approve_their_own_import(lab):
    lab.technician = lab.manager
    files.bring_in(lab, files.as_csv(files.initial("15.01.2025")))
    tick("2025-01-16")
    assert topics(lab.manager) == []
    lab.set_policy(self_approval=True)
    tick("2025-01-17")
    assert topics(lab.manager) == ["review"]


def test_the_demo_sends_nothing(lab, post):
    give_addresses()
    lab.set_policy(simulated=True)
    lab.initial("2025-01-10")
    lab.check("2025-01-20", offset=0.3, approve=False)
    tick("2025-01-21")
    assert (topics(lab.technician), post.collect(), Message.objects.count()) == (["out-of-tolerance"], [], 0)


def test_forecasts_and_signals_are_told_once_their_job_is_done(lab):
    drifting(lab, lab.add_combination("XPS-02", schedule={"interval_days": "90"}))
    shifted(lab, lab.combination)

    def ahead():
        with queue.run_inline():
            tick("2025-03-01")
        return [each for each in told(lab.manager) if each[0] in ("forecast", "signal")]

    assert ahead() == []
    assert ahead() == [
        (
            "forecast",
            "It is forecast to reach the warning limit on 2025-03-02. It is next due by 2025-04-10.",
        ),
        ("signal", "2 signals on its control chart are waiting to be acknowledged."),
    ]


@pytest.mark.quick
def test_a_warning_and_a_voided_calibration_wait_for_the_digest(lab):
    lab.initial("2025-01-10")
    run = lab.check("2025-01-15", offset=0.12, approve=False)
    lab.service("repair", "2025-01-16")
    tick("2025-01-17")
    assert told(lab.technician) == [
        ("uncalibrated", "Service on 2025-01-16 voided the calibration."),
        ("warning", f"{run} reached the warning limit on 2025-01-15."),
    ]
    assert not Notice.objects.filter(urgent=True).exists()
