"""Text in any script, and of any length, on the page."""

import io
from datetime import UTC, datetime

import pypdfium2
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from calibrations.desk.labels import sheet
from calibrations.reports import pdf
from calibrations.reports.blocks import Facts, Figure, Section, Table, Text
from calibrations.reports.charts import BarChart
from tests.pdf import text_of

LONG_WORDS = ["KRATOS_AXIS_SUPRA_PLUS_MONO_2024_B", "Röntgenphotoelektronenspektrometer", "W" * 150]
NAMES = {
    "Thai": "ไพโรจน์ ศรีสุข",
    "Arabic": "محمد عبد الله علی\N{ZERO WIDTH NON-JOINER}رضا",
    "Hebrew": "שרה כהן",
    "Devanagari": "प्रिया शर्मा",
    "Bengali": "অনন্যা",
    "Tamil": "முருகன்",
    "Sinhala": "ශ්\N{ZERO WIDTH JOINER}රී",
    "Ethiopic": "ኃይሌ",
    "Georgian": "გიორგი",
}
POINTS_PER_MM = 72 / 25.4


def document(*blocks, item=("Name", "Value"), laboratory="Laboratory"):
    content = dict.fromkeys(
        ["title", "number", "address", "closing", "end_mark", "page_label", "software"], "-"
    )
    content |= {
        "laboratory": laboratory,
        "notices": [],
        "head": [
            {"title": "Item", "rows": [item]},
            {"title": "Record", "rows": [("Neighbour", "Its value")]},
        ],
        "sections": pdf.document_sections([Section("Section", list(blocks))]),
    }
    return pdf.render(content, datetime(2025, 1, 1, tzinfo=UTC))


def label(name):
    only = {"corner": [0, 0], "modules": 25, "number": "XPS-01", "name": name}
    only["code"] = '<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>'
    content = dict.fromkeys(["title", "laboratory", "hint"], "-") | {"page": [210, 297], "size": [63.5, 38.1]}
    template = sheet._TEMPLATE
    return pdf.render(content | {"pages": [[only]]}, datetime(2025, 1, 1, tzinfo=UTC), template=template)


def characters(content):
    """Each visible character of the first page, with its left, bottom, right and top."""
    text = pypdfium2.PdfDocument(io.BytesIO(content))[0].get_textpage()
    placed = [(text.get_text_range(at, 1), text.get_charbox(at)) for at in range(text.count_chars())]
    return [(character, box) for character, box in placed if character.strip()]


def overprinted(placed):
    """Pairs of characters of which one covers the centre of the other."""
    centres = [((left + right) / 2, (bottom + top) / 2) for _character, (left, bottom, right, top) in placed]
    return [
        (character, placed[other][0])
        for own, (character, (left, bottom, right, top)) in enumerate(placed)
        for other, (x, y) in enumerate(centres)
        if abs(other - own) > 1 and left < x < right and bottom < y < top
    ]


@pytest.mark.parametrize("script", NAMES)
def test_a_name_is_set_in_the_font_of_its_script_in_text_charts_and_labels(script):
    name = NAMES[script]
    chart = Figure(BarChart(title="Chart", x_label="x", bars=[(f"{name} and Latin", 1, "1")]), "Chart")
    for content in (document(item=("Owner", name)), document(chart), label(name)):
        assert "[U+" not in text_of(content)[0]
        assert f"NotoSans{script}".encode() in content


def test_a_character_that_no_font_has_does_not_spoil_the_other_scripts():
    (text,) = text_of(document(Text(f"{NAMES['Thai']} \N{CUNEIFORM SIGN A} 中\N{THAI CHARACTER MAI THO}")))
    assert (text.count("[U+"), "[U+12000]" in text, "[U+0E49]" in text) == (2, True, True)


def test_a_date_after_an_arabic_name_is_not_printed_backwards():
    placed = characters(document(Text(f"{NAMES['Arabic']}, 2026-12-31")))
    digits = sorted((box[0], character) for character, box in placed if character in "0123456789")
    assert "".join(character for _left, character in digits) == "20261231"


def test_brackets_at_the_end_of_an_arabic_name_are_read_last():
    placed = characters(document(Text("محمد (علي)")))
    brackets = [box[0] for character, box in placed if character in "()"]
    first_word = [box[0] for character, box in placed if character in "محد"]
    assert len(brackets) == 2
    assert max(brackets) < min(first_word)


@pytest.mark.slow
@settings(max_examples=10)
@example("ĖĜᄀ")
@given(st.text(st.characters(min_codepoint=0x20, max_codepoint=0x2100), min_size=30, max_size=60))
def test_no_mixture_of_scripts_blocks_a_document(text):
    chart = Figure(BarChart(title="Chart", x_label=text, bars=[(text, 1, "1")]), "Chart")
    assert "Its value" in text_of(document(Text(text), chart, item=(text, text)))[0]


@pytest.mark.slow
@pytest.mark.parametrize("word", LONG_WORDS, ids=["underscores", "German", "wider than the page"])
def test_a_long_word_stays_in_its_column(word):
    content = document(
        Text(word),
        Facts([(word, "Its value")]),
        Facts([("Label", f"{word} {word} {word}", "Its working")]),
        Table(["Name", "Name", "Name", "Value", "U"], [[word, word, word, "83.9612", "0.0234"]], 3),
        Table(["Name"] * 5, [[word, "Beside it", word, "Beside it", "Last"]], 5),
        item=("Model", word),
    )
    placed = characters(content)
    assert overprinted(placed) == []
    assert max(box[2] for _character, box in placed) < 190.5 * POINTS_PER_MM  # the margin is 20 mm
    (text, *_more) = text_of(content)
    assert ("83.9612" in text, "0.0234" in text, word in text.replace(" ", "")) == (True, True, True)


@pytest.mark.parametrize("word", LONG_WORDS[:2])
def test_a_long_word_is_not_cut_off_at_the_edge_of_a_label(word):
    assert max(box[2] for _character, box in characters(label(word))) < (63.5 - 2.5) * POINTS_PER_MM + 0.5
