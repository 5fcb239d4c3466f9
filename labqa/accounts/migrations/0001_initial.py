import django.contrib.auth.validators
import django.db.models.deletion
import django.db.models.functions.text
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="User",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                (
                    "username",
                    models.CharField(
                        max_length=150,
                        unique=True,
                        validators=[django.contrib.auth.validators.UnicodeUsernameValidator()],
                        verbose_name="login",
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="As it is to appear on certificates.",
                        max_length=150,
                        verbose_name="full name",
                    ),
                ),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="e-mail")),
                ("roles", models.JSONField(default=list, verbose_name="roles")),
                ("is_active", models.BooleanField(default=True, verbose_name="may log in")),
                (
                    "language",
                    models.CharField(
                        blank=True,
                        choices=[("en", "English"), ("zh-hans", "简体中文")],
                        max_length=10,
                        verbose_name="language",
                    ),
                ),
            ],
            options={
                "verbose_name": "user",
                "ordering": ["name", "pk"],
                "constraints": [
                    models.UniqueConstraint(
                        django.db.models.functions.text.Lower("username"), name="one_user_per_login"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ApiToken",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="What will use the token.", max_length=100, verbose_name="name"
                    ),
                ),
                ("key_hash", models.CharField(max_length=64, unique=True)),
                ("created_at", models.DateTimeField(verbose_name="created")),
                ("revoked_at", models.DateTimeField(null=True, verbose_name="revoked")),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="tokens",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "API token",
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Lab",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="laboratory")),
                (
                    "address",
                    models.TextField(
                        blank=True,
                        help_text="Printed on certificates.",
                        max_length=500,
                        verbose_name="address",
                    ),
                ),
                ("country", models.CharField(blank=True, max_length=2, verbose_name="country")),
                ("logo", models.CharField(blank=True, max_length=64, verbose_name="logo")),
                ("time_zone", models.CharField(default="UTC", max_length=60, verbose_name="time zone")),
                (
                    "language",
                    models.CharField(
                        blank=True,
                        choices=[("en", "English"), ("zh-hans", "简体中文")],
                        max_length=10,
                        verbose_name="language",
                    ),
                ),
                (
                    "certificate_language",
                    models.CharField(
                        blank=True,
                        choices=[("en", "English"), ("zh-hans", "简体中文")],
                        max_length=10,
                        verbose_name="language of certificates",
                    ),
                ),
                (
                    "print_due_date",
                    models.BooleanField(
                        default=False,
                        help_text="ISO/IEC 17025 allows this only where the customer has agreed to it.",
                        verbose_name="print the next due date on certificates",
                    ),
                ),
                (
                    "self_approval",
                    models.BooleanField(
                        default=False,
                        help_text="For a one-person lab. The run and its certificate then say so.",
                        verbose_name="let people approve their own runs",
                    ),
                ),
                (
                    "two_step_required",
                    models.BooleanField(
                        default=False,
                        help_text="Everyone must then set one up before they can open any page.",
                        verbose_name="require an authenticator app",
                    ),
                ),
                ("simulated", models.BooleanField(default=False, verbose_name="simulated")),
            ],
            options={
                "verbose_name": "lab profile",
                "constraints": [models.CheckConstraint(condition=models.Q(("pk", 1)), name="one_lab")],
            },
        ),
    ]
