"""The formats of label sheets, in millimetres. On each sheet, the labels are centred and their rows touch."""

from dataclasses import dataclass

from django.utils.translation import gettext_lazy as _

from labqa.labels import Label


@dataclass(frozen=True)
class Format:
    title: Label
    page_width: float
    page_height: float
    columns: int
    rows: int
    width: float
    height: float
    #: The distance from one column's left edge to the next one's.
    pitch: float

    @property
    def per_sheet(self) -> int:
        return self.columns * self.rows

    def corner(self, position: int) -> tuple[float, float]:
        """Return the top left corner of the label at a position, which counts from 0 along the rows.

        >>> [round(each, 2) for each in FORMATS["letter"].corner(4)]
        [74.61, 38.1]
        """
        row, column = divmod(position, self.columns)
        left = (self.page_width - (self.columns - 1) * self.pitch - self.width) / 2
        top = (self.page_height - self.rows * self.height) / 2
        return left + column * self.pitch, top + row * self.height


FORMATS = {
    "a4": Format(_("A4, 21 of 63.5 × 38.1 mm (as Avery L7160)"), 210, 297, 3, 7, 63.5, 38.1, 66.04),
    "letter": Format(_("Letter, 30 of 2⅝ × 1 in (as Avery 5160)"), 215.9, 279.4, 3, 10, 66.675, 25.4, 69.85),
}
