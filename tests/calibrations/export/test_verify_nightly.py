"""The nightly verification, of a whole small lab and of the stretches of a large one."""

from datetime import timedelta

import pytest

from calibrations.export import verify_nightly
from calibrations.export.verify_lab import verify_lab
from calibrations.export.verify_nightly import verify_what_is_new
from calibrations.models import CalibrationRun, RunFile, Signature
from calibrations.notices.models import Notice
from calibrations.notices.refresh import refresh_notices
from calibrations.notices.sentences import sentence
from calibrations.notices.topics import Topic, topics_for
from calibrations.status import checks
from labqa import clock
from labqa.accounts.models import Lab, User
from labqa.accounts.roles import Role
from labqa.audit import recovery_events, trail
from labqa.audit.models import AuditEvent, StoredFile
from labqa.audit.stretch import Stretch
from labqa.jobs import queue
from labqa.jobs.models import NightlyVerification
from tests.calibrations.export.archives import check_from_file
from tests.labqa.audit.tampering import undone
from tests.labqa.backup.history import drop_triggers

pytestmark = pytest.mark.postgresql


def open_notices():
    refresh_notices(Lab.current())
    return list(Notice.objects.filter(topic=Topic.VERIFICATION, settled_at=None))


def test_a_stretch_covers_what_its_events_name_and_no_more(lab):
    old = lab.initial("2025-01-10")
    after = trail.end()[0]
    new, _content = check_from_file(lab, "2025-02-01 12:00")
    stretch = Stretch(after, trail.end()[0])
    verified = verify_lab(stretch)
    assert (verified.problem, verified.counts["audit events"]) == ("", stretch.last - after)
    assert (verified.counts["results recomputed"], verify_lab().counts["results recomputed"]) == (1, 2)

    drop_triggers()
    raw = RunFile.objects.get(run=new).file_id
    for rows, change, expected in [
        (AuditEvent.objects.filter(pk=after + 1), {"reason": "x"}, f"Audit event {after + 1} "),
        (AuditEvent.objects.filter(pk=after), {"hash": "0" * 64}, "does not follow from the event before"),
        (CalibrationRun.objects.filter(pk=new.pk), {"measured_by": "x"}, f"run {new} was altered"),
        (Signature.objects.filter(run=new), {"name": "x"}, "was altered"),
        (StoredFile.objects.filter(pk=raw), {"content": b"x"}, "was swapped"),
        (User.objects.filter(pk=lab.auditor.pk), {"password": "x"}, "password of the user"),
        (CalibrationRun.objects.filter(pk=old.pk), {"measured_by": "x"}, "triggers that guard"),
    ]:
        with undone():
            assert rows.update(**change) == 1
            assert expected in verify_lab(stretch).problem


def test_an_old_fault_has_its_turn_and_its_notice_stays_until_it_is_mended(lab, monkeypatch):
    run = lab.initial("2025-01-10", approve=False)
    monkeypatch.setattr("labqa.audit.verify.check_guards", lambda: None)
    first_event = AuditEvent.objects.filter(subject=run.audit_key).first().sequence
    monkeypatch.setattr(verify_nightly, "OLD_EVENTS_A_NIGHT", first_event - 1)
    NightlyVerification.objects.create(at=clock.now(), last_event=trail.end()[0], last_hash=trail.end()[1])
    drop_triggers()
    CalibrationRun.objects.update(measured_by="Somebody")

    assert (verify_what_is_new().problem, open_notices()) == ("", [])
    assert f"run {run} was altered" in verify_what_is_new().problem
    (notice,) = open_notices()
    assert f"run {run} was altered" in sentence(notice)
    assert verify_what_is_new().problem
    assert (open_notices(), checks.verification().health) == ([notice], checks.Health.BAD)

    CalibrationRun.objects.update(measured_by="")
    assert (verify_what_is_new().problem, open_notices()) == ("", [])
    assert "a part of the old passed" in checks.verification().text
    assert 0 in [verify_what_is_new().rechecked_to for _night in range(3)]


def test_administrators_and_managers_are_told(lab):
    people = [lab.add_user("admin2", Role.ADMINISTRATOR), lab.manager, lab.technician, lab.auditor]
    assert [Topic.VERIFICATION in topics_for(each) for each in people] == [True, True, False, False]


def test_a_trail_that_is_not_the_remembered_one_fails_until_the_lab_is_recovered(lab):
    assert verify_what_is_new().was_whole
    NightlyVerification.objects.update(last_hash="f" * 64)
    assert "rewritten or cut off" in verify_what_is_new().problem
    trail.note(None, recovery_events.RECOVERED)
    assert verify_what_is_new().problem == ""


def test_a_verification_that_cannot_run_raises_a_notice(lab, monkeypatch):
    monkeypatch.setattr(verify_nightly, "verify_lab", lambda stretch: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        verify_what_is_new()
    assert "could not be finished" in sentence(*open_notices())


def test_there_is_one_verification_a_night(lab):
    start, counts = verify_nightly.last_start(Lab.current()), []
    for hours in (24, 25, 47, 48, 24 * 7):
        with clock.set_to(start + timedelta(hours=hours, minutes=1)), queue.run_inline():
            verify_nightly.queue_if_due()
        counts.append(NightlyVerification.objects.filter(problem="").count())
    assert counts == [1, 1, 1, 2, 3]
