from datetime import date, datetime, timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labqa.dates import AmbiguousDate, has_time, parse_moment, parse_time, possible_orders
from labqa.exceptions import InputError


@pytest.mark.parametrize(
    "typed",
    [
        *[
            "2026-03-04",
            "2026/3/4",
            "2026.03.04",
            "20260304",
            "04.03.2026",
            "4. 3. 26",
            "'2026-03-04",
            "46085",
        ],
        *["4 Mar 2026", "04-MAR-26", "04Mar2026", "March 4th, 2026", "Wed, 4 March 2026", "2026-Mar-04"],
        *["4. März 2026", "mercredi 4 mars 2026", "4 de marzo de 2026", "the 4th of March 2026"],
        *["2026年3月4日", "２０２６年０３月０４日 星期三", "2026–03–04", "\u00a02026-03-04\t"],
    ],
)
def test_spellings_of_one_day(typed):
    assert (parse_moment(typed).date(), has_time(typed)) == (date(2026, 3, 4), False)


@pytest.mark.parametrize(
    ("typed", "iso"),
    [
        ("2026-03-04T14:30", "14:30:00"),
        ("2026-03-04_14:30:05,25", "14:30:05.250000"),
        ("4.3.2026, 14.30", "14:30:00"),
        ("04.03.2026 14:30 Uhr", "14:30:00"),
        ("4 mars 2026 14h30", "14:30:00"),
        ("mer. 4 mars 2026 à 14h30", "14:30:00"),
        ("04.03.2026 14.30 Uhr", "14:30:00"),
        ("2026-03-04_14-30-05", "14:30:05"),
        ("Mar 4, 2026 at 12:05\u202fAM", "00:05:00"),
        ("4 Mar 2026 2 p.m.", "14:00:00"),
        ("Wed Mar  4 14:30:05 2026", "14:30:05"),
        ("14:30 04.03.2026", "14:30:00"),
        ("2026/3/4 下午2:30", "14:30:00"),
        ("2026年3月4日14时30分5秒", "14:30:05"),
        ("2026-03-03 24:00", "00:00:00"),
        ("20260304_143005", "14:30:05"),
        ("46085,6041666667", "14:30:00"),
        ("2026-03-04T14:30:00.123456789Z", "14:30:00.123456+00:00"),
        ("2026-03-04 14:30 -0330", "14:30:00-03:30"),
        ("2026-03-04 14:30 UTC+8", "14:30:00+08:00"),
        ("1772634600", "14:30:00+00:00"),
        ("1772634600500", "14:30:00.500000+00:00"),
    ],
)
def test_spellings_of_a_time(typed, iso):
    assert (parse_moment(typed).isoformat(), has_time(typed)) == (f"2026-03-04T{iso}", True)


@pytest.mark.parametrize(
    "typed",
    [
        *["2026-02-30", "2026-13-01", "31/31/2026", "2026", "12", "3/4", "March 2026", "4 Jui 2026", "14:30"],
        *[
            "2026-03-04 25:00",
            "2026-03-04 14:60",
            "2026-03-04 14:30 AM",
            "2026-03-04 14:30 CST",
            "0202-03-04",
        ],
        *[
            "2026-03-04 14:",
            "2026-03-04 14",
            "2026-03-04 14:30+25:00",
            "04.03.202",
            "2026-03-04 x",
            "9" * 500,
        ],
    ],
)
def test_what_is_no_date_is_refused(typed):
    with pytest.raises(InputError, match="is not a date"):
        parse_moment(typed)


def test_two_readings_are_named_and_an_order_settles_only_those():
    with pytest.raises(AmbiguousDate, match="2026-04-03 or 2026-03-04"):
        parse_moment("03/04/2026")
    days = [parse_moment(text, order="mdy").date() for text in ("03/04/2026", "25/04/2026", "2026-04-03")]
    assert days == [date(2026, 3, 4), date(2026, 4, 25), date(2026, 4, 3)]


@pytest.mark.parametrize(
    ("column", "orders"),
    [
        (["03/04/2026", "25/04/2026 10:00", "Date"], {"dmy"}),
        (["03/04/26", "04/25/26"], {"mdy"}),
        (["03/04/26", "25/04/26"], {"dmy"}),
        (["03/04/2026", "2026-04-25", "25 Apr 2026"], {"dmy", "mdy"}),
        (["26/03/04", "26/03/28"], {"dmy", "ymd"}),
        (["13/01/2026", "01/13/2026"], set()),
    ],
)
def test_a_column_settles_its_order(column, orders):
    assert possible_orders(column) == orders


@pytest.mark.parametrize(
    "typed", ["14:30", "14：30", "14.30", "2:30 pm", "14h30", "14:30:00", "0.6041666667"]
)
def test_times_of_day(typed):
    assert parse_time(typed).isoformat() == "14:30:00"


@given(
    st.datetimes(datetime(1970, 1, 1), datetime(2068, 1, 1)),  # noqa: DTZ001
    st.sampled_from(
        [
            ("%d/%m/%Y", "dmy"),
            ("%m-%d-%y", "mdy"),
            ("%y/%m/%d", "ymd"),
            ("%d %B %Y", None),
            ("%a %b %d, %Y", None),
        ]
    ),
    st.sampled_from([" %H:%M:%S.%f%z", ", %I:%M:%S.%f %p %z"]),
    st.none() | st.integers(-48, 56).map(lambda quarters: timezone(timedelta(minutes=15 * quarters))),
)
def test_what_strftime_writes_reads_back(moment, spelling, clock, zone):
    moment = moment.replace(tzinfo=zone)
    assert (
        parse_moment(moment.strftime(spelling[0] + clock), order=spelling[1]).isoformat()
        == moment.isoformat()
    )


@pytest.mark.slow
@pytest.mark.parametrize("parse", [parse_moment, parse_time])
@given(st.text() | st.lists(st.sampled_from([*"0129-/.:,+ Tz²٣年", "2026", "03", "mar", "pm"])).map("".join))
def test_any_text_gives_a_time_or_a_printable_refusal(parse, text):
    try:
        outcome = parse(text).isoformat()
    except InputError as refusal:
        outcome = str(refusal)
    assert outcome.isprintable()
