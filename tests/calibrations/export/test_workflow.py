"""Asking for an export on its page, the worker's part, and the download."""

import hashlib
import io
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from django.contrib.auth.models import AnonymousUser
from django.core.exceptions import PermissionDenied
from django.db import connections
from django.urls import reverse

from calibrations.export import archive, parts, tasks, workflow
from calibrations.models import Export
from labqa.audit import keys
from labqa.audit.models import AuditEvent
from labqa.exceptions import Conflict, InputError
from labqa.jobs import queue
from labqa.jobs.models import Job
from labqa.signatures import fingerprint
from tests.calibrations.export.archives import Page, checked, run_numbers, unpack


def finished_export(lab):
    with queue.run_inline():
        export = workflow.request_export(lab.auditor, [], None, None)
    export.refresh_from_db()
    return export


def elsewhere(work):
    """On another connection, as another user or worker would."""

    def then_close():
        try:
            return work()
        finally:
            connections.close_all()

    with ThreadPoolExecutor(1) as other:
        return other.submit(then_close).result()


def test_an_auditor_asks_for_an_export_and_downloads_it(lab, client, tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "PART_BYTES", 20_000)
    run = lab.initial()
    client.force_login(lab.auditor)
    form = {"instruments": [lab.instrument.pk], "first_day": "2025-01-01", "request_key": "one click"}

    with queue.run_inline():
        client.post(reverse("exports"), form)
        waiting = client.post(reverse("exports"), form, follow=True)  # a double click
    export = Export.objects.get()
    done = client.get(reverse("exports"), headers={"HX-Request": "true"})
    response = client.get(reverse("export-download", args=[export.pk]))
    data = b"".join(response.streaming_content)

    assert fingerprint(keys.public_key()) in Page(waiting.content).text
    assert "hx-trigger" in Page(waiting.content).attributes - Page(done.content).attributes
    assert reverse("export-download", args=[export.pk]) in Page(done.content).addresses
    assert export.parts.count() > 2
    assert (hashlib.sha256(data).hexdigest(), str(len(data))) == (export.sha256, response["Content-Length"])
    assert run_numbers(unpack(data)) == {run.number}
    assert "XPS-01, from 2025-01-01" in checked(tmp_path, data).summary
    assert list(AuditEvent.objects.filter(subject=export.audit_key).values_list("actor_name", "action")) == [
        ("The Auditor", "asked for"),
        ("", "finished"),
        ("The Auditor", "downloaded"),
    ]


def test_nobody_exports_without_a_login(lab, client):
    export = finished_export(lab)

    assert "login" in client.get(reverse("export-download", args=[export.pk])).url
    with pytest.raises(PermissionDenied):
        workflow.request_export(AnonymousUser(), [], None, None)
    with pytest.raises(PermissionDenied):
        workflow.download(AnonymousUser(), export)


@pytest.mark.parametrize(
    ("first", "last", "field"),
    [
        (date(2025, 2, 1), date(2025, 1, 31), "last_day"),
        (date(2199, 1, 1), None, "first_day"),
        (date.min, None, "first_day"),
        (None, date.max, "last_day"),
    ],
)
def test_impossible_dates_are_refused(lab, first, last, field):
    with pytest.raises(InputError) as refusal:
        workflow.request_export(lab.auditor, [], first, last)

    assert refusal.value.field == field
    assert not Export.objects.exists()


def test_exports_take_turns_while_other_jobs_go_on(lab, monkeypatch):
    monkeypatch.setattr(queue.run_long_job, "delay", (sent := []).append)
    first, second = (workflow.job_of(workflow.request_export(lab.auditor, [], None, None)) for _ in range(2))
    meanwhile = []

    def build(export_id, report_progress):
        queue.run_long_job(second.pk)
        meanwhile.extend([Job.objects.get(pk=second.pk).state, list(sent)])
        queue.run_job(queue.enqueue("other", 1).pk)

    monkeypatch.setitem(queue._handlers, workflow.BUILD, build)
    monkeypatch.setitem(queue._handlers, "other", lambda *arguments: meanwhile.append("other job"))
    queue.run_long_job(first.pk)

    assert (meanwhile, sent) == (["queued", [], "other job"], [second.pk])


def test_an_unfinished_export_cannot_be_downloaded(lab):
    with pytest.raises(Conflict, match="not finished"):
        workflow.download(lab.auditor, workflow.request_export(lab.auditor, [], None, None))


def test_an_export_whose_file_is_gone_says_so(lab, client):
    export = finished_export(lab)
    export.parts.all().delete()
    client.force_login(lab.auditor)

    page = Page(client.get(reverse("export-download", args=[export.pk]), follow=True).content)

    assert f"The file of {export} is no longer kept." in page.text
    assert reverse("export-download", args=[export.pk]) not in page.addresses


def test_a_failed_export_is_shown_and_can_be_tried_again(lab, client, monkeypatch):
    export = workflow.request_export(lab.auditor, [], None, None)
    with monkeypatch.context() as patch:
        patch.setattr(archive, "write", lambda *_, **__: 1 / 0)
        for _ in range(queue.MAX_ATTEMPTS):
            queue.claim_and_run(workflow.job_of(export).pk)
    client.force_login(lab.auditor)
    page = Page(client.get(reverse("exports")).content)

    with queue.run_inline():
        client.post(reverse("export-retry", args=[export.pk]))

    assert "Failed Try again ZeroDivisionError" in page.text
    assert "hx-trigger" not in page.attributes
    assert workflow.job_of(export).state == Job.State.DONE
    assert Export.objects.get().finished_at


def test_doing_the_job_twice_changes_nothing(lab):
    export = finished_export(lab)
    before = list(parts.read(export)), AuditEvent.objects.count()

    tasks.build_export(export.pk, lambda percent: None)

    assert (list(parts.read(export)), AuditEvent.objects.count()) == before


def test_two_workers_do_not_mix_their_archives(lab, monkeypatch):
    monkeypatch.setattr(parts, "PART_BYTES", 2)
    export = workflow.request_export(lab.auditor, [], None, None)

    class Overtaken(io.BytesIO):
        def seek(self, *where):
            if where == (2,):  # two of its slices are stored by now
                parts.store(Export.objects.get(), io.BytesIO(b"faster"))
            return super().seek(*where)

    parts.store(export, Overtaken(b"SLOWSLOW"))

    assert b"".join(parts.read(export)) == b"faster"
    assert Export.objects.get().sha256 == hashlib.sha256(b"faster").hexdigest()


def test_others_write_during_an_export_and_it_does_not_see_them(committed_lab, tmp_path):
    lab, target, written = committed_lab, io.BytesIO(), []
    run = lab.initial(approve=False)

    def write_meanwhile(percent):
        if not written:  # were writers held up, this would wait for the export, and so for ever
            written.append(elsewhere(lambda: (lab.approve(run), lab.check("2025-02-01"))))

    archive.write(target, report=write_meanwhile)

    assert written[0][1].state == "approved"
    result = checked(tmp_path, target.getvalue())
    assert result.problem == ""
    assert "1 run, 0 raw files, 0 certificates" in result.summary


def test_progress_is_seen_by_others_while_the_export_is_made(committed_lab, monkeypatch):
    committed_lab.initial()
    seen, keep = [], parts.store

    def look_then_keep(export, file):
        seen.append(elsewhere(lambda: workflow.job_of(export).percent))
        keep(export, file)

    monkeypatch.setattr(parts, "store", look_then_keep)
    finished_export(committed_lab)

    assert 0 < seen[0] < 100
