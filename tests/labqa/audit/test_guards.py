"""The database itself refuses to change or delete records, however it is asked."""

import sqlite3
from contextlib import closing, contextmanager

import pytest
from django.apps import apps
from django.db import IntegrityError, connection, transaction

from calibrations.models import CalibrationRun, DriftPoint, RunFile, RunStandard
from labqa.audit import guards
from labqa.audit.models import AuditEvent
from labqa.audit.records import Record
from tests.everything import fill_everything
from tests.lab import at
from tests.labqa.backup.history import contents, drop_triggers, sql

pytestmark = pytest.mark.postgresql

#: A change that each model must refuse for its first row. Those that are left out can be edited.
FORBIDDEN = {
    "accounts.apitoken": {"key_hash": "0"},
    "accounts.credentials": {"user_id": 99},
    "audit.auditevent": {"actor_name": "Somebody else"},
    "audit.storedfile": {"content": b"other"},
    "calibrations.authorisation": {"evidence": "None"},
    "calibrations.calibrationrun": {"verdict": "recalibrate"},
    "calibrations.certificate": {"serial": 99},
    "calibrations.correction": {"applied": False},
    "calibrations.driftpoint": {"value": 1.5},
    "calibrations.export": {"instruments": [1]},
    "calibrations.nonconformity": {"impact": "None"},
    "calibrations.requirement": {"method": "xps"},
    "calibrations.nonconformityfile": {"name": "other.pdf"},
    "calibrations.disposition": {"uses": []},
    "calibrations.correctiveaction": {"description": "Nothing"},
    "calibrations.instrumentuse": {"reference": "Another"},
    "calibrations.runfile": {"removed": True},
    "calibrations.runstandard": {"certificate_id": None},
    "calibrations.signature": {"name": "Somebody else"},
    "calibrations.import": {"name": "other.csv"},
    "certificates.sealkey": {"subject": "Another lab"},
    "certificates.stampedcopy": {"certificate_id": 1},
    "comparison.definitionversion": {"content": {}},
    "desk.calendarfeed": {"key_hash": "0"},
    "desk.label": {"key": "0"},
    "drift.acknowledgement": {"note": "Nothing"},
    "drift.signalbaseline": {"points": 99},
    "ion_gauge.pressurelog": {"name": "other.csv"},
    "ion_gauge.pressurereport": {"result": {}},
    "lab_test.labtestversion": {"content": {}},
    "studies.batch": {"rows": []},
    "studies.exclusion": {"reason": "None"},
    "studies.source": {"details": {"other": 1}},
    "studies.study": {"title": "Another"},
    "studies.studyreport": {"content": {}},
    "studies.studysignature": {"name": "Somebody else"},
    "timestamps.trailstamp": {"last": 0},
    "watchers.arrival": {"name": "other.csv"},
    "watchers.rule": {"instrument_id": 0},
    "watchers.watcher": {"created_at": at("2020-01-01")},
    "instruments.chase": {"note": "Nothing"},
    "instruments.customfield": {"kind": "date"},
    "instruments.defaulttask": {"procedure": "maintenance"},
    "instruments.document": {"title": "Another"},
    "instruments.documentrevision": {"label": "Z"},
    "instruments.shipment": {"outcome": "scrapped"},
    "instruments.observation": {"description": "Nothing"},
    "instruments.usagereading": {"hours": "1"},
    "instruments.instrument": {"kind": "xrf"},
    "instruments.schedule": {"tolerance": "9"},
    "instruments.serviceevent": {"description": "Nothing"},
    "instruments.servicefile": {"name": "other.txt"},
    "instruments.settingscombination": {"settings": {}},
    "instruments.standardcertificate": {"issuer": "Another"},
    "instruments.statuschange": {"reason": "None"},
}
EDITABLE = {
    "accounts.lab",
    "accounts.user",
    "comparison.definition",
    "instruments.instrumenttype",
    "instruments.referencestandard",
    "instruments.site",
    "instruments.team",
    "lab_test.labtest",
}


@contextmanager
def refused():
    with pytest.raises(IntegrityError, match="LabQA: "), transaction.atomic():
        yield


def test_every_record_is_guarded_and_tested_here():
    guarded = guards.guarded_models()
    assert {model for model in apps.get_models() if issubclass(model, Record)} <= set(guarded)
    assert {model._meta.label_lower for model in guarded} == FORBIDDEN.keys() | EDITABLE


def test_no_row_can_be_changed_deleted_truncated_or_replaced(lab):
    fill_everything(lab)
    connection.check_constraints()
    before = contents()
    for label, change in FORBIDDEN.items():
        model = apps.get_model(label)
        rows = model._base_manager
        row = rows.order_by("pk").first()
        vars(row).update(change)
        ((name, value),) = change.items()
        stored = model._meta.get_field(name).get_db_prep_save(value, connection)
        with refused():
            sql(f'UPDATE {model._meta.db_table} SET "{name}" = %s', stored)
        with refused():
            rows.filter(pk=row.pk).update(**change)
        with refused():
            rows.bulk_update([row], [name])
        with refused():
            rows.bulk_create([row], update_conflicts=True, update_fields=[name], unique_fields=["pk"])
        with refused():
            row.save()
    for model in guards.guarded_models():
        table = model._meta.db_table
        with refused():
            sql(f"DELETE FROM {table}")
        with refused():
            if connection.vendor == "postgresql":
                sql(f"TRUNCATE {table} CASCADE")
            else:
                sql(f"INSERT OR REPLACE INTO {table} SELECT * FROM {table}")
    with refused():
        AuditEvent.objects.all().delete()
    assert contents() == before


def test_a_submitted_run_is_fixed_before_any_review(lab):
    standard = lab.add_standard()
    run = lab.initial(approve=False)
    this = CalibrationRun.objects.filter(pk=run.pk)
    for change in (
        {"entry": {}},
        {"input": {}},
        {"result": {}},
        {"measured_at": run.created_at},
        {"state": "draft"},
        {"state": "approved"},  # with no signature
        {"state": "replaced"},  # with no amendment
    ):
        with refused():
            this.update(**change)
    point = run.points.first()
    point.pk = None
    for part in (
        point,
        RunStandard(run=run, standard=standard),
        RunFile(run=run, name="late.pdf", file_id=standard.certificates.get().scan_id),
    ):
        with refused():
            type(part).objects.bulk_create([part])
    with refused():
        sql("DELETE FROM calibrations_calibrationrun")
    assert DriftPoint.objects.filter(run=run).count() == run.points.count() > 0


def test_a_run_cannot_be_inserted_as_approved_but_a_draft_can_change(lab):
    draft = lab.draft("xps-initial")
    assert CalibrationRun.objects.filter(pk=draft.pk).update(entry={}) == 1
    draft.pk, draft.state = None, "approved"
    with refused():
        CalibrationRun.objects.bulk_create([draft])


def test_another_client_cannot_push_a_row_out_by_any_unique_key(committed_lab):
    """Other programs open SQLite without recursive triggers, so there OR REPLACE fires no delete trigger."""
    run, draft = committed_lab.initial(approve=False), committed_lab.draft("xps-initial")
    before = contents()
    rest = ", ".join(field.column for field in AuditEvent._meta.concrete_fields if not field.primary_key)
    if connection.vendor == "postgresql":  # which has no such statement, and refuses the repeated key
        with pytest.raises(IntegrityError):
            sql(f"UPDATE calibrations_calibrationrun SET id = {run.pk} WHERE id = {draft.pk}")
    else:
        with closing(sqlite3.connect(connection.settings_dict["NAME"], isolation_level=None)) as other:
            for statement in (
                f"UPDATE OR REPLACE calibrations_calibrationrun SET id = {run.pk} WHERE id = {draft.pk}",
                f"REPLACE INTO audit_auditevent (sequence, {rest}) SELECT 999, {rest} FROM audit_auditevent",
                "UPDATE OR REPLACE accounts_user SET username = 'MANAGER' WHERE username = 'auditor'",
            ):
                with pytest.raises(sqlite3.IntegrityError, match="LabQA: records are never replaced"):
                    other.execute(statement)
    assert contents() == before


def test_a_trigger_that_does_nothing_counts_as_missing(db):
    assert guards.missing() == []
    name = "labqa_guard_audit_auditevent_0"
    if connection.vendor == "sqlite":
        sql(f"DROP TRIGGER {name}")
        sql(f"CREATE TRIGGER {name} BEFORE UPDATE ON audit_auditevent BEGIN SELECT 1; END")
    else:
        sql(f"ALTER TABLE audit_auditevent ENABLE REPLICA TRIGGER {name}")
        assert guards.missing() == [name]
        sql(f"ALTER TABLE audit_auditevent ENABLE TRIGGER {name}")
        body = "BEGIN RETURN NEW; END"
        sql(f"CREATE OR REPLACE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS '{body}'")
    assert guards.missing() == [name]
    drop_triggers()
    guards.install()
    assert guards.missing() == []
