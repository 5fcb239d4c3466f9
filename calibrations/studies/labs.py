"""Laboratories' names and codes. Results, computations and the trail know only the codes."""

import re
import secrets
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from calibrations.metrology.interlab.cells import natural

from .mentions import Mentions

_WHOLE_NUMBER = re.compile(r"0*([0-9]+)(?:[.,]0)?")


def identity(name: str) -> str:
    """Reduce a name to a key that its spellings share. A spreadsheet drops leading zeros, and a script adds
    ".0".

    >>> identity("0101"), identity("101.0"), identity(" Lab  A"), identity("1.10")
    ('101', '101', 'lab a', '1.10')
    """
    tidy = " ".join(name.casefold().split())
    return number[1] if (number := _WHOLE_NUMBER.fullmatch(tidy)) else tidy


@dataclass(frozen=True)
class Labs:
    #: Each laboratory's name, by its code.
    names: dict[str, str]
    by_code: bool

    def shown(self, code: str) -> str:
        return code if self.by_code else self.names[code]

    def ordered(self, codes: Iterable[str]) -> list[str]:
        """Sort codes by what is shown for them, since the order of hidden names would give them away."""
        return sorted(set(codes), key=lambda code: natural(self.shown(code)))

    def choices(self, codes: Iterable[str] | None = None) -> list[tuple[str, str]]:
        return [(code, self.shown(code)) for code in self.ordered(self.names if codes is None else codes)]

    def new_codes(self, names: Sequence[str]) -> dict[str, str]:
        """Assign the next free codes to names at random. No code is the same as a laboratory's name.

        >>> sorted(Labs({"L01": "North"}, True).new_codes(["South", "l02"]))
        ['L03', 'L04']
        """
        taken = {identity(each) for each in (*self.names, *self.names.values(), *names)}
        numbered = (f"L{number:02}" for number in range(1, len(taken) + len(names) + 1))
        free = [code for code in numbered if identity(code) not in taken][: len(names)]
        secrets.SystemRandom().shuffle(free)
        return dict(zip(free, names, strict=True))

    @cached_property
    def _mentions(self) -> Mentions:
        return Mentions(self.names)

    def masked(self, text: str) -> str:
        """Replace each name in a text that is to stay hidden by its code.

        >>> Labs({"L01": "Acme", "L02": "18"}, True).masked("ACME and lab 18 swapped 18 samples.")
        'L01 and lab L02 swapped 18 samples.'
        """
        return self._mentions.coded(text) if self.by_code and self.names else text
