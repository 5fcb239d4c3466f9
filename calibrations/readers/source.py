"""A file's bytes, and the one place where they become text."""

import codecs
import re
from dataclasses import dataclass
from functools import cached_property

_HEAD_BYTES = 65_536
_MAX_LABEL_LENGTH = 200

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_TWO_CHINESE_CHARACTERS = re.compile(rb"[\xa1-\xfe]{4}")


@dataclass(frozen=True)
class Source:
    data: bytes

    @cached_property
    def head(self) -> str:
        """The start of the text: enough to tell formats apart without decoding a large file."""
        return _decode(self.data[:_HEAD_BYTES])

    @cached_property
    def text(self) -> str:
        return _decode(self.data)

    @cached_property
    def lines(self) -> list[str]:
        """The last item is empty if the file ends with a line break."""
        return _decode(self.data).split("\n")


def clean_label(text: str) -> str:
    r"""Text from a file, made safe to store and print.

    >>> clean_label(" C\t1s\x00")
    'C 1s'
    """
    text = " ".join(text.strip()[:_MAX_LABEL_LENGTH].split())
    if not text.isprintable():
        text = " ".join("".join(filter(str.isprintable, text)).split())
    return text


def excerpt(text: str) -> str:
    """A culprit, short enough to quote in a message."""
    text = clean_label(text.strip("\0").replace("\0", "\ufffd"))
    return text if len(text) <= 40 else text[:40] + "…"


def _decode(data: bytes) -> str:
    # A wrong guess can garble a label but no number: a replaced character is never a digit.
    text = data.decode(_encoding(data), errors="replace")
    # Joined files have byte-order marks inside; DOS programs end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding

    start = data[:4096]
    even_nuls, odd_nuls = start[0::2].count(0), start[1::2].count(0)
    if max(even_nuls, odd_nuls) > len(start) / 4 and min(even_nuls, odd_nuls) < len(start) / 20:
        return "utf-16-le" if odd_nuls > even_nuls else "utf-16-be"

    if _decodes(data, "utf-8"):
        return "utf-8"
    # Western text often decodes as GB18030 too, but it has no runs of accented letters.
    if _TWO_CHINESE_CHARACTERS.search(data) and _decodes(data, "gb18030"):
        return "gb18030"
    return "cp1252"


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        # Incremental, because the head of a file may stop inside a character.
        codecs.getincrementaldecoder(encoding)().decode(data)
    except UnicodeDecodeError:
        return False
    return True
