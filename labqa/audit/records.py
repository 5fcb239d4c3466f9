"""The base of every model whose changes are written to the trail."""

from functools import cache
from typing import Any, ClassVar

from django import forms
from django.db import models
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labqa import canonical, identifiers
from labqa.exceptions import InputError

from .guards import Guard
from .models import StoredFile


def is_empty(value: Any) -> bool:
    return value is False or (not value and value in (None, "", [], {}))


class Record(models.Model):
    """A model that is saved through `trail.save` and never deleted.

    Replaying a record's events gives its `audit_values`. Empty values are left out of both, so a
    column added later must default to an empty value.
    """

    guards: ClassVar[tuple[Guard, ...]] = ()
    #: The fields that stay out of the trail, such as secrets and bookkeeping.
    audit_ignored: ClassVar[tuple[str, ...]] = ()
    #: The fields of which the trail stores only a hash, such as bulky JSON.
    audit_hashed: ClassVar[tuple[str, ...]] = ()
    #: The fields with a flat dictionary, whose changes the trail records key by key.
    audit_by_key: ClassVar[tuple[str, ...]] = ()
    #: The fields by which people identify the record. They may contain no invisible character.
    identifier_fields: ClassVar[tuple[str, ...]] = ()

    class Meta:
        abstract = True

    @property
    def audit_key(self) -> str:
        return f"{self._meta.label_lower}:{self.pk}"

    @property
    def audit_subject(self) -> "Record":
        """The record in whose history this one's events are shown."""
        return self

    def clean(self) -> None:
        """Refuse invisible characters in an identifier. The forms of the pages, the API and the imports all call this."""
        super().clean()
        for name in self.identifier_fields:
            try:
                identifiers.check(getattr(self, name), name)
            except InputError as error:
                if not identifiers.is_unchanged(self, name):
                    raise forms.ValidationError({name: error.message(gettext)}) from None

    def validate_constraints(self, exclude: Any = None) -> None:
        """Leave the constraints to the workflows, whose errors name the field where Django's would name the constraint."""

    def audit_values(self) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for name, attribute in _audited_fields(type(self)):
            value = getattr(self, attribute)
            if value is None or is_empty(value):
                continue
            if name in self.audit_by_key:
                values |= {f"{name}.{key}": each for key, each in value.items() if not is_empty(each)}
            else:
                values[name] = canonical.digest(value) if name in self.audit_hashed else value
        return canonical.plain(values)

    def audit_vocabulary(self) -> dict[str, forms.Field]:
        """Map each key of a JSON column to its form field, so that the trail can show its label and value."""
        return {}

    @property
    def version(self) -> str:
        """A short hash that changes whenever the record does, by which a stale form is detected."""
        return canonical.digest(self.audit_values())[:16]

    def labelled(self, *names: str) -> list[tuple[str, str]]:
        """Return the label and value of each of these fields that is not empty."""
        fields = [field for name in names for field in self._meta.concrete_fields if field.name == name]
        pairs = [(str(capfirst(field.verbose_name)), getattr(self, field.name)) for field in fields]
        return [(label, str(value)) for label, value in pairs if value]


@cache
def _audited_fields(model: type[Record]) -> list[tuple[str, str]]:
    """List the name and the attribute of each field that the trail records."""
    fields = model._meta.concrete_fields
    return [
        (each.name, each.attname)
        for each in fields
        if not (each.primary_key or each.name in model.audit_ignored)
    ]


class Withdrawable(Record):
    """A record that is never edited. If it was entered in error, it is withdrawn with a reason, and stays visible."""

    withdrawn_at = models.DateTimeField(_("withdrawn"), null=True)
    withdrawal_reason = models.TextField(_("reason for withdrawal"), blank=True)

    guards: ClassVar[tuple[Guard, ...]] = (
        Guard("this record can only be withdrawn", except_for=("withdrawn_at", "withdrawal_reason")),
        Guard("a withdrawn record cannot change", "OLD.withdrawn_at IS NOT NULL"),
    )

    class Meta:
        abstract = True


class Attachment(Record):
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+", verbose_name="SHA-256")
    name = models.CharField(_("name"), max_length=200)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name
