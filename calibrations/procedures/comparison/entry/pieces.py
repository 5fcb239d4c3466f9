"""Fixed certified values: which piece of the ticked standards serves a test point."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_noop

from calibrations.framework.context import Standard
from labqa.exceptions import InputError

from . import units
from .corrections import is_correction

#: Wide enough for a buffer of pH 6.865 at the point pH 7.
NEAR = Decimal("0.02")


def _key(name: str) -> str:
    return "".join(name.split()).casefold()


@dataclass(frozen=True, eq=False)
class Piece:
    code: str
    quantity: str
    value: Decimal
    expanded: Decimal
    k: Decimal

    def __str__(self) -> str:
        return f"{self.code} {self.quantity}"

    def is_called(self, name: str) -> bool:
        return _key(name) in (_key(self.quantity), _key(self.code), _key(str(self)))

    def input(self) -> dict[str, Any]:
        numbers = {"value": self.value, "expanded": self.expanded, "k": self.k}
        return {"name": str(self)} | {name: float(number) for name, number in numbers.items()}


def pieces_of(standards: list[Standard], unit: str) -> list[Piece]:
    return [
        Piece(
            standard.code,
            row["quantity"],
            Decimal(row["value"]) * factor,
            Decimal(row.get("uncertainty") or 0) * factor,
            Decimal(row.get("k") or 2),
        )
        for standard in standards
        for row in standard.values
        if (factor := units.factor(row.get("unit", ""), unit)) and not is_correction(row)
    ]


def _listed(pieces: list[Piece]) -> str:
    return "; ".join(map(str, pieces[:12])) + ("; …" if len(pieces) > 12 else "")


def named(pieces: list[Piece], text: str) -> list[Piece]:
    """From "100 g + 50 g". A piece goes by its quantity, its standard's identifier, or both."""
    whole = any(piece.is_called(text) for piece in pieces)  # a name may hold a plus itself
    chosen: list[Piece] = []
    for name in [text] if whole else [part.strip() for part in text.split("+")]:
        found = [piece for piece in pieces if piece.is_called(name)]
        if not found:
            why = gettext_noop("The ticked standards have no “{name}”. They have: {pieces}.")
            raise InputError(why, name=name, pieces=_listed(pieces))
        if len(found) > 1:
            raise InputError(gettext_noop("Say which “{name}”: {pieces}."), name=name, pieces=_listed(found))
        if found[0] in chosen:
            raise InputError(gettext_noop("“{name}” is named twice, but is one piece."), name=name)
        chosen += found
    return chosen


def suiting(pieces: list[Piece], nominal: Decimal, unit: str) -> list[Piece]:
    """The one piece near the nominal value. A sum is never guessed: weights add up, but buffers do not."""
    near = [piece for piece in pieces if abs(piece.value - nominal) <= NEAR * abs(nominal)]
    if len(near) > 1:
        raise InputError(gettext_noop("Several would do. Name the one used: {pieces}."), pieces=_listed(near))
    if not near and (nominal or not units.has_true_zero(unit)):
        why = gettext_noop(
            "No certified value is near it. Name the pieces used, joined by +, from: {pieces}."
        )
        raise InputError(why, pieces=_listed(pieces))
    return near
