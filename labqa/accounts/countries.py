"""Countries by their ISO 3166 codes, from the time zone database."""

from functools import cache
from importlib.resources import files

#: This is a user-assigned code in ISO 3166, and by convention means "unknown".
UNKNOWN = "ZZ"


@cache
def _table(name: str) -> list[list[str]]:
    lines = (files("tzdata.zoneinfo") / name).read_text("utf-8").splitlines()
    return [line.split("\t") for line in lines if line and not line.startswith("#")]


def countries() -> list[tuple[str, str]]:
    return sorted(((row[0], row[1]) for row in _table("iso3166.tab")), key=lambda row: row[1])


def country_of(chosen: str, time_zone: str) -> str:
    """
    >>> country_of("", "Asia/Shanghai"), country_of("LI", "Europe/Zurich"), country_of("", "UTC")
    ('CN', 'LI', 'ZZ')
    """
    return chosen or next((row[0] for row in _table("zone.tab") if row[2] == time_zone), UNKNOWN)
