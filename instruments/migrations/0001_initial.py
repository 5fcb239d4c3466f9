import django.db.models.deletion
import django.db.models.functions.text
from django.conf import settings
from django.db import migrations, models

import instruments.kinds


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("audit", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Instrument",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("asset_number", models.CharField(max_length=40, verbose_name="asset number")),
                ("name", models.CharField(max_length=120, verbose_name="name")),
                (
                    "kind",
                    models.CharField(
                        choices=instruments.kinds.kind_choices, max_length=40, verbose_name="kind"
                    ),
                ),
                ("maker", models.CharField(blank=True, max_length=120, verbose_name="maker")),
                ("model", models.CharField(blank=True, max_length=120, verbose_name="model")),
                ("serial_number", models.CharField(blank=True, max_length=120, verbose_name="serial number")),
                ("location", models.CharField(blank=True, max_length=120, verbose_name="location")),
                (
                    "owner",
                    models.CharField(
                        blank=True, help_text="A person or a group.", max_length=120, verbose_name="owner"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("in-service", "In service"),
                            ("out-of-service", "Out of service"),
                            ("retired", "Retired"),
                        ],
                        default="in-service",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("created_at", models.DateTimeField(verbose_name="registered")),
            ],
            options={
                "verbose_name": "instrument",
                "ordering": ["asset_number"],
                "constraints": [
                    models.UniqueConstraint(
                        django.db.models.functions.text.Lower("asset_number"),
                        name="one_instrument_per_asset_number",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ReferenceStandard",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "code",
                    models.CharField(
                        help_text="As marked on it, such as AU-01.", max_length=40, verbose_name="identifier"
                    ),
                ),
                ("name", models.CharField(max_length=120, verbose_name="description")),
                ("maker", models.CharField(blank=True, max_length=120, verbose_name="maker")),
                (
                    "serial_number",
                    models.CharField(blank=True, max_length=120, verbose_name="serial or lot number"),
                ),
                (
                    "kind",
                    models.CharField(
                        blank=True,
                        choices=instruments.kinds.kind_choices,
                        help_text="It is offered on these instruments' entry pages; on all, if left open.",
                        max_length=40,
                        verbose_name="used for",
                    ),
                ),
                ("retired", models.BooleanField(default=False, verbose_name="retired")),
            ],
            options={
                "verbose_name": "reference standard",
                "ordering": ["code"],
                "constraints": [
                    models.UniqueConstraint(
                        django.db.models.functions.text.Lower("code"), name="one_standard_per_code"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ServiceEvent",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("withdrawn_at", models.DateTimeField(null=True, verbose_name="withdrawn")),
                ("withdrawal_reason", models.TextField(blank=True, verbose_name="reason for withdrawal")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("repair", "Repair"),
                            ("modification", "Modification"),
                            ("move", "Move"),
                            ("bake-out", "Bake-out"),
                            ("degas", "Degas"),
                            ("adjustment", "Adjustment"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("occurred_at", models.DateTimeField(verbose_name="when")),
                ("description", models.TextField(max_length=2000, verbose_name="what was done")),
                (
                    "voids_calibration",
                    models.BooleanField(
                        default=False,
                        help_text="A repair, a modification or a move always does.",
                        verbose_name="voids the calibration",
                    ),
                ),
                ("recorded_at", models.DateTimeField(verbose_name="recorded")),
                (
                    "instrument",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="service_events",
                        to="instruments.instrument",
                    ),
                ),
                (
                    "recorded_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="recorded by",
                    ),
                ),
            ],
            options={
                "verbose_name": "service event",
                "ordering": ["occurred_at", "recorded_at", "pk"],
            },
        ),
        migrations.CreateModel(
            name="ServiceFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "event",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="files",
                        to="instruments.serviceevent",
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
                "verbose_name": "file",
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="SettingsCombination",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=120, verbose_name="name")),
                ("settings", models.JSONField(verbose_name="settings")),
                ("frozen", models.BooleanField(default=False, verbose_name="used by a run")),
                ("created_at", models.DateTimeField(verbose_name="added")),
                ("retired_at", models.DateTimeField(null=True, verbose_name="retired")),
                (
                    "instrument",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="combinations",
                        to="instruments.instrument",
                    ),
                ),
            ],
            options={
                "verbose_name": "settings combination",
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Schedule",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("tolerance", models.CharField(blank=True, max_length=120, verbose_name="tolerance")),
                ("interval_days", models.PositiveIntegerField(verbose_name="interval in days")),
                ("options", models.JSONField(default=dict, verbose_name="options")),
                ("valid_from", models.DateTimeField(verbose_name="valid from")),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
                (
                    "set_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="set by",
                    ),
                ),
                (
                    "combination",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="schedules",
                        to="instruments.settingscombination",
                    ),
                ),
            ],
            options={
                "verbose_name": "schedule",
                "ordering": ["valid_from", "pk"],
            },
        ),
        migrations.CreateModel(
            name="StandardCertificate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("withdrawn_at", models.DateTimeField(null=True, verbose_name="withdrawn")),
                ("withdrawal_reason", models.TextField(blank=True, verbose_name="reason for withdrawal")),
                ("number", models.CharField(max_length=80, verbose_name="certificate number")),
                ("issuer", models.CharField(max_length=200, verbose_name="issued by")),
                (
                    "traceability",
                    models.CharField(
                        blank=True,
                        help_text="As the certificate states it.",
                        max_length=300,
                        verbose_name="traceable to",
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="valid from")),
                (
                    "valid_until",
                    models.DateField(
                        blank=True,
                        help_text="Leave it empty if it does not expire.",
                        null=True,
                        verbose_name="valid until",
                    ),
                ),
                ("values", models.JSONField(default=list, verbose_name="certified values")),
                ("scan_name", models.CharField(blank=True, max_length=200, verbose_name="file name")),
                (
                    "scan",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="audit.storedfile",
                        verbose_name="scan",
                    ),
                ),
                (
                    "standard",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="certificates",
                        to="instruments.referencestandard",
                    ),
                ),
            ],
            options={
                "verbose_name": "standard's certificate",
                "ordering": ["valid_from", "pk"],
            },
        ),
        migrations.CreateModel(
            name="StatusChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("in-service", "In service"),
                            ("out-of-service", "Out of service"),
                            ("retired", "Retired"),
                        ],
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("at", models.DateTimeField(verbose_name="time")),
                ("reason", models.TextField(verbose_name="reason")),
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
                    "instrument",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="status_changes",
                        to="instruments.instrument",
                    ),
                ),
            ],
            options={
                "verbose_name": "status change",
                "ordering": ["at", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Observation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("withdrawn_at", models.DateTimeField(null=True, verbose_name="withdrawn")),
                ("withdrawal_reason", models.TextField(blank=True, verbose_name="reason for withdrawal")),
                ("occurred_at", models.DateTimeField(verbose_name="when")),
                ("recorded_at", models.DateTimeField(verbose_name="recorded")),
                ("description", models.TextField(max_length=2000, verbose_name="what was seen")),
                (
                    "instrument",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="observations",
                        to="instruments.instrument",
                    ),
                ),
                (
                    "recorded_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="recorded by",
                    ),
                ),
            ],
            options={
                "verbose_name": "observation",
                "ordering": ["occurred_at", "recorded_at", "pk"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="UsageReading",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("withdrawn_at", models.DateTimeField(null=True, verbose_name="withdrawn")),
                ("withdrawal_reason", models.TextField(blank=True, verbose_name="reason for withdrawal")),
                ("occurred_at", models.DateTimeField(verbose_name="when")),
                ("recorded_at", models.DateTimeField(verbose_name="recorded")),
                ("hours", models.CharField(max_length=120, verbose_name="hours on the meter")),
                (
                    "restarted",
                    models.BooleanField(
                        default=False, verbose_name="the meter was reset or replaced since the last reading"
                    ),
                ),
                (
                    "instrument",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="usage_readings",
                        to="instruments.instrument",
                    ),
                ),
                (
                    "recorded_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="recorded by",
                    ),
                ),
            ],
            options={
                "verbose_name": "meter reading",
                "ordering": ["occurred_at", "recorded_at", "pk"],
                "abstract": False,
            },
        ),
    ]
