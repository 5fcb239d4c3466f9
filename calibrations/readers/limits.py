"""The limits on the size of what a reader accepts."""

from labqa.exceptions import InputError, gettext_noop

MAX_FILE_BYTES = 50 * 1024 * 1024
MAX_UNPACKED_BYTES = 200 * 1024 * 1024
#: Summed over a file's regions.
MAX_POINTS = 5_000_000
MAX_REGIONS = 10_000
#: Labels, settings and comments: whatever is not a row of numbers.
MAX_HEADER_LINES = 400_000
MAX_ARCHIVE_PARTS = 50_000
#: The most tags in one document, counting both opening and closing ones.
MAX_XML_TAGS = 2_000_000


def check_file_size(size_bytes: int) -> None:
    if size_bytes > MAX_FILE_BYTES:
        raise InputError(
            gettext_noop("The file is larger than {limit} MB. Export only the regions you need."),
            limit=MAX_FILE_BYTES // 1024**2,
        )


def check_unpacked_size(size_bytes: int) -> None:
    if size_bytes > MAX_UNPACKED_BYTES:
        raise InputError(
            gettext_noop("The file unpacks to more than {limit} MB. Export only the regions you need."),
            limit=MAX_UNPACKED_BYTES // 1024**2,
        )


def check_points(points: int) -> None:
    if points > MAX_POINTS:
        raise InputError(
            gettext_noop("The file holds more than {limit} points. Export only the regions you need."),
            limit=MAX_POINTS,
        )


def check_regions(regions: int) -> None:
    if regions > MAX_REGIONS:
        raise InputError(
            gettext_noop("The file announces more than {limit} regions. Export only the regions you need."),
            limit=MAX_REGIONS,
        )


def check_header_lines(lines: int) -> None:
    if lines > MAX_HEADER_LINES:
        raise InputError(
            gettext_noop("The file has more than {limit} header lines. Export only the regions you need."),
            limit=MAX_HEADER_LINES,
        )


def check_archive_parts(parts: int) -> None:
    if parts > MAX_ARCHIVE_PARTS:
        raise InputError(
            gettext_noop("The file packs more than {limit} parts. Export only the regions you need."),
            limit=MAX_ARCHIVE_PARTS,
        )


def check_xml_tags(tags: int) -> None:
    if tags > MAX_XML_TAGS:
        raise InputError(
            gettext_noop("The file holds more than {limit} XML tags. Export only the scan you need."),
            limit=MAX_XML_TAGS,
        )


def check_rows(text: str) -> None:
    """Refuse text with too many rows before any is parsed. It is for formats with a row for each point."""
    check_points(text.count("\n") - MAX_HEADER_LINES)
