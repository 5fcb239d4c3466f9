"""Form fields and bases that every app uses."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS
from django.db import models
from django.forms.renderers import TemplatesSetting
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labqa import clock
from labqa.exceptions import InputError
from labqa.labels import Label
from labqa.numbers import parse_number


class Renderer(TemplatesSetting):
    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"


class NumberField(forms.Field):
    """A number as people type it, cleaned to a Decimal that keeps its digits.

    `near` is a typical value, which settles whether 1,234 is about one or about a thousand.
    """

    def __init__(
        self,
        *,
        unit: str = "",
        near: float | None = None,
        least: float | None = None,
        most: float | None = None,
        **kwargs: Any,
    ) -> None:
        self.unit, self.near, self.least, self.most = unit, near, least, most
        super().__init__(**kwargs)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"inputmode": "decimal", "autocomplete": "off", "class": "number"}

    def to_python(self, value: Any) -> Decimal | None:
        if value is None or not str(value).strip():
            return None
        try:
            number = parse_number(str(value), unit=self.unit, near=self.near)
        except InputError as error:
            raise forms.ValidationError(error.message(gettext)) from None
        if self.least is not None and float(number) < self.least:
            raise forms.ValidationError(gettext("Enter {least} or more.").format(least=self.least))
        if self.most is not None and float(number) > self.most:
            raise forms.ValidationError(gettext("Enter {most} or less.").format(most=self.most))
        return number


class DateField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and not 1900 <= value.year <= 2200:
            raise forms.ValidationError(gettext("Check the year."))


def _when_the_clocks_change(wall_clock: datetime) -> datetime:
    """Resolve a time that daylight saving makes ambiguous. A repeated hour is the later one, once that has come."""
    zone = timezone.get_current_timezone()
    first, second = (wall_clock.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    if second < first:
        raise forms.ValidationError(gettext("The clocks went forward, so there was no such time."))
    return second if second <= clock.now() else first


class PastMomentField(forms.DateTimeField):
    """A time in the past, to the minute. It is in the lab's time zone unless it has an offset."""

    widget = forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")
    default_error_messages = {"invalid": _("Enter a date and time, such as 2026-03-04 14:30.")}

    def to_python(self, value: Any) -> datetime | None:
        try:
            moment = super().to_python(value)
        except OverflowError:
            raise forms.ValidationError(gettext("Check the year.")) from None
        except forms.ValidationError as error:
            if error.code != "ambiguous_timezone":
                raise
            moment = _when_the_clocks_change(error.params["datetime"])  # type: ignore[index]
        if moment is None:
            return None
        if moment.year < 1970:
            raise forms.ValidationError(gettext("Check the year."))
        if moment > clock.now() + timedelta(minutes=5):  # clocks differ a little
            raise forms.ValidationError(gettext("This time is in the future."))
        return min(moment.astimezone(UTC).replace(second=0, microsecond=0), clock.this_minute())

    def prepare_value(self, value: Any) -> Any:
        # The browser's field takes no offset, which an entry made through the API may have.
        if isinstance(value, str):
            try:
                moment = datetime.fromisoformat(value)
                return timezone.make_naive(moment) if timezone.is_aware(moment) else moment
            except (ValueError, OverflowError):
                return value
        return super().prepare_value(value)


class _ManyFilesInput(forms.FileInput):
    allow_multiple_selected = True


class ManyFilesField(forms.FileField):
    widget = _ManyFilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        return [super(ManyFilesField, self).clean(each, initial) for each in data or []]


def _form_field(field: models.Field, **options: Any) -> forms.Field | None:
    if isinstance(field, models.DateTimeField):
        options["form_class"] = PastMomentField
    elif isinstance(field, models.DateField):
        options["form_class"] = DateField
    elif isinstance(field, models.TextField):
        options.setdefault("widget", forms.Textarea({"rows": 3}))
    return field.formfield(**options)


class Form(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.label_suffix = ""


class ModelForm(forms.ModelForm):
    class Meta:  # subclasses inherit this by naming it as their Meta's base
        formfield_callback = _form_field

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.label_suffix = ""


def reason_field(label: Label | None = None, **options: Any) -> forms.CharField:
    return forms.CharField(
        label=label or _("Reason"), max_length=2000, widget=forms.Textarea({"rows": 3}), **options
    )


def raise_first_error(form: forms.BaseForm, prefix: str = "") -> None:
    """Raise a form's first error as an InputError, for callers that have no page to show it on."""
    for name, errors in form.errors.items():
        field = "" if name == NON_FIELD_ERRORS else f"{prefix}{name}"
        raise InputError("{why}", field=field, why=errors[0])


def format_value(field: forms.Field, value: str) -> str:
    """Format a stored value as its form showed it."""
    if isinstance(field, forms.BooleanField):
        return gettext("Yes") if field.to_python(value) else gettext("No")
    if isinstance(field, forms.ChoiceField) and value:
        # A stored value is text, while the key of a choice may be a record's id.
        labels = {str(key): label for key, label in field.choices}  # type: ignore[misc, union-attr]
        return str(labels.get(str(value), value))
    return value.replace("T", " ") if isinstance(field, forms.DateTimeField) else value
