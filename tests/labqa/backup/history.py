"""A lab with a row in every guarded table, and the means to write to it from outside."""

from datetime import UTC, datetime
from decimal import Decimal

from django.apps import apps
from django.db import connection

from calibrations.export.workflow import request_export
from calibrations.workflows import nonconformities
from instruments import workflows as register
from labqa import clock
from labqa.accounts import workflows as accounts
from labqa.audit import guards
from labqa.jobs import queue
from labqa.jobs.models import Job

#: Every byte value, so that any re-encoding shows.
PDF = b"%PDF-1.4\r\n" + bytes(range(256))
ODD_MOMENT = datetime(2025, 3, 1, 8, 30, 15, 123456, UTC)


def fill(lab):
    """Add and return an initial calibration, a failed check and an outside calibration, all approved."""
    standard = lab.add_standard(name="Gold foil 金 =1+1 '%s' \\")
    initial = lab.initial(entry={f"standards.{standard.pk}": "on"})
    failed = lab.check("2025-02-10", offset=0.3)
    nonconformities.update(lab.technician, failed.nonconformity, "Drift", "No results given", "Adjusted")
    nonconformities.close(lab.signer, failed.nonconformity)
    entry = {
        "laboratory": "An outside laboratory",
        "certificate_number": "X-1",
        "as_found": "in-tolerance",
        "as_left": "in-tolerance",
    }
    outside = lab.submit(lab.draft("outside-calibration", entry, when="2025-02-20", files=[("x.pdf", PDF)]))
    with clock.set_to(ODD_MOMENT):
        lab.service("bake-out", "2025-02-25", files=[("log.txt", b"baked")])
    register.set_status(lab.manager, lab.instrument, "out-of-service", "Waiting for a part")
    accounts.create_token(lab.technician, "importer")
    with queue.run_inline():  # only its record is needed, so the job is dropped
        request_export(lab.auditor, [], None, None)
        Job.objects.filter(state=Job.State.QUEUED).delete()
    return initial, failed, outside


def sql(statement, *parameters):
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters or None)


def drop_triggers():
    connection.check_constraints()  # PostgreSQL changes no table that has checks pending
    guards.remove()


def _comparable(value):
    """PostgreSQL spells the JSON number 9.42e+17 out in digits, which Python then reads as an integer."""
    if isinstance(value, dict):
        return {key: _comparable(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_comparable(each) for each in value]
    if isinstance(value, int) and abs(value) >= 10**16 and Decimal(repr(float(value))) == value:
        return float(value)
    return bytes(value) if isinstance(value, memoryview) else value


def contents():
    """Return every row that a backup must bring back, read without the backup's own code."""
    return {
        model._meta.label_lower: [
            {name: _comparable(value) for name, value in row.items()}
            for row in model._base_manager.order_by("pk").values()
        ]
        for model in apps.get_models()
        if model._meta.label_lower not in ("sessions.session", "calibrations.exportpart")
    }
