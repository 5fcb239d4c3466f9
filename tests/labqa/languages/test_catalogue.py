"""The catalogue against the source."""

import re
from datetime import date, datetime
from gettext import GNUTranslations
from importlib.resources import files
from pathlib import Path

import pytest
from django.template import Context, Template
from django.utils import translation
from django.utils.formats import get_format
from django.utils.translation import gettext, ngettext, pgettext

from labqa import languages
from labqa.languages import catalogue, extraction
from labqa.languages.extraction import Marked

ROOT = Path(__file__).parents[3]
COMPILED = languages.catalogue_path("zh-hans").with_suffix(".mo")
#: Units, symbols and a name.
THE_SAME_IN_CHINESE = {
    "atoms/cm³",
    "10¹⁷ atoms/cm³",
    "({value}) × 10¹⁷ atoms/cm³",
    "Nelson-Riley",
}


@pytest.fixture(scope="module")
def chinese():
    return catalogue.read(languages.catalogue_path("zh-hans"))


@pytest.mark.slow
def test_every_marked_string_is_translated(chinese):
    """If not, run `./run manage update_catalogues`, and fill in what it lists."""
    marked = {(each.text, each.context) for each in extraction.find_marked(ROOT)}
    held = {(catalogue.marked(each).text, each.context) for each in chinese if each.id}
    assert marked - held == set()
    assert [each.id for each in catalogue.missing(chinese)] == []
    assert {each.id for each in chinese if each.id == each.string} == THE_SAME_IN_CHINESE


def test_every_translation_keeps_its_placeholders_and_markup(chinese):
    assert catalogue.faults(chinese) == []


def test_every_translation_keeps_its_limits_and_clause_numbers(chinese):
    """Small whole numbers are left out, since either language may spell them."""
    figures = re.compile(r"\d+(?:\.\d+)+|\d{3,}")
    changed = [
        message.id
        for message in chinese
        if message.id
        and set(figures.findall(catalogue.marked(message).text))
        - set(figures.findall(catalogue.translations(message)[0]))
    ]
    assert changed == []


def test_the_catalogue_says_who_translated_it(chinese):
    assert "Model-translated, and not reviewed by a native speaker" in chinese.header_comment


def test_an_update_keeps_translations_drops_what_is_gone_and_lists_what_is_new(tmp_path):
    path = tmp_path / "zh_Hans.po"
    header = languages.catalogue_path("zh-hans").read_text("utf-8").partition("\n\n")[0]
    entries = 'msgid "Run"\nmsgstr "记录"\n\nmsgid "Gone"\nmsgstr "无"\n\n#, fuzzy\nmsgid "{n} h"\nmsgstr "{m} 时"\n'
    path.write_text(f"{header}\n\n{entries}", "utf-8")
    found = [Marked("Run"), Marked("Run", context="verb"), Marked("{n} h"), Marked("{n} day", "{n} days")]

    held = catalogue.read(path)
    catalogue.update(held, {each: ["page.html"] for each in found})
    catalogue.write(path, held)
    held = catalogue.read(path)

    assert (held.get("Run").string, held.get("Gone")) == ("记录", None)
    assert [catalogue.marked(each) for each in catalogue.missing(held)] == found[1:]
    assert catalogue.faults(held) == ["The translation of “{n} h” lacks {n}; adds {m}."]


def test_it_is_spoken_with_jjf_1306s_terms_and_djangos_own_messages():
    with translation.override("zh-hans"):
        items = pgettext("JJF 1306", "Repeatability"), gettext("Stability"), gettext("Indication error")
        assert items == ("厚度测量重复性", "示值稳定性", "厚度测量示值误差")  # its clauses 4.1 to 4.3
        assert pgettext("of specimens", "Stability") == "稳定性"
        assert {ngettext("{n} run", "{n} runs", n) for n in (1, 2)} == {"{n} 条测量记录"}
        assert "必填" in gettext("This field is required.")
    assert gettext("Stability") == "Stability"


def test_dates_stay_iso_and_decimals_keep_the_point():
    values = {"day": date(2026, 3, 4), "at": datetime.fromisoformat("2026-03-04 14:30Z"), "number": 12345.5}
    with translation.override("zh-hans"):
        shown = Template("{{ day }}, {{ at }}, {{ number }}").render(Context(values))
        assert get_format("DATE_INPUT_FORMATS")[0] == "%Y-%m-%d"
    assert shown == "2026-03-04, 2026-03-04 14:30, 12345.5"


def test_the_compiled_catalogue_is_up_to_date(chinese):
    """If not, run `./run manage update_catalogues`, and commit the .mo file."""
    is_up_to_date = COMPILED.read_bytes() == catalogue.compile_mo(chinese)
    assert is_up_to_date


def test_the_compiled_catalogue_does_not_depend_on_order_or_locations(chinese):
    moved = catalogue.read(languages.catalogue_path("zh-hans"))
    catalogue.update(moved, {catalogue.marked(each): ["moved.py"] for each in list(chinese)[:0:-1]})
    is_the_same = catalogue.compile_mo(moved) == catalogue.compile_mo(chinese)
    assert is_the_same


@pytest.mark.parametrize("package", ["django.conf", "allauth"])
def test_our_translations_win_over_those_of_a_library(chinese, package):
    with (files(package) / "locale/zh_Hans/LC_MESSAGES/django.mo").open("rb") as file:
        theirs = GNUTranslations(file)
    disputed = {
        each.id: each.string
        for each in chinese
        if each.id and not (each.context or each.pluralizable)
        if theirs.gettext(each.id) not in (each.id, each.string)
    }
    assert disputed
    with translation.override("zh-hans"):
        assert {text: gettext(text) for text in disputed} == disputed
