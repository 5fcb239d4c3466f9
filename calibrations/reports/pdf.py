"""Setting a document as PDF/A with Typst. Its text goes in as JSON data, never as markup.

Typst and the fonts are imported where they are used, since most processes never set a PDF.
"""

import json
import re
import unicodedata
from collections.abc import Callable
from dataclasses import asdict
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import svg
from .blocks import Block, Figure, Gallery, Section, Text

if TYPE_CHECKING:
    import typst

_TEMPLATE = Path(__file__).with_name("document.typ")
_BEYOND_ASCII = re.compile("[^\n -~]")


def _block(block: Block) -> dict[str, Any]:
    if isinstance(block, Figure):
        return {"kind": block.kind, "svg": svg.render(block.chart, height=215), "caption": block.caption}
    return {"kind": block.kind, **asdict(block)}


def document_sections(sections: list[Section]) -> list[dict[str, Any]]:
    """Sections as the template takes them. Empty ones are left out, and so are galleries of raw data."""
    listed = [
        {
            "title": section.title,
            "blocks": [
                _block(block)
                for block in section.blocks
                if not isinstance(block, Gallery) and not (isinstance(block, Text) and not block.text)
            ],
        }
        for section in sections
    ]
    return [section for section in listed if section["blocks"]]


def _font_files() -> list[Path]:
    import fontpkg_noto_sans
    import noto_cjk_sans_otc

    return [
        fontpkg_noto_sans.ROOT / "files" / "NotoSans[wdth,wght].ttf",
        Path(str(noto_cjk_sans_otc.FONT_PATH)),
    ]


@cache
def _fonts() -> "typst.Fonts":
    import typst

    return typst.Fonts(include_system_fonts=False, font_paths=[path.parent for path in _font_files()])


@cache
def _covered() -> set[int]:
    from fontTools.ttLib import TTFont

    return {code for path in _font_files() for code in TTFont(path, fontNumber=0, lazy=True).getBestCmap()}


def _in_a_font(character: str) -> bool:
    return ord(character) in _covered() and unicodedata.category(character)[0] != "C"


def _is_simple(character: str) -> bool:
    return _in_a_font(character) and unicodedata.category(character)[0] in "LNPS"


def _spelled_out(value: Any, printable: Callable[[str], bool]) -> Any:
    if isinstance(value, str):
        text = value.replace("\r\n", "\n").replace("\t", " ")
        return _BEYOND_ASCII.sub(lambda at: at[0] if printable(at[0]) else f"[U+{ord(at[0]):04X}]", text)
    if isinstance(value, dict):
        return {key: _spelled_out(each, printable) for key, each in value.items()}
    return [_spelled_out(each, printable) for each in value] if isinstance(value, list | tuple) else value


def render(
    content: dict[str, Any],
    created_at: datetime,
    *,
    logo: str = "",
    qr_code: str = "",
    dcc: str = "",
    template: Path = _TEMPLATE,
) -> bytes:
    """PDF/A forbids a missing glyph. Such a character is printed as its code point, so it blocks nothing.

    Nor does a logo that cannot be set: it is left out. Logo and QR code are SVG.
    """
    import typst

    def compile_with(printable: Callable[[str], bool], logo: str) -> bytes:
        text = json.dumps(_spelled_out(content, printable), ensure_ascii=False)
        return typst.compile(
            template,
            font_paths=_fonts(),
            sys_inputs={"content": text, "logo": logo, "qr_code": qr_code, "dcc": dcc},
            pdf_standards=["a-3b"],
            timestamp=int(created_at.timestamp()),
        )

    for image in dict.fromkeys([logo, ""]):
        for printable in (lambda each: unicodedata.category(each)[0] != "C", _in_a_font, _is_simple):
            try:
                return compile_with(printable, image)
            except typst.TypstError as error:
                failure = error
    raise failure
