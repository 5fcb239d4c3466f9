"""The conversion of a cell to the text that someone would have typed into a form's field."""

from contextlib import suppress
from datetime import time
from typing import Any

from django import forms
from django.utils import translation
from django.utils.translation import gettext_noop

from calibrations.readers.source import excerpt
from calibrations.readers.tables import Table
from labqa import languages
from labqa.dates import parse_time
from labqa.exceptions import InputError
from labqa.text import storable

from .synonyms import CHOICES, NO, YES, in_every_language, normalise, split_words
from .targets import NUMBERS, choices_of

TICKS = ("✓", "✔", "√")


def match_choice(text: str, choices: dict[str, str]) -> str:
    """Find the choice that a text means: by its value or label, or else by words that only one label has.

    >>> match_choice("Mg", {"al": "Al Kα", "mg": "Mg Kα"}), match_choice("JA", {"applied": "It was", "left": "It was not"})
    ('mg', 'applied')
    """
    if text in choices:
        return text
    normalised, own = normalise(text), set(split_words(text))
    for fits in (
        lambda value, label: normalised in (normalise(value), normalise(label)),
        lambda value, label: normalised in CHOICES.get(value, ()),
        lambda value, label: normalised not in YES | NO and own <= {*split_words(value), *split_words(label)},
    ):
        found = [value for value, label in choices.items() if normalised and fits(value, label)]
        if len(found) == 1:
            return found[0]
    listed = "; ".join(list(choices.values())[:12]) + "; …" * (len(choices) > 12)
    raise InputError(gettext_noop("“{text}” is not one of: {choices}."), text=excerpt(text), choices=listed)


def _match_choice_in_any_language(text: str, field: forms.Field) -> str:
    """Find a choice by its label in any language, since a colleague may have filled in the sheet in another."""
    for code in languages.NAMES:
        with translation.override(code), suppress(InputError):
            return match_choice(text, choices_of(field))
    return match_choice(text, choices_of(field))  # this raises the error in the reader's language


def spellings(field: forms.Field) -> set[str]:
    """Return the normalised spellings of a field's choices: their values, and their labels in every language."""
    every = in_every_language(lambda: choices_of(field))
    return {normalise(text) for choices in every for pair in choices.items() for text in pair}


def parse_text(text: str, field: forms.Field) -> str:
    """Convert text for a field. Unlike `parse_cell`, this does not look at the rest of a column."""
    if isinstance(field, forms.BooleanField):
        if normalise(text) not in YES | NO and text not in TICKS:
            raise InputError(gettext_noop("“{text}” is neither yes nor no."), text=excerpt(text))
        return "" if normalise(text) in NO else "on"
    if isinstance(field, forms.ChoiceField):
        return _match_choice_in_any_language(text, field)
    if isinstance(field, forms.TimeField):
        clock: time = parse_time(text)
        return f"{clock:%H:%M}"
    return storable(text)


def unit_of(name: str, field: forms.Field) -> str:
    return "days" if name.endswith("_days") else getattr(field, "unit", "")


def parse_cell(table: Table, row: int, column: int, name: str, field: forms.Field) -> str:
    """Convert a cell for a field, or raise InputError. A number keeps its digits, and a date becomes ISO
    8601.
    """
    if isinstance(field, NUMBERS):
        unit, near, text = unit_of(name, field), getattr(field, "near", None), table.cell(row, column)
        if name.endswith("tolerance") and text.startswith("±"):
            return str(table.number_in(text[1:].lstrip(), column, unit, near))
        return str(table.number(row, column, unit=unit, near=near))
    if isinstance(field, forms.DateTimeField):
        return table.moment(row, column).isoformat(timespec="minutes")
    if isinstance(field, forms.DateField):
        return table.day(row, column).isoformat()
    return parse_text(table.cell(row, column), field)


def is_same(field: forms.Field | None, one: Any, other: Any) -> bool:
    """Compare two values of a field.

    0.50 equals 0.5, since a workbook drops the zero. Text may differ in case and spacing.
    """
    if one == other:
        return True
    if isinstance(field, forms.ChoiceField):
        return False  # case matters in a choice: pA is not Pa
    try:
        one, other = (field.to_python(each) if field else each for each in (one, other))
    except forms.ValidationError:
        return False
    if isinstance(one, str) and isinstance(other, str):
        return one.casefold().split() == other.casefold().split()
    return bool(one == other)
