import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import calibrations.framework.registry
import instruments.kinds


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("audit", "0001_initial"),
        ("instruments", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="CalibrationRun",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "run_type",
                    models.CharField(
                        choices=calibrations.framework.registry.run_type_choices,
                        max_length=40,
                        verbose_name="type",
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("discarded", "Discarded"),
                            ("submitted", "Waiting for review"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                            ("replaced", "Replaced"),
                            ("voided", "Voided"),
                        ],
                        db_index=True,
                        default="draft",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("created_at", models.DateTimeField(verbose_name="started")),
                ("amendment_reason", models.TextField(blank=True, verbose_name="reason for the amendment")),
                ("source_row", models.PositiveIntegerField(null=True, verbose_name="row of the file")),
                ("measured_by", models.CharField(blank=True, max_length=150, verbose_name="measured by")),
                ("entry", models.JSONField(default=dict, verbose_name="entry")),
                ("revision", models.PositiveIntegerField(default=0)),
                ("editor", models.CharField(blank=True, max_length=64)),
                ("measured_at", models.DateTimeField(null=True, verbose_name="measured")),
                ("entered_at", models.DateTimeField(null=True, verbose_name="first entered")),
                ("submitted_at", models.DateTimeField(null=True, verbose_name="submitted")),
                ("input", models.JSONField(null=True, verbose_name="input")),
                (
                    "computation_version",
                    models.PositiveSmallIntegerField(null=True, verbose_name="version of the computation"),
                ),
                ("figures_hash", models.CharField(blank=True, max_length=64)),
                ("entry_findings", models.JSONField(default=list, verbose_name="findings on the entry")),
                (
                    "verdict",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("results-only", "Results only"),
                            ("in-tolerance", "In tolerance"),
                            ("recalibrate", "Warning"),
                            ("out-of-tolerance", "Out of tolerance"),
                        ],
                        max_length=20,
                        verbose_name="as found",
                    ),
                ),
                (
                    "as_left",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("results-only", "Results only"),
                            ("in-tolerance", "In tolerance"),
                            ("recalibrate", "Warning"),
                            ("out-of-tolerance", "Out of tolerance"),
                        ],
                        max_length=20,
                        verbose_name="as left",
                    ),
                ),
                ("result", models.JSONField(null=True, verbose_name="result")),
                ("findings", models.JSONField(default=list, verbose_name="findings")),
                ("computed_at", models.DateTimeField(null=True, verbose_name="computed")),
                (
                    "amends",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="amendments",
                        to="calibrations.calibrationrun",
                        verbose_name="amends",
                    ),
                ),
                (
                    "author",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="author",
                    ),
                ),
                (
                    "baseline",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="dependants",
                        to="calibrations.calibrationrun",
                        verbose_name="baseline",
                    ),
                ),
                (
                    "combination",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="runs",
                        to="instruments.settingscombination",
                    ),
                ),
                (
                    "schedule",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="instruments.schedule",
                        verbose_name="schedule",
                    ),
                ),
            ],
            options={
                "verbose_name": "run",
                "ordering": ["measured_at", "entered_at", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Correction",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("applied", models.BooleanField(verbose_name="applied")),
                ("values", models.JSONField(verbose_name="values")),
                (
                    "as_left",
                    models.CharField(
                        choices=[
                            ("results-only", "Results only"),
                            ("in-tolerance", "In tolerance"),
                            ("recalibrate", "Warning"),
                            ("out-of-tolerance", "Out of tolerance"),
                        ],
                        max_length=20,
                        verbose_name="as left",
                    ),
                ),
                ("effective_at", models.DateTimeField(verbose_name="in force from")),
                ("entered_at", models.DateTimeField(verbose_name="first entered")),
                ("note", models.TextField(blank=True, verbose_name="note")),
                (
                    "by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="by",
                    ),
                ),
                (
                    "combination",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="instruments.settingscombination",
                        verbose_name="settings",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="corrections",
                        to="calibrations.calibrationrun",
                    ),
                ),
            ],
            options={
                "verbose_name": "correction",
                "ordering": ["effective_at", "entered_at", "pk"],
            },
        ),
        migrations.AddField(
            model_name="calibrationrun",
            name="correction_in_force",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="judged_runs",
                to="calibrations.correction",
                verbose_name="correction in force",
            ),
        ),
        migrations.CreateModel(
            name="DriftPoint",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("series", models.CharField(max_length=60)),
                ("measured_at", models.DateTimeField()),
                ("value", models.FloatField()),
                ("uncertainty", models.FloatField()),
                ("centre", models.FloatField()),
                ("tolerance", models.FloatField(null=True)),
                (
                    "verdict",
                    models.CharField(
                        choices=[
                            ("results-only", "Results only"),
                            ("in-tolerance", "In tolerance"),
                            ("recalibrate", "Warning"),
                            ("out-of-tolerance", "Out of tolerance"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "combination",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="points",
                        to="instruments.settingscombination",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="points",
                        to="calibrations.calibrationrun",
                    ),
                ),
            ],
            options={
                "ordering": ["measured_at", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Export",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("requested_at", models.DateTimeField(verbose_name="asked for")),
                ("instruments", models.JSONField(default=list, verbose_name="instruments")),
                ("first_day", models.DateField(blank=True, null=True, verbose_name="from")),
                ("last_day", models.DateField(blank=True, null=True, verbose_name="to")),
                ("finished_at", models.DateTimeField(null=True, verbose_name="finished")),
                ("size", models.BigIntegerField(null=True, verbose_name="size in bytes")),
                ("sha256", models.CharField(blank=True, max_length=64, verbose_name="SHA-256")),
                (
                    "requested_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="asked for by",
                    ),
                ),
            ],
            options={
                "verbose_name": "export",
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="ExportPart",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.PositiveIntegerField()),
                ("content", models.BinaryField()),
                (
                    "export",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="parts",
                        to="calibrations.export",
                    ),
                ),
            ],
            options={
                "ordering": ["position"],
            },
        ),
        migrations.CreateModel(
            name="Import",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "subject",
                    models.CharField(
                        choices=[
                            ("readings", "Past readings"),
                            ("instruments", "Instruments"),
                            ("standards", "Reference standards"),
                        ],
                        max_length=12,
                        verbose_name="holds",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        blank=True, choices=instruments.kinds.kind_choices, max_length=40, verbose_name="kind"
                    ),
                ),
                (
                    "run_type",
                    models.CharField(
                        blank=True,
                        choices=calibrations.framework.registry.run_type_choices,
                        max_length=40,
                        verbose_name="type of run",
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="file")),
                ("created_at", models.DateTimeField(verbose_name="uploaded")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("draft", "Not imported yet"),
                            ("discarded", "Discarded"),
                            ("imported", "Imported"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="draft",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("mapping", models.JSONField(default=dict, verbose_name="mapping")),
                ("imported_at", models.DateTimeField(null=True, verbose_name="imported")),
                ("report", models.JSONField(null=True, verbose_name="report")),
                (
                    "author",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="by",
                    ),
                ),
                (
                    "combination",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="instruments.settingscombination",
                        verbose_name="settings",
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="audit.storedfile",
                        verbose_name="SHA-256",
                    ),
                ),
            ],
            options={
                "verbose_name": "import",
                "ordering": ["pk"],
            },
        ),
        migrations.AddField(
            model_name="calibrationrun",
            name="imported_from",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="runs",
                to="calibrations.import",
                verbose_name="imported from",
            ),
        ),
        migrations.CreateModel(
            name="ImportPreview",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("report", models.JSONField(null=True)),
                ("work_done", models.BinaryField(default=b"")),
                ("trail_end", models.BigIntegerField(default=0)),
                ("outdated_another", models.BooleanField(default=False)),
                (
                    "of",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="preview",
                        to="calibrations.import",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Nonconformity",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("opened_at", models.DateTimeField(verbose_name="opened")),
                ("suspect_until", models.DateTimeField(verbose_name="suspect until")),
                ("cause", models.TextField(blank=True, max_length=5000, verbose_name="cause")),
                (
                    "impact",
                    models.TextField(
                        blank=True,
                        help_text="Which results were given in the suspect period, and do they still hold?",
                        max_length=5000,
                        verbose_name="impact assessment",
                    ),
                ),
                (
                    "action",
                    models.TextField(
                        blank=True,
                        help_text="About those results, and about the instrument.",
                        max_length=5000,
                        verbose_name="action taken",
                    ),
                ),
                ("closed_at", models.DateTimeField(null=True, verbose_name="closed")),
                (
                    "last_good_run",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="calibrations.calibrationrun",
                        verbose_name="last good check",
                    ),
                ),
                (
                    "run",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="nonconformity",
                        to="calibrations.calibrationrun",
                    ),
                ),
            ],
            options={
                "verbose_name": "nonconformity",
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="RunFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("removed", models.BooleanField(default=False, verbose_name="removed from the draft")),
                (
                    "file",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="audit.storedfile",
                        verbose_name="SHA-256",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="files",
                        to="calibrations.calibrationrun",
                    ),
                ),
            ],
            options={
                "verbose_name": "file",
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="RunStandard",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "certificate",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="uses",
                        to="instruments.standardcertificate",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="standards",
                        to="calibrations.calibrationrun",
                    ),
                ),
                (
                    "standard",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="uses",
                        to="instruments.referencestandard",
                    ),
                ),
            ],
            options={
                "verbose_name": "use of a standard",
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Signature",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=150, verbose_name="name")),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("technician", "Technician"),
                            ("manager", "QA manager"),
                            ("auditor", "Auditor"),
                            ("administrator", "Administrator"),
                        ],
                        max_length=20,
                        verbose_name="role",
                    ),
                ),
                (
                    "meaning",
                    models.CharField(
                        choices=[
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                            ("voided", "Voided"),
                            ("closed", "Closed"),
                        ],
                        max_length=10,
                        verbose_name="meaning",
                    ),
                ),
                ("at", models.DateTimeField(verbose_name="time")),
                ("comment", models.TextField(blank=True, verbose_name="comment")),
                ("own_work", models.BooleanField(default=False, verbose_name="signed their own work")),
                ("record_hash", models.CharField(max_length=64, verbose_name="hash of the record")),
                (
                    "nonconformity",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="signatures",
                        to="calibrations.nonconformity",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="signatures",
                        to="calibrations.calibrationrun",
                    ),
                ),
                (
                    "signer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="signer",
                    ),
                ),
            ],
            options={
                "verbose_name": "signature",
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Certificate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("year", models.PositiveSmallIntegerField(verbose_name="year")),
                ("serial", models.PositiveIntegerField(verbose_name="serial number")),
                ("issued_at", models.DateTimeField(verbose_name="issued")),
                ("content", models.JSONField(verbose_name="content")),
                (
                    "pdf",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="audit.storedfile",
                        verbose_name="PDF",
                    ),
                ),
                (
                    "replaces",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="replaced_by",
                        to="calibrations.certificate",
                        verbose_name="replaces",
                    ),
                ),
                (
                    "run",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="certificate",
                        to="calibrations.calibrationrun",
                    ),
                ),
            ],
            options={
                "verbose_name": "certificate",
                "ordering": ["year", "serial"],
                "constraints": [
                    models.UniqueConstraint(fields=("year", "serial"), name="one_certificate_per_number")
                ],
            },
        ),
        migrations.AddIndex(
            model_name="correction",
            index=models.Index(
                condition=models.Q(("applied", True)),
                fields=["combination", "effective_at", "entered_at"],
                name="correction_in_force",
            ),
        ),
        migrations.AddIndex(
            model_name="driftpoint",
            index=models.Index(fields=["combination", "measured_at"], name="point_by_combination"),
        ),
        migrations.AddConstraint(
            model_name="exportpart",
            constraint=models.UniqueConstraint(fields=("export", "position"), name="one_part_per_position"),
        ),
        migrations.AddIndex(
            model_name="calibrationrun",
            index=models.Index(
                fields=["combination", "measured_at", "entered_at"], name="run_by_combination"
            ),
        ),
        migrations.AddIndex(
            model_name="calibrationrun",
            index=models.Index(fields=["combination", "entered_at"], name="run_by_versions"),
        ),
        migrations.AddIndex(
            model_name="calibrationrun",
            index=models.Index(fields=["measured_at", "entered_at"], name="run_by_time"),
        ),
        migrations.AddIndex(
            model_name="calibrationrun",
            index=models.Index(
                condition=models.Q(("figures_hash__gt", "")),
                fields=["combination", "measured_at", "entered_at"],
                name="baselines",
            ),
        ),
        migrations.AddIndex(
            model_name="calibrationrun",
            index=models.Index(
                condition=models.Q(
                    ("verdict", "out-of-tolerance"), ("as_left", "out-of-tolerance"), _connector="OR"
                ),
                fields=["combination", "measured_at", "entered_at"],
                name="failed_runs",
            ),
        ),
        migrations.AddIndex(
            model_name="calibrationrun",
            index=models.Index(
                condition=models.Q(("verdict", "recalibrate"), ("as_left", "recalibrate"), _connector="OR"),
                fields=["combination", "measured_at", "entered_at"],
                name="warning_runs",
            ),
        ),
        migrations.AddConstraint(
            model_name="signature",
            constraint=models.UniqueConstraint(fields=("run", "meaning"), name="one_signature_per_step"),
        ),
        migrations.AddConstraint(
            model_name="signature",
            constraint=models.UniqueConstraint(fields=("nonconformity",), name="one_closure"),
        ),
        migrations.AddConstraint(
            model_name="signature",
            constraint=models.CheckConstraint(
                condition=models.Q(("run__isnull", True), ("nonconformity__isnull", True), _connector="XOR"),
                name="signs_one_record",
            ),
        ),
    ]
