"""Reading a log from text, with the columns that the page would guess."""

from datetime import UTC

from calibrations.procedures.ion_gauge.logs import columns
from calibrations.procedures.ion_gauge.logs.reading import read_log
from calibrations.readers.tables import find_header, read_table


def read(text, zone=UTC, **chosen):
    header = find_header(read_table(text.encode()), columns.NAMES)
    entry = columns.guess_layout(header) | chosen
    cleaned = {name: field.clean(entry.get(name)) for name, field in columns.layout_fields(header).items()}
    return read_log(header, columns.layout_of(cleaned), zone)
