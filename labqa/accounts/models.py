import hashlib
from contextlib import AbstractContextManager
from datetime import date, datetime
from typing import Any, ClassVar
from zoneinfo import ZoneInfo

from django import forms
from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from labqa import clock, identifiers, languages, lookups
from labqa.audit import integrity, trail
from labqa.audit.guards import Guard
from labqa.audit.records import Record

from . import credentials
from .roles import Can, Role, role_for


class UserManager(BaseUserManager["User"]):
    def create_superuser(self, username: str, name: str, password: str | None = None) -> "User":
        """Create an administrator, for `manage.py createsuperuser`."""
        integrity.require_intact()
        user = User(username=username, name=name, roles=[Role.ADMINISTRATOR.value])
        user.set_password(password)
        with trail.writing():
            user.require_unique_username()
            trail.save(user, None, gettext_noop("added"))
            credentials.witness(user)
        return user


class User(Record, AbstractBaseUser):
    username = models.CharField(
        _("username"), max_length=150, unique=True, validators=[UnicodeUsernameValidator()]
    )
    name = models.CharField(
        _("full name"), max_length=150, help_text=_("As it is to appear on certificates.")
    )
    email = models.EmailField(_("e-mail"), blank=True)
    roles = models.JSONField(_("roles"), default=list)
    is_active = models.BooleanField(_("may log in"), default=True)
    #: If it is empty, the lab's language is used.
    language = models.CharField(_("language"), max_length=10, blank=True, choices=languages.CHOICES)

    objects: ClassVar[UserManager] = UserManager()
    USERNAME_FIELD = "username"
    REQUIRED_FIELDS = ["name"]
    audit_ignored = ("password", "last_login", "language")
    identifier_fields = ("username",)

    class Meta:
        ordering = ["name", "pk"]
        verbose_name = _("user")
        constraints = [models.UniqueConstraint(Lower("username"), name="one_user_per_login")]

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **options: Any) -> None:
        """Save the user, and record their password's digest.

        Django and allauth save a password by themselves too, as when a login upgrades its hash.
        """
        fields = options.get("update_fields")
        if self._state.adding or (fields is not None and "password" not in fields):
            super().save(*args, **options)
        else:
            with credentials.changing(self, "password"):
                super().save(*args, **options)

    def audit_vocabulary(self) -> dict[str, forms.Field]:
        return {"roles": forms.ChoiceField(label=_("Roles"), choices=Role.choices)}

    def require_unique_username(self) -> None:
        identifiers.require_unique(
            self, "username", User.objects.all(), gettext_noop("This username is taken.")
        )

    def preferred_language(self, lab: "Lab | None" = None) -> str:
        """Return the language of the user's pages and mail."""
        return self.language or (lab or Lab.current()).language or languages.SOURCE

    @property
    def can(self) -> dict[str, bool]:
        return {capability.value: role_for(self, capability) is not None for capability in Can}

    @property
    def uses_two_step(self) -> bool:
        return self.authenticator_set.exists()  # type: ignore[attr-defined]

    @property
    def role_labels(self) -> list[str]:
        return [str(role.label) for role in Role if role in self.roles]


class _UsernameInAnyCase(lookups.IExact):
    """An `iexact` lookup for usernames, in which the exact spelling wins.

    A lab of release 0.1.0 may have both Özlem and özlem, and each must be able to log in.
    """

    def as_sql(self, compiler: Any, connection: Any) -> lookups.Sql:
        in_any_case, parameters = super().as_sql(compiler, connection)
        column, _parameters = self.process_lhs(compiler, connection)
        exact = "SELECT exact.username FROM accounts_user AS exact WHERE exact.username = %s"
        return f"({in_any_case} AND {column} = COALESCE(({exact}), {column}))", [*parameters, self.rhs]


User._meta.get_field("username").register_lookup(_UsernameInAnyCase)


class ApiToken(Record):
    """A token for the API. Only its hash is stored, so a copy of the database gives no access."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="tokens")
    name = models.CharField(_("name"), max_length=100, help_text=_("What will use the token."))
    key_hash = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(_("created"))
    revoked_at = models.DateTimeField(_("revoked"), null=True)

    audit_hashed = ("key_hash",)
    guards = (
        Guard("a token can only be revoked", except_for=("revoked_at",)),
        Guard("a revoked token stays revoked", when="OLD.revoked_at IS NOT NULL"),
    )

    class Meta:
        ordering = ["-pk"]
        verbose_name = _("API token")

    def __str__(self) -> str:
        return self.name

    @property
    def audit_subject(self) -> Record:
        return self.user

    @staticmethod
    def hash_of(key: str) -> str:
        return hashlib.sha256(key.encode("utf-8", "replace")).hexdigest()


class Lab(Record):
    """The laboratory's profile and policies. There is one row."""

    class UnauthorisedRuns(models.TextChoices):
        FINDING = "finding", _("Gets a finding, and can be approved")
        BLOCKED = "blocked", _("Gets a finding, and cannot be approved")

    name = models.CharField(_("laboratory"), max_length=200)
    address = models.TextField(
        _("address"), max_length=500, blank=True, help_text=_("Printed on certificates.")
    )
    #: An ISO 3166 code. If it is empty, the time zone's country is used.
    country = models.CharField(_("country"), max_length=2, blank=True)
    #: The SHA-256 of a stored file. A foreign key would make the migrations of this app and the audit app circular.
    logo = models.CharField(_("logo"), max_length=64, blank=True)
    time_zone = models.CharField(_("time zone"), max_length=60, default="UTC")
    #: If it is empty, English is used.
    language = models.CharField(_("language"), max_length=10, blank=True, choices=languages.CHOICES)
    #: If it is empty, `language` is used.
    certificate_language = models.CharField(
        _("language of certificates"), max_length=10, blank=True, choices=languages.CHOICES
    )
    print_due_date = models.BooleanField(
        _("print the next due date on certificates"),
        default=False,
        help_text=_("ISO/IEC 17025 allows this only where the customer has agreed to it."),
    )
    self_approval = models.BooleanField(
        _("let people approve their own runs"),
        default=False,
        help_text=_("For a one-person lab. The run and its certificate then say so."),
    )
    standards_block_approval = models.BooleanField(
        _("block approval if a standard had expired or failed"),
        default=False,
        help_text=_("Otherwise such a run is warned or flagged, and can be approved. A failure always can."),
    )
    #: This is empty until the lab records its first authorisation.
    unauthorised_runs = models.CharField(
        _("a run by someone who is not authorised"),
        max_length=10,
        choices=UnauthorisedRuns,
        help_text=_("It is always recorded. One that leaves its instrument unfit can always be approved."),
        default="",
    )
    #: If it is empty, the usual worth in `calibrations.metrology.interval` is taken.
    check_worth_days = models.FloatField(
        _("days out of tolerance that one check is worth"),
        null=True,
        blank=True,
        validators=[MinValueValidator(0.1), MaxValueValidator(100)],
        help_text=_("The larger this is, the longer the recommended intervals. Left empty, it is 2."),
    )
    two_step_required = models.BooleanField(
        _("require an authenticator app"),
        default=False,
        help_text=_("Everyone must then set one up before they can open any page."),
    )
    #: Names such as "mon,tue", joined by commas. If it is empty, the lab works from Monday to Friday.
    working_days = models.CharField(_("working days"), max_length=27, blank=True)
    #: The lab keeps the public holidays of this country or part of one, given by its ISO 3166 code.
    holiday_region = models.CharField(_("public holidays"), max_length=60, blank=True)
    #: The dates, in ISO form, of any other days on which the lab is closed.
    closed_days = models.JSONField(_("other closed days"), default=list, blank=True)
    simulated = models.BooleanField(_("simulated"), default=False)

    class Meta:
        verbose_name = _("lab profile")
        constraints = [models.CheckConstraint(condition=models.Q(pk=1), name="one_lab")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("lab")

    @classmethod
    def current(cls) -> "Lab":
        return cls.objects.first() or cls(pk=1, name="LabQA")

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    @property
    def has_authorisations(self) -> bool:
        return bool(self.unauthorised_runs)

    @property
    def blocks_unauthorised_runs(self) -> bool:
        return self.unauthorised_runs == self.UnauthorisedRuns.BLOCKED

    def use_record_language(self) -> AbstractContextManager[None]:
        """Switch to the lab's language, for a sentence or name that is stored and must not depend on who acts."""
        return translation.override(self.language or languages.SOURCE)

    def use_certificate_language(self) -> AbstractContextManager[None]:
        return translation.override(self.certificate_language or self.language or languages.SOURCE)

    def day_of(self, moment: datetime) -> date:
        return moment.astimezone(self.zone).date()

    def wall_clock(self, moment: datetime) -> str:
        """Format a moment in the lab's time zone, as a run's entry stores it."""
        return f"{moment.astimezone(self.zone):%Y-%m-%dT%H:%M}"

    def today(self) -> date:
        return self.day_of(clock.now())
