"""The fonts of every PDF, and what becomes of a character that they lack.

Typst and the fonts are imported where they are used, since most processes never render a PDF.
"""

import re
import unicodedata
from collections.abc import Callable
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import typst

#: A rule takes a character and the one before it, and returns whether the character may be printed as it is.
Rule = Callable[[str, str], bool]

#: Each of these scripts has its own font, "Noto Sans" followed by its name. Its characters' Unicode names begin with it.
_SCRIPTS = (
    "Arabic", "Armenian", "Bengali", "Devanagari", "Ethiopic", "Georgian", "Gujarati", "Gurmukhi", "Hebrew",
    "Kannada", "Khmer", "Lao", "Malayalam", "Myanmar", "Oriya", "Sinhala", "Tamil", "Telugu", "Thai",
)  # fmt: skip
#: The font families, in the order in which they are searched for a character.
FAMILIES = [
    "Noto Sans",
    *(f"Noto Sans {each}" for each in _SCRIPTS),
    "New Computer Modern Math",
    "Noto Sans CJK SC",
]

_BEYOND_ASCII = re.compile("[^\n -~]")
#: Joiners and direction marks, without which Persian, Hebrew and Indic names would be misspelled.
_SHAPING_CONTROLS = "\u200c\u200d\u200e\u200f"
_WITHIN_PHRASE = (" ", *_SHAPING_CONTROLS)
_RIGHT_TO_LEFT = "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]"
#: A stretch of Hebrew or Arabic, with a plain number at its end, such as that of a room, and a closing bracket.
_RIGHT_TO_LEFT_PHRASE = re.compile(
    rf"{_RIGHT_TO_LEFT}(?:[^A-Za-z\n]*{_RIGHT_TO_LEFT})?(?: \d+(?![.:/-]?\d))?[)\]]?"
)


def _folders() -> list[Path]:
    import manimgx_fonts  # Noto Sans, for every script but Chinese, Japanese and Korean
    import noto_cjk_sans_otc

    return [Path(manimgx_fonts.__file__).parent, Path(str(noto_cjk_sans_otc.FONT_PATH)).parent]


@cache
def load() -> "typst.Fonts":
    import typst

    return typst.Fonts(include_system_fonts=False, font_paths=_folders())


def _family_of(character: str) -> str:
    script = unicodedata.name(character, "").partition(" ")[0].title()
    return f"Noto Sans {script}" if script in _SCRIPTS else ""


def with_fonts_named(svg_text: str) -> str:
    """Wrap each stretch of a script in a `tspan` that names its font, for the content of an SVG text element.

    Within SVG, Typst finds no other font by itself for a script whose letters join.

    >>> with_fonts_named("Lab ไทย")
    'Lab <tspan font-family="Noto Sans Thai, sans-serif">ไทย</tspan>'
    """
    if svg_text.isascii():
        return svg_text
    stretches: list[tuple[str, str]] = []
    for family, characters in groupby(svg_text, _family_of):
        text = "".join(characters)
        # A phrase stays in one piece, so that its words keep their order and spacing.
        if (
            family
            and len(stretches) > 1
            and stretches[-2][0] == family
            and stretches[-1][1] in _WITHIN_PHRASE
        ):
            between, earlier = stretches.pop()[1], stretches.pop()[1]
            text = earlier + between + text
        stretches.append((family, text))
    return "".join(
        f'<tspan font-family="{family}, sans-serif">{text}</tspan>' if family else text
        for family, text in stretches
    )


@cache
def _character_sets() -> list[set[str]]:
    from fontTools.ttLib import TTFont

    files = [path for folder in _folders() for path in folder.glob("*.[ot]t[cf]")]
    return [set(map(chr, TTFont(path, fontNumber=0, lazy=True).getBestCmap())) for path in files]


def _is_text(character: str, _before: str) -> bool:
    return character in _SHAPING_CONTROLS or unicodedata.category(character)[0] != "C"


def _is_in_a_font(character: str, before: str) -> bool:
    """Return whether a font has the character. An accent or vowel sign must be in the same font as its letter."""
    needed = {character, *before} if unicodedata.category(character)[0] == "M" else {character}
    return _is_text(character, before) and any(needed <= each for each in _character_sets())


def _is_standalone(character: str, before: str) -> bool:
    is_plain = unicodedata.category(character)[0] in "LNPS" and not _family_of(character)
    return is_plain and _is_in_a_font(character, before)


def _is_ascii(character: str, _before: str) -> bool:
    return character.isascii() and character.isprintable()


#: The rules go from the most lenient, which reads no font file, to one that cannot fail.
RULES: list[Rule] = [_is_text, _is_in_a_font, _is_standalone, _is_ascii]


def printable(text: str, rule: Rule) -> str:
    """Prepare a text for a left-to-right page, and replace each character that fails the rule with its code point.

    A left-to-right mark ends each right-to-left phrase. Without it, a date that follows an Arabic name
    would be printed backwards, as 25-12-2026.

    >>> printable("Bell\\x07", RULES[0])
    'Bell[U+0007]'
    """

    def spell_out(found: re.Match[str]) -> str:
        before = found.string[max(0, found.start() - 1) : found.start()]
        return found[0] if rule(found[0], before) else f"[U+{ord(found[0]):04X}]"

    spelled = _BEYOND_ASCII.sub(spell_out, text.replace("\r\n", "\n").replace("\t", " "))
    return _RIGHT_TO_LEFT_PHRASE.sub("\\g<0>\u200e", spelled)
