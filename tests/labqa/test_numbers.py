from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa.exceptions import InputError
from labqa.numbers import decimal_mark, parse_number

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)


@pytest.mark.parametrize(
    ("typed", "kept"),
    [
        ("0.50", "0.50"),
        ("0,50", "0.50"),
        ("0,500", "0.500"),
        (".5", "0.5"),
        ("5.", "5"),
        ("+84", "84"),
        ("−0.10", "-0.10"),
        ("－８３．９６", "-83.96"),
        ("１，５", "1.5"),
        ("1.2E-8", "1.2E-8"),
        ("1,234e−8", "1.234E-8"),
        ("\u00a0 83.96\t\n", "83.96"),
        ("\ufeff83.96\u200b", "83.96"),
        ("1,234.50", "1234.50"),
        ("1.234,50", "1234.50"),
        ("1,234,567", "1234567"),
        ("1.234.567", "1234567"),
        ("1\u202f234,5", "1234.5"),
        ("1’234.5", "1234.5"),
        ("1486,600", "1486.600"),
        ("1.234", "1.234"),
        ("'0.50", "0.50"),
        ("1,2×10⁻⁸", "1.2E-8"),
        ("1.2 x 10^-8", "1.2E-8"),
        ("1.2*10-8", "1.2E-8"),
    ],
)
def test_number_keeps_its_digits_however_it_is_spelled(typed, kept):
    assert str(parse_number(typed)) == kept


@pytest.mark.parametrize(
    "typed",
    [
        *["83.9O", "83 96", "83.9 6", "83.9 eV", "1,23,4", "1.2.3", "12,34.5", "1,234 567", "83\t960"],
        *["nan", "inf", "-Infinity", "1_000", "0x10", "10²", "½", "--1", "-", ".", ",", "1e", "e5", "1 e5"],
        *["2x108", "2x10", "1e3x10^2"],
    ],
)
def test_text_that_is_not_one_number_is_refused(typed):
    with pytest.raises(InputError, match="is not a number"):
        parse_number(typed)


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        *((each, "Give the value alone") for each in ("1.23 ± 0.02", "1,23 eV +/- 0,02 eV", "-1.23(2)")),
        ("± 0,2 eV", "without the ± sign"),
        ("≤0.01", "is a bound"),
    ],
)
def test_text_that_says_more_than_a_number_is_told_what_to_leave_out(typed, advice):
    with pytest.raises(InputError, match=advice):
        parse_number(typed, unit="eV")


def test_empty_text_asks_for_a_number():
    with pytest.raises(InputError, match="Enter a number"):
        parse_number(" \u00a0")


@pytest.mark.parametrize("typed", ["1e400", "1e-400", "0e999", "1e" + "9" * 40, "1" * 5000])
def test_absurd_sizes_are_refused_in_a_short_message(typed):
    with pytest.raises(InputError, match=r"too long|too large") as refusal:
        parse_number(typed)
    assert len(str(refusal.value)) < 80


@pytest.mark.parametrize(
    ("typed", "unit"),
    [
        ("2.50 eV", "eV"),
        ("2,50ev", "eV"),
        ("2.50\u00a0ｅＶ", "eV"),
        ("2.50 um", "µm"),
        ("2.50 μm", "µm"),
        ("2.50℃", "°C"),
        ("2.50 % RH", "%RH"),
        ("2.50 cm-1", "cm⁻¹"),
        ("2.50 pa", "Pa"),
        ("2.50", "eV"),
    ],
)
def test_expected_unit_may_follow_the_number(typed, unit):
    assert str(parse_number(typed, unit=unit)) == "2.50"


@pytest.mark.parametrize(
    ("typed", "unit"), [("83.9 keV", "eV"), ("5 MeV", "meV"), ("5 mm", "m"), ("eV", "eV"), ("5 eV eV", "eV")]
)
def test_another_unit_is_refused(typed, unit):
    with pytest.raises(InputError, match=f"is not a number in {unit}"):
        parse_number(typed, unit=unit)


def test_ambiguous_comma_is_refused_with_both_spellings():
    with pytest.raises(InputError, match=r"Write it as 1\.234 or as 1234\."):
        parse_number("1,234")


@pytest.mark.parametrize(
    ("typed", "hints", "kept"),
    [
        ("1,234", {"decimal": ","}, "1.234"),
        ("1,234", {"decimal": "."}, "1234"),
        ("1.234", {"decimal": ","}, "1234"),
        ("83,962", {"near": 84}, "83.962"),
        ("40,000", {"near": 50_000}, "40000"),
        ("1,234", {"decimal": ".", "near": 1}, "1234"),
        ("1.234", {"near": 1234}, "1.234"),
        ("83.96", {"decimal": ","}, "83.96"),
        ("83,96", {"decimal": "."}, "83.96"),
    ],
)
def test_hints_settle_only_what_is_ambiguous(typed, hints, kept):
    assert str(parse_number(typed, **hints)) == kept


@pytest.mark.parametrize(
    ("column", "mark"),
    [
        (["1,234", "0,5"], ","),
        (["1,234", "2.5"], "."),
        (["1,234", "1,234,567"], "."),
        (["1.234", "1.234,5 eV"], ","),
        (["Energy, eV", "", "83.96"], "."),
        (["1,234", "12"], None),
        (["0,5", "0.5"], None),
        ([], None),
    ],
)
def test_column_settles_its_decimal_mark(column, mark):
    assert decimal_mark(column) == mark


@seeded
@given(st.integers(-(10**12), 10**12), st.integers(0, 6))
def test_english_and_german_formatting_read_back(digits, places):
    value = Decimal(digits).scaleb(-places)
    english = f"{value:,f}"
    german = english.translate(str.maketrans(".,", ",."))
    assert parse_number(english, decimal=".").as_tuple() == value.as_tuple()
    assert parse_number(german, decimal=",").as_tuple() == value.as_tuple()


@seeded
@given(st.text() | st.text("0123456789.,' eE+-V"))
def test_any_text_gives_a_finite_number_or_a_printable_refusal(text):
    try:
        outcome = parse_number(text, unit="eV").is_finite()
    except InputError as refusal:
        outcome = str(refusal).isprintable()
    assert outcome


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("21 C", "°C"),
        ("21 deg C", "°C"),
        ("21℃", "°C"),
        ("21 deg", "°"),
        ("21 %T", "%"),
        ("21 %", "%T"),
        ("21 sec", "s"),
        ("21分钟", "min"),
        ("21 microns", "µm"),
        ("21 /cm", "cm⁻¹"),
        ("21 A", "Å"),
    ],
)
def test_a_unit_may_be_spelt_in_the_usual_other_ways(text, unit):
    assert parse_number(text, unit=unit) == 21


@pytest.mark.parametrize(
    ("text", "unit"), [("21 mins", "s"), ("21 °F", "°C"), ("21 °C", "°"), ("21 ms", "s")]
)
def test_another_unit_with_the_same_ending_is_refused(text, unit):
    with pytest.raises(InputError, match="is not a number in"):
        parse_number(text, unit=unit)
