"""A lab of any size that verifies. One instrument's history is really made, and then copied.

Each copy gets its own numbers, and every hash and signature that depends on them is made again.
"""

import json
import re
from collections import Counter
from datetime import timedelta
from random import Random

from django.conf import settings
from django.core.management.color import no_style
from django.db import connection, transaction

from calibrations.models import (
    CalibrationRun,
    Certificate,
    Correction,
    DriftPoint,
    Import,
    Nonconformity,
    RunFile,
    RunStandard,
    Signature,
)
from calibrations.models.runs import audit_values_of_points
from calibrations.workflows import nonconformities
from instruments.models import Instrument, Schedule, SettingsCombination
from labqa import canonical, clock
from labqa.audit import checkpoint, guards, keys, trail
from labqa.audit.bulk import insert
from labqa.audit.models import AuditEvent
from labqa.signatures import checkpoint_message
from tests.calibrations.export.archives import check_from_file
from tests.calibrations.imports import files
from tests.lab import SmallLab

from .cloning import execute

IMPORTED, ENTERED, DAYS = 90, 10, 28
COPIED = [
    *(Instrument, SettingsCombination, Schedule, Import, CalibrationRun, DriftPoint),
    *(Correction, RunStandard, RunFile, Nonconformity, Signature, Certificate),
]
NUMBERED = {"R": CalibrationRun, "I": Import, "NC": Nonconformity, "XPS": Instrument}


def _original():
    """Imported history, and then runs with certificates: one from spectra, and one that fails."""
    scatter, runs = Random(1), IMPORTED + ENTERED
    days = [clock.this_minute() - timedelta(DAYS * (runs - number)) for number in range(runs)]
    with clock.set_to(days[IMPORTED] - timedelta(1)):
        lab = SmallLab()
        using = {f"standards.{lab.add_standard(valid_from='2000-01-01').pk}": "on"}
        rows = files.initial(f"{days[0]:%d.%m.%Y}")
        for number, day in enumerate(days[1:IMPORTED]):
            rows.append(
                files.check(f"{day:%d.%m.%Y}", scatter.gauss(0, 0.02), "nein" if number % 10 else "ja")
            )
        table = files.as_csv([[*row, "AU-01"] for row in rows], [*files.HEADINGS, "Normal"])
        assert files.sign(lab, files.bring_in(lab, table)) == IMPORTED
    for number, day in enumerate(days[IMPORTED:]):
        with clock.set_to(day):
            when = f"{day:%F %R}"
            if number == 0:
                check_from_file(lab, when, entry=using)
            elif number == 5:
                opened = lab.check(when, 0.3, as_left="applied", entry=using).nonconformity
                nonconformities.update(lab.technician, opened, "It drifted.", "None.", "Adjusted.")
                nonconformities.close(lab.signer, opened)
            else:
                lab.check(when, 0.3 * (number > 5) + scatter.gauss(0, 0.02), entry=using)
    assert CalibrationRun.objects.count() == runs


def _rows(model):
    """As the database gives them, by column."""
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT * FROM {model._meta.db_table} ORDER BY {model._meta.pk.column}")
        return [dict(zip((each[0] for each in cursor.description), row, strict=True)) for row in cursor]


class Copier:
    def __init__(self):
        self.rows = {model: _rows(model) for model in COPIED}
        self.strides = {model: rows[-1]["id"] for model, rows in self.rows.items()}
        self.models = {model._meta.label_lower: model for model in COPIED}
        self.links = {
            model: [(model._meta.pk, model)]
            + [(each, each.related_model) for each in model._meta.fields if each.related_model in COPIED]
            for model in COPIED
        }
        self.signed = {
            each.pk: (each.signed, each.signed.signed_content()) for each in Signature.objects.all()
        }
        self.points = {run.pk: list(run.points.all()) for run in CalibrationRun.objects.all()}
        self.in_year = Counter(Certificate.objects.values_list("year", flat=True))
        self.events = [
            (row, event.content())
            for row, event in zip(_rows(AuditEvent), AuditEvent.objects.all(), strict=True)
            if event.record.partition(":")[0] in self.models
        ]
        self.end = trail.end()

    def _moved(self, model, values, n, by="attname"):
        """Those of the values that are ids, in copy `n`."""
        return {
            name: values[name] + n * self.strides[target]
            for field, target in self.links[model]
            if values.get(name := getattr(field, by))
        }

    def _derived(self, model, row, n):
        """The audit values of a copy that are neither ids nor as in the original."""
        if model is Instrument:
            return {"asset_number": f"XPS-{n + 1:02}"}
        if model is Certificate:
            return {"serial": row["serial"] + n * self.in_year[row["year"]]}
        if model is Signature:
            record, content = self.signed[row["id"]]
            moved = self._moved(type(record), content, n) | (
                {"instrument_id": n + 1} if row["run_id"] else {}
            )
            return {"record_hash": canonical.digest_of_plain(content | moved)}
        if model is CalibrationRun:
            for point in self.points[row["id"]]:
                point.combination_id = n + 1
            return audit_values_of_points([point.content() for point in self.points[row["id"]]])
        return {}

    def _key(self, key, n):
        label, _, pk = key.partition(":")
        return f"{label}:{int(pk) + n * self.strides[self.models[label]]}"

    def _label(self, label, n):
        def renumbered(found):
            kind, year, digits = found.groups()
            stride = self.in_year[int(year)] if year else self.strides[NUMBERED[kind]]
            return f"{kind}-{int(digits) + n * stride:0{len(digits)}}"

        return re.sub(r"\b(R|I|NC|XPS|C-(\d{4}))-(\d+)", renumbered, label)

    def _event(self, row, content, derived, n):
        model, changes = self.models[content["record"].partition(":")[0]], content["changes"]
        news = {name: new for name, (_old, new) in changes.items()}
        news = self._moved(model, news, n, by="name") | derived[content["record"]]
        changes = changes | {name: [None, new] for name, new in news.items() if name in changes}
        own = {
            "sequence": self.end[0] + 1,
            "previous_hash": self.end[1],
            "record": self._key(content["record"], n),
            "subject": self._key(content["subject"], n),
            "label": self._label(content["label"], n),
        }
        self.end = own["sequence"], canonical.digest_of_plain(content | own | {"changes": changes})
        signature = keys.sign(checkpoint_message(*self.end))
        return row | own | {"changes": json.dumps(changes), "hash": self.end[1], "signature": signature}

    def copy(self, n):
        derived = {}
        for label, model in self.models.items():
            copies = []
            for row in self.rows[model]:
                derived[f"{label}:{row['id']}"] = values = self._derived(model, row, n)
                copies.append(row | self._moved(model, row, n) | values)
            _insert(model, copies)
        _insert(AuditEvent, [self._event(row, content, derived, n) for row, content in self.events])


def _insert(model, rows):
    fields = model._meta.concrete_fields
    insert(model, fields, ([row[field.column] for field in fields] for row in rows))


def build(instruments):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]  # each approval checks one
    _original()
    copier = Copier()
    guards.remove()
    if connection.vendor == "sqlite":
        execute("PRAGMA cache_size = -500000")
        execute("PRAGMA journal_mode = MEMORY")
    else:
        execute("SET session_replication_role = replica")  # which leaves foreign keys unchecked
    with connection.constraint_checks_disabled(), transaction.atomic():
        for n in range(1, instruments):
            copier.copy(n)
        for statement in connection.ops.sequence_reset_sql(no_style(), COPIED):
            execute(statement)
    connection.close()
    guards.install()
    if connection.vendor == "postgresql":
        execute("VACUUM ANALYZE")  # as its autovacuum would
    checkpoint.advance()


def count_runs():
    return CalibrationRun.objects.count()
