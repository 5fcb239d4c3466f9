"""The one parser of dates and times, for tables and typed text."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone
from functools import lru_cache
from typing import Literal

from labqa.exceptions import InputError, gettext_noop
from labqa.numbers import MAX_LENGTH, excerpt, to_ascii

DateOrder = Literal["dmy", "mdy", "ymd"]

FIRST_YEAR, LAST_YEAR = 1900, 2200
#: A spreadsheet counts days from here. Only 1954 to 2091 is taken for a date, so that a count is not.
SERIAL_ZERO, SERIAL_DAYS = date(1899, 12, 30), (20_000, 70_000)
#: Loggers count seconds, or milliseconds, from 1970 in UTC. This is 1989 to 2065.
UNIX_SECONDS = (6e8, 3e9)

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_WEEKDAY = re.compile(
    r"^(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b|^(mo|di|mi|do|fr|sa|so)\b"
    r"|^(montag|dienstag|mittwoch|donnerstag|freitag|samstag|sonntag)\b"
    r"|^(lundi|mardi|mercredi|jeudi|vendredi|samedi|dimanche)\b|^(lun|mer|jeu|ven|sam|dim)\b"
    r"|(星期|周)[一二三四五六日天]"
)
_FILLER = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b|\b(of|the|at|de|um|a)\b")
_HALF_DAY = r"[ap]\.? ?m\b\.?|上午|下午"
_CLOCK = re.compile(
    rf"(?:(?P<before>上午|下午) ?)?(?<![\d:])(?P<hour>\d\d?)"
    rf"(?:[:h时時点](?P<minute>\d\d?)(?:[:分](?P<second>\d\d?)(?:[.,](?P<fraction>\d+))?秒?|分)?|(?= ?[ap]\.?m))"
    rf"(?![\d:]) ?(?P<after>{_HALF_DAY})?(?: ?(?:uhr|h)\b)?"
    r" ?(?P<zone>(?:utc|gmt|z)? ?[+-]\d\d?(?::?\d\d)?(?![\d/.-])|(?:utc|gmt|z)\b)?",
    re.ASCII,
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[t _-]?(\d\d)(\d\d)(\d\d)?(z|[+-]\d\d(?::?\d\d)?)?)?", re.ASCII)
_COUNT = re.compile(r"\d{5,13}([.,]\d*)?", re.ASCII)
_DOTTED_CLOCK = re.compile(r"(\S{6,} |^)(\d\d?)\.(\d\d)(?:\.(\d\d))?(?: uhr)?$", re.ASCII)
#: A time is written with dashes in a file's name, which cannot contain a colon.
_DASHED_CLOCK = re.compile(r"(\d{4}-\d\d-\d\d[ _t])(\d\d)-(\d\d)-(\d\d)", re.ASCII)
_THREE_NUMBERS = re.compile(r"(\d{1,4}) ?([-/._ ]) ?(\d\d?) ?\2 ?(\d{1,4})", re.ASCII)
_CHINESE = re.compile(r"(\d\d|\d{4}) ?年 ?(\d\d?) ?月 ?(\d\d?) ?[日号]?", re.ASCII)
_NO_DATE = gettext_noop("“{text}” is not a date. Write it like 2026-03-04 or 2026-03-04 14:30.")


class AmbiguousDate(InputError):
    """The text is two different dates, and only the order of day and month can tell which."""


def parse_moment(text: str, *, order: DateOrder | None = None) -> datetime:
    """Parse a date, with its time if it has one. The result is aware only if the text gives its offset.

    `order` only settles text that has two readings, such as 03/04/2026.

    >>> print(parse_moment("4 März 2026, 2:30 pm"), parse_moment("03/04/2026", order="mdy"))
    2026-03-04 14:30:00 2026-03-04 00:00:00
    >>> print(parse_moment("2026年3月4日"), parse_moment("46085.5"), parse_moment("20260304T1430Z"))
    2026-03-04 00:00:00 2026-03-04 12:00:00 2026-03-04 14:30:00+00:00
    """
    plain = _normalise(text)
    if not plain:
        raise InputError(gettext_noop("Enter a date."))
    if counted := _parse_count(plain):
        return counted
    day_text, clock = _split_day_and_clock(plain)
    days = _possible_days(day_text)
    try:
        since_midnight, zone = _parse_clock(clock) if clock else (timedelta(), None)
    except ValueError:
        days = {}
    if not days:
        raise InputError(_NO_DATE, text=excerpt(text.strip()))
    return datetime.combine(_choose_day(days, order, day_text), time(), zone) + since_midnight


def parse_time(text: str) -> time:
    """Parse a time of day, or the fraction of a day that a spreadsheet stores for it.

    >>> print(parse_time("2:30 PM"), parse_time("14.30"), parse_time("0,604166666666667"))
    14:30:00 14:30:00 14:30:00
    """
    plain = _normalise(text)
    with suppress(ValueError):
        if re.fullmatch(r"0[.,](\d|\d{3,})", plain, re.ASCII):
            seconds = min(round(float(plain.replace(",", ".")) * 86_400), 86_399)
            return time(seconds // 3600, seconds // 60 % 60, seconds % 60)
        if clock := _CLOCK.fullmatch(_DOTTED_CLOCK.sub(_with_colons, plain)):
            since_midnight, zone = _parse_clock(clock)
            if not since_midnight.days:
                return (datetime.combine(SERIAL_ZERO, time(), zone) + since_midnight).timetz()
    raise InputError(gettext_noop("“{text}” is not a time of day. Write it like 14:30."), text=excerpt(text))


def has_time(text: str) -> bool:
    """Return whether a date comes with a time of day, which may be midnight."""
    plain = _normalise(text)
    if counted := _parse_count(plain):
        return counted.timetz() != time() or counted.tzinfo is not None
    return _split_day_and_clock(plain)[1] is not None


def is_date(text: str) -> bool:
    """Return whether the text is a date spelled out, as opposed to a count of days or seconds."""
    return bool(_possible_days(_split_day_and_clock(_normalise(text))[0]))


def possible_orders(texts: Iterable[str]) -> set[DateOrder]:
    """Find the orders of day, month and year that fit all dates of a column. There is none if they conflict.

    >>> possible_orders(["03/04/2026", "Date", "25/04/2026"]), possible_orders(["13/1/2026", "1/13/2026"])
    ({'dmy'}, set())
    """
    dated = [
        days
        for text in {_split_day_and_clock(_normalise(text))[0] for text in texts}
        if (days := _possible_days(text))
    ]
    # A month's name or a year in front says nothing about the other cells.
    dated = [days for days in dated if None not in days]
    orders: set[DateOrder] = {"dmy", "mdy", "ymd"}
    orders.intersection_update(*dated)

    def span(order: DateOrder) -> timedelta:
        return max(days[order] for days in dated) - min(days[order] for days in dated)

    # 25/03/26 might begin with its year. That is rare, and shows in dates that lie closer together.
    if dated and "ymd" in orders and any(span(other) <= span("ymd") for other in orders - {"ymd"}):
        orders.remove("ymd")
    return orders


def _normalise(text: str) -> str:
    """Lower the case, and remove accents and extra spaces. Overlong text becomes "?", which is no date."""
    text = text.strip()
    if len(text) > MAX_LENGTH:
        return "?"
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", to_ascii(text)))
    return " ".join(text.lower().split()).removeprefix("'")


def _parse_count(plain: str) -> datetime | None:
    """Parse a spreadsheet's count of days or a Unix time. Return None if the text is neither."""
    if not _COUNT.fullmatch(plain):
        return None
    count = float(plain.replace(",", "."))
    if SERIAL_DAYS[0] <= count < SERIAL_DAYS[1]:
        return datetime.combine(SERIAL_ZERO, time()) + timedelta(seconds=round(count * 86_400))
    for per_second in (1, 1000):
        if UNIX_SECONDS[0] * per_second <= count < UNIX_SECONDS[1] * per_second:
            since = timedelta(milliseconds=round(count * (1000 // per_second)))
            return datetime.fromisoformat("1970-01-01T00:00Z") + since
    return None


def _with_colons(found: re.Match[str]) -> str:
    return found[1] + ":".join(filter(None, found.groups()[1:]))


def _split_day_and_clock(plain: str) -> tuple[str, re.Match[str] | None]:
    """Split a text into that of its day and the match of its time of day, wherever that stands."""
    if compact := _COMPACT.fullmatch(plain):
        year, month, day, hour, minute, second, zone = compact.groups("")
        plain = f"{year}-{month}-{day}" + (f" {hour}:{minute}:{second or 0}{zone}" if hour else "")
    elif dashed := _DASHED_CLOCK.fullmatch(plain):
        plain = _with_colons(dashed)
    elif ":" not in plain and " " in plain:
        plain = _DOTTED_CLOCK.sub(_with_colons, plain)
    clock = _CLOCK.search(plain)
    if not clock:
        return plain, None
    before = re.sub(r"(?<=\d)t$", "", plain[: clock.start()])
    return f"{before.rstrip(' ,_-')} {plain[clock.end() :].lstrip(' ,')}".strip(), clock


def _parse_clock(clock: re.Match[str]) -> tuple[timedelta, timezone | None]:
    """Return the time since midnight and the UTC offset. Raise ValueError for an impossible time."""
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    microsecond = int((clock["fraction"] or "").ljust(6, "0")[:6])
    if half := clock["before"] or clock["after"]:
        afternoon = half[0] in "p下"
        if hour > 12 and not afternoon:
            raise ValueError(half)
        hour = hour if hour > 12 else hour % 12 + 12 * afternoon
    since = timedelta(hours=hour, minutes=minute, seconds=second, microseconds=microsecond)
    if minute > 59 or second > 59 or since > timedelta(days=1):
        raise ValueError(since)
    if not clock["zone"]:
        return since, None
    offset = re.search(r"([+-])(\d\d?):?(\d\d)?$", clock["zone"])
    sign, hours, minutes = offset.groups("0") if offset else ("+", "0", "0")
    if int(hours) > 14 or int(minutes) > 59:
        raise ValueError(clock["zone"])
    return since, timezone(timedelta(hours=int(sign + hours), minutes=int(sign + minutes)))


@lru_cache(maxsize=4096)
def _possible_days(text: str) -> dict[DateOrder | None, date]:
    """Map each order of day, month and year to the day that it gives. The key is None if the spelling fixes the order."""
    text = _FILLER.sub(" ", _WEEKDAY.sub("", text)).strip(" ,.()")
    spellings: dict[DateOrder | None, tuple[str, str, str]] = {}
    if found := _CHINESE.fullmatch(text) or re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text, re.ASCII):
        spellings[None] = found[1], found[2], found[3]
    elif found := _THREE_NUMBERS.fullmatch(text):
        first, second, third = found[1], found[3], found[4]
        if len(first) > 2:
            spellings[None] = first, second, third
        else:
            spellings = {"dmy": (third, second, first), "mdy": (third, first, second)}
            spellings["ymd"] = first, second, third
    elif named := _parse_month_name(text):
        spellings[None] = named
    return {order: day for order, parts in spellings.items() if (day := _make_day(*parts))}


def _parse_month_name(text: str) -> tuple[str, str, str] | None:
    parts = re.findall(r"[0-9]+|[^-0-9 ,./']+", text)
    words = [part for part in parts if not part.isascii() or not part.isdigit()]
    if len(parts) != 3 or len(words) != 1 or len(words[0]) < 3:
        return None
    months = [number for number, names in enumerate(_MONTHS, start=1) if f" {words[0]}" in f" {names}"]
    first, last = (part for part in parts if part not in words)
    year, day = (first, last) if len(first) > 2 else (last, first)
    return (year, str(months[0]), day) if len(months) == 1 else None


def _make_day(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    # As POSIX has it: 69 is 1969, and 68 is 2068.
    full = int(year) if len(year) == 4 else 1969 + (int(year) - 69) % 100
    try:
        return date(full, int(month), int(day)) if FIRST_YEAR <= full <= LAST_YEAR else None
    except ValueError:
        return None


def _choose_day(days: dict[DateOrder | None, date], order: DateOrder | None, text: str) -> date:
    if order in days:
        return days[order]
    usual = [day for each, day in days.items() if each != "ymd"] or [days["ymd"]]
    # Where dates are written with points, the day comes first.
    if len(set(usual)) == 1 or "." in text.strip("."):
        return usual[0]
    raise AmbiguousDate(
        gettext_noop("“{text}” can be {day_first} or {month_first}. Choose the order of day and month."),
        text=excerpt(text),
        day_first=usual[0].isoformat(),
        month_first=usual[1].isoformat(),
    )
