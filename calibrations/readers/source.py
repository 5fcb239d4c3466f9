"""A file's bytes, and the one place where they become text."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from labqa.exceptions import InputError, gettext_noop

_HEAD_BYTES = 65_536
_PIECE_BYTES = 262_144
_MAX_LABEL_LENGTH = 200

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CHINESE_CHARACTERS = re.compile(rb"[\xa1-\xfe]{4}")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_STRAY_AS_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
_CONTROL_CHARACTER = re.compile("[\0-\x08\x0e-\x19\x1b-\x1f]")


class PhotonEnergyNeeded(InputError):
    """The axis is kinetic energy, and the file does not say what excited it."""

    template = gettext_noop(
        "The file gives kinetic energies but not the photon energy. "
        "Give the photon energy in eV, or export the file with binding energies."
    )

    def __init__(self, **values: str) -> None:
        super().__init__(self.template, field="photon_energy_ev", **values)


class StalePhotonEnergy(PhotonEnergyNeeded):
    """The file's photon energy is too low for its kinetic energies, as when it is left from another source."""

    template = gettext_noop(
        "The file gives a photon energy of {stated} eV, which is too low for its kinetic energies of up "
        "to {kinetic} eV. It may be left from another source. Give the photon energy that was used, in eV."
    )

    def __init__(self, stated_ev: float, kinetic_ev: float) -> None:
        super().__init__(stated=f"{stated_ev:g}", kinetic=f"{kinetic_ev:.0f}")
        self.stated_ev = stated_ev


@dataclass(frozen=True)
class Source:
    data: bytes
    #: What the user knows and the file may not say. An empty encoding is detected.
    encoding: str = ""
    photon_energy_ev: float | None = None
    #: A photon energy in the file that has proved wrong, so that the user's takes its place.
    stale_photon_ev: float | None = None

    @cached_property
    def codec(self) -> str:
        if self.encoding == "utf-16" and not self.data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return "utf-16-be" if _encoding(self.data[:4096]) == "utf-16-be" else "utf-16-le"
        return self.encoding or _encoding(self.data)

    @cached_property
    def head(self) -> str:
        """The start of the text: enough to tell formats apart without decoding a large file."""
        return Source(self.data[:_HEAD_BYTES], self.encoding).text

    @cached_property
    def is_binary(self) -> bool:
        """Say whether the file is binary.

        A few control characters are stray padding, but binary data is full of them.
        """
        head = self.head.rstrip("\0")
        return len(_CONTROL_CHARACTER.findall(head)) > max(2, len(head) / 50)

    @cached_property
    def text(self) -> str:
        return "".join(self.pieces())

    def pieces(self) -> Iterator[str]:
        """The text in pieces that end with a line, so that a large file need not be held twice."""
        # A wrong guess can garble a label but no number: a replaced character is never a digit.
        decoder = codecs.getincrementaldecoder(self.codec)(
            "surrogateescape" if self.codec == "utf-8" else "replace"
        )
        begun: list[str] = []
        returns = ""
        for start in range(0, len(self.data), _PIECE_BYTES):
            last = start + _PIECE_BYTES >= len(self.data)
            # Joined files have byte-order marks inside.
            text = returns + decoder.decode(self.data[start : start + _PIECE_BYTES], last).replace(
                "\ufeff", ""
            )
            if not text.isascii() and _STRAY_BYTE.search(text):
                text = text.translate(_STRAY_AS_WINDOWS)
            if "\r" in text:
                # Their line feed may be in the next piece.
                kept = len(text) if last else max(len(text.rstrip("\r")), len(text) - 2)
                text, returns = text[:kept], text[kept:]
                text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
            if last:
                # DOS programs end a file with Ctrl-Z.
                yield "".join([*begun, text.rstrip("\x1a")])
                return
            end = text.rfind("\n") + 1
            if end:
                yield "".join([*begun, text[:end]])
                begun = []
            begun.append(text[end:])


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
    """Shorten an offending text, to quote it in a message."""
    text = clean_label(text.strip("\0").replace("\0", "\ufffd"))
    return text if len(text) <= 40 else text[:40] + "…"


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
    if _decodes(data, "gb18030") and _CHINESE_CHARACTERS.search(data, 0, 16 * _PIECE_BYTES):
        return "gb18030"
    # An editor may leave a Windows byte or two in UTF-8.
    sample = data[: 4 * _PIECE_BYTES].decode(errors="replace")
    strays = sample.count("\ufffd")
    return "utf-8" if len(sample) - len(sample.encode("ascii", "ignore")) >= 2 * strays > 0 else "cp1252"


def _decodes(data: bytes, encoding: str) -> bool:
    # Never final, because the head of a file may stop inside a character.
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(data), _PIECE_BYTES):
            decoder.decode(data[start : start + _PIECE_BYTES])
    except UnicodeDecodeError:
        return False
    return True
