"""The registry of search sources, and the look-up of a record by its number."""

from functools import cache

from calibrations import installed

from .core_sources import SEARCH_SOURCES
from .source import Source


@cache
def sources() -> dict[str, Source]:
    """Return every search source by its key, with the core's first."""
    return {each.key: each for each in (*SEARCH_SOURCES, *installed.load_all("search"))}


def find_url_by_number(text: str) -> str | None:
    """Return the URL of the record that has this number, or None unless exactly one record has it."""
    found = [
        source.url(record)
        for source in sources().values()
        if (condition := source.number(text))
        for record in source.rows.filter(condition)[:2]
    ]
    return found[0] if len(found) == 1 else None
