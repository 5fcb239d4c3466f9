"""A number whose unit is chosen in another field, and may be typed after it as well."""

from collections.abc import Collection, Iterable
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext

from labqa.numbers import MAX_LENGTH, to_ascii, without_unit
from labqa.web.forms import NumberField


def split_unit(text: str, units: Iterable[str]) -> tuple[str, str]:
    """Split a text into its number and the unit that follows it, which is empty if there is none.

    The longest unit that fits is taken. Of two that differ only in case, it is the one that was typed.

    >>> split_unit("5 um", ["%", "µm"]), split_unit("5", ["%", "µm"])
    (('5', 'µm'), ('5', ''))
    >>> [split_unit(text, ["Pa", "hPa", "A", "pA"])[1] for text in ("5 hPa", "5 pA", "5 pa")]
    ['hPa', 'pA', 'Pa']
    """
    plain = to_ascii(text).strip()
    if len(plain) > MAX_LENGTH:
        return text, ""
    fitting = [(number, unit) for unit in units if (number := without_unit(plain, unit)) != plain]
    return min(fitting, key=lambda each: (len(each[0]), not plain.endswith(each[1])), default=(text, ""))


class NumberWithUnitField(NumberField):
    """The field cleans to the number alone, so its form must call `check_typed_unit`."""

    def __init__(self, *, units: Iterable[str], **kwargs: Any) -> None:
        self.units = tuple(units)
        super().__init__(**kwargs)

    def to_python(self, value: Any) -> Decimal | None:
        return super().to_python(None if value is None else split_unit(str(value), self.units)[0])


def check_typed_unit(form: forms.BaseForm, name: str, chosen: Collection[str]) -> None:
    """Give the field an error if a unit follows its number, and is not one of the `chosen` unit's names."""
    field = form.fields[name]
    assert isinstance(field, NumberWithUnitField)
    typed = split_unit(str(form[name].data or ""), field.units)[1]
    if typed and typed not in chosen and name not in form.errors:
        text = gettext("This is typed in {unit}. Choose that unit, or convert the number to the chosen one.")
        form.add_error(name, text.format(unit=typed))
