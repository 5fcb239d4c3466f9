"""Searching all the sources."""

from functools import cache

from calibrations import installed

from .core_sources import SEARCH_SOURCES
from .source import Source


@cache
def sources() -> dict[str, Source]:
    """Give every source by its key, with the core's first."""
    return {each.key: each for each in (*SEARCH_SOURCES, *installed.load_all("search"))}


def exact_address(text: str) -> str | None:
    """Of the one record that has this number, if just one has."""
    found = [
        source.url(record)
        for source in sources().values()
        if (condition := source.number(text))
        for record in source.rows.filter(condition)[:2]
    ]
    return found[0] if len(found) == 1 else None
