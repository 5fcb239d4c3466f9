"""The PDF of a sheet of labels. A label has no date or verdict, since these would go out of date."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from django.utils.text import Truncator
from django.utils.translation import gettext as _

from calibrations.desk.models import Label
from calibrations.reports import pdf
from labqa import clock
from labqa.accounts.models import Lab
from labqa.text import one_line
from labqa.web.addresses import absolute

from .formats import Format

_TEMPLATE = Path(__file__).with_name("sheet.typ")


def _label_content(label: Label, corner: tuple[float, float]) -> dict[str, Any]:
    import segno  # imported late, because few processes need it

    code = segno.make_qr(absolute(label.path), error="m")
    return {
        "corner": corner,
        "code": code.svg_inline(border=0, omitsize=True).replace(
            "<svg", '<svg xmlns="http://www.w3.org/2000/svg"'
        ),
        "modules": code.symbol_size(border=0)[0],
        "number": one_line(label.instrument.asset_number),
        "name": Truncator(one_line(label.instrument.name)).chars(60),
    }


def render(labels: Sequence[Label], paper: Format, first: int, lab: Lab) -> bytes:
    """Render labels as a PDF. `first` is the first free position on the sheet, from 1 along the rows."""
    pages: dict[int, list[dict[str, Any]]] = {}
    for place, label in enumerate(labels, first - 1):
        page, position = divmod(place, paper.per_sheet)
        pages.setdefault(page, []).append(_label_content(label, paper.corner(position)))
    content = {
        "title": _("Labels"),
        "laboratory": Truncator(one_line(lab.name)).chars(50),
        "hint": _("Scan for the calibration state"),
        "page": [paper.page_width, paper.page_height],
        "size": [paper.width, paper.height],
        "pages": list(pages.values()),
    }
    return pdf.render(content, clock.now(), template=_TEMPLATE)
