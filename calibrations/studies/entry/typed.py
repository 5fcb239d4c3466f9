"""Results that were typed or sent through the API. They get a CSV source file, like uploaded ones."""

import csv
import io
from collections.abc import Iterable, Sequence

from .layout import KEYS, Entry

NAME = "typed.csv"


def as_table(rows: Iterable[Sequence[str]]) -> tuple[list[Entry], bytes]:
    """Turn rows of keys and a value into entries, and into the CSV file that holds them all."""
    entries = [Entry(*row, cell=f"E{number}") for number, row in enumerate(rows, 2)]  # type: ignore[misc]
    text = io.StringIO()
    csv.writer(text).writerows([(*KEYS, "value"), *(entry[:-1] for entry in entries)])
    return entries, text.getvalue().encode()
