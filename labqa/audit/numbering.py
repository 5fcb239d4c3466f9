"""The numbers that people know records by, such as C-2026-0061 and P-00012, none of which is ever used twice.

A number's series is all that stands before its last hyphen. The checkpoint keeps the last number of each
series, so that it outlives the database. A recovery then skips the numbers of the records that were lost.
"""

import re
from collections.abc import Iterable
from typing import Any

from django.apps import apps
from django.db import connection, models

from labqa.exceptions import InputError

from . import recovery_events
from .models import AuditEvent

#: Maps each series to its last serial number.
Numbers = dict[str, int]

CERTIFICATE = "calibrations.certificate"
#: The series of the records whose serial number is their id.
SERIES_BY_ID = {
    "calibrations.calibrationrun": "R",
    "calibrations.export": "E",
    "calibrations.import": "I",
    "calibrations.nonconformity": "NC",
    "ion_gauge.pressurereport": "P",
    "studies.study": "S",
}
NUMBERED_MODELS = {CERTIFICATE, *SERIES_BY_ID}

_NUMBER = re.compile(rf"(C-[0-9]{{4}}|{'|'.join(SERIES_BY_ID.values())})-([0-9]{{1,9}})")


def certificate_series(year: int) -> str:
    return f"C-{year}"


def parse(number: str) -> Numbers:
    """
    >>> parse("c-2026-0061")
    {'C-2026': 61}
    """
    if match := _NUMBER.fullmatch(number.strip().upper()):
        return {match[1]: int(match[2])}
    raise InputError("“{number}” is not a record's number, such as C-2026-0061 or P-00012.", number=number)


def format_number(series: str, serial: int) -> str:
    """
    >>> format_number("C-2026", 61), format_number("P", 12)
    ('C-2026-0061', 'P-00012')
    """
    return f"{series}-{serial:0{5 if series in ('R', 'P') else 4}}"


def highest(all_numbers: Iterable[Numbers]) -> Numbers:
    """Merge sets of numbers, taking the highest serial number of each series."""
    found: Numbers = {}
    for numbers in all_numbers:
        for series, serial in numbers.items():
            found[series] = max(serial, found.get(series, 0))
    return found


def skipped() -> list[tuple[str, int, int]]:
    """List each range of numbers that a recovery has skipped, as its series and its first and last serial number."""
    return [
        (series, first, last)
        for event in recovery_events.events()
        for series, (first, last) in recovery_events.skipped_by(event).items()
    ]


def last_skipped() -> Numbers:
    return highest({series: last} for series, _first, last in skipped())


def last_skipped_id(model: type[models.Model]) -> int:
    series = SERIES_BY_ID.get(model._meta.label_lower)
    return last_skipped().get(series, 0) if series else 0


def used(after: int, until: int) -> Numbers:
    """Find the last number of each series that was used or skipped by the events after `after`, up to `until`."""
    events = AuditEvent.objects.filter(sequence__gt=after, sequence__lte=until)

    def numbers_in(record: str, label: str, action: str) -> Numbers:
        if action in recovery_events.ACTIONS:
            return last_skipped()
        match = _NUMBER.fullmatch(label) if record.partition(":")[0] in NUMBERED_MODELS else None
        return {match[1]: int(match[2])} if match else {}

    return highest(numbers_in(*row) for row in events.values_list("record", "label", "action").iterator())


def unused_up_to(last_numbers: Numbers, end: int) -> dict[str, list[int]]:
    """Find, for each series, the range up to `last_numbers` that the trail has neither used nor skipped.

    Only the events up to number `end` count. A range is given as its first and last serial number.
    """
    known = used(0, end) if end else {}
    return {
        series: [known.get(series, 0) + 1, last]
        for series, last in sorted(last_numbers.items())
        if last > known.get(series, 0)
    }


def move_sequences(**signal: Any) -> None:
    """Move the database's id sequences past the skipped numbers.

    This also follows every `migrate`, since a restore or a rebuilt table puts a sequence back to its last row.
    """
    tables = connection.introspection.table_names()
    last = last_skipped() if AuditEvent._meta.db_table in tables else {}
    with connection.cursor() as cursor:
        for label, series in SERIES_BY_ID.items():
            table = apps.get_model(label)._meta.db_table
            if series in last and table in tables:
                _move_sequence(cursor, table, last[series])


def _move_sequence(cursor: Any, table: str, last: int) -> None:
    if connection.vendor == "postgresql":
        cursor.execute(
            "SELECT setval(name, %s) FROM pg_get_serial_sequence(%s, 'id') AS name "
            "WHERE coalesce(pg_sequence_last_value(name), 0) < %s",
            [last, table, last],
        )
        return
    cursor.execute("UPDATE sqlite_sequence SET seq = max(seq, %s) WHERE name = %s", [last, table])
    if not cursor.rowcount:
        cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, last])
