"""Rendering a document as PDF/A with Typst. Its text goes in as JSON data, never as markup."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from datetime import datetime
from itertools import product
from pathlib import Path
from typing import Any

from . import fonts, svg
from .blocks import Block, Figure, Gallery, Section, Text

_TEMPLATE = Path(__file__).with_name("document.typ")
#: A template anywhere under this folder can import "/reports/wrapping.typ".
_ROOT = Path(__file__).parents[1]


def _block(block: Block) -> dict[str, Any]:
    if isinstance(block, Figure):
        return {"kind": block.kind, "svg": svg.render(block.chart, height=215), "caption": block.caption}
    return {"kind": block.kind, **asdict(block)}


def document_sections(sections: list[Section]) -> list[dict[str, Any]]:
    """Convert sections to the data that the Typst template takes. Empty ones and galleries of raw data are left out."""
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


def _printable(value: Any, rule: fonts.Rule, chart_rule: fonts.Rule) -> Any:
    if isinstance(value, str):
        return fonts.printable(value, rule)
    if isinstance(value, dict):
        return {
            key: _printable(each, chart_rule if key == "svg" else rule, chart_rule)
            for key, each in value.items()
        }
    return (
        [_printable(each, rule, chart_rule) for each in value] if isinstance(value, list | tuple) else value
    )


def _fallback_contents(content: dict[str, Any]) -> Iterator[str]:
    """Yield the content as JSON, with more and more characters replaced by their code points.

    Those in charts are replaced first. Typst can render fewer mixtures of scripts there, and that must not spoil the
    text.
    """
    tried = set()
    for rule, chart_rule in product(fonts.RULES, repeat=2):
        text = json.dumps(
            _printable(content, rule, chart_rule) | {"fonts": fonts.FAMILIES}, ensure_ascii=False
        )
        if text not in tried:
            tried.add(text)
            yield text


def render(
    content: dict[str, Any],
    created_at: datetime,
    *,
    logo: str = "",
    qr_code: str = "",
    dcc: str = "",
    template: Path = _TEMPLATE,
) -> bytes:
    """Render a document as PDF/A-3b. `logo` and `qr_code` are SVG.

    PDF/A forbids a missing glyph, so such a character is printed as its code point, and a logo that cannot be rendered
    is left out. Neither stops the document.
    """
    import typst  # slow to import, and most processes never need it

    for image in dict.fromkeys([logo, ""]):
        for text in _fallback_contents(content):
            try:
                return typst.compile(
                    template,
                    root=_ROOT,
                    font_paths=fonts.load(),
                    sys_inputs={"content": text, "logo": image, "qr_code": qr_code, "dcc": dcc},
                    pdf_standards=["a-3b"],
                    timestamp=int(created_at.timestamp()),
                )
            except typst.TypstError as error:
                failure = error
    raise failure
