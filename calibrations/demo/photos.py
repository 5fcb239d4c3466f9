"""Drawings that stand in for photos in the demonstration lab. Each says that it is simulated."""

import io
from collections.abc import Callable
from typing import TYPE_CHECKING

from calibrations.demo.stage import Stage
from instruments.documents import workflows as documents
from labqa.audit.records import Record

if TYPE_CHECKING:
    from PIL.ImageDraw import ImageDraw

_CAPTION = "Simulated photo"
_WALL, _FLOOR, _STEEL, _SHADE, _EDGE, _BLUE = "#e4eaf1", "#c3ccd7", "#f4f6f8", "#aab4c0", "#46515e", "#1f5fa8"


def fridge(pen: "ImageDraw") -> None:
    pen.rounded_rectangle((350, 50, 610, 510), 20, _STEEL, _EDGE, 5)
    pen.line((350, 130, 610, 130), _EDGE, 5)
    pen.rounded_rectangle((500, 72, 585, 108), 6, _BLUE)
    pen.rounded_rectangle((378, 220, 394, 360), 8, _EDGE)


def spectrometer(pen: "ImageDraw") -> None:
    """Draw an XPS: a hemispherical analyser over a chamber, with an X-ray source, a transfer arm and a rack."""
    pen.line((400, 300, 215, 200), _EDGE, 44)
    pen.line((400, 300, 215, 200), _SHADE, 34)
    pen.ellipse((160, 145, 260, 245), _STEEL, _EDGE, 5)
    pen.rectangle((90, 305, 400, 325), _SHADE, _EDGE, 5)
    pen.rectangle((372, 160, 428, 400), _SHADE, _EDGE, 5)
    pen.pieslice((340, 35, 600, 295), 180, 360, _STEEL, _EDGE, 5)
    pen.rectangle((325, 155, 615, 177), _SHADE, _EDGE, 5)
    pen.ellipse((322, 232, 478, 388), _STEEL, _EDGE, 5)
    pen.ellipse((364, 274, 436, 346), _BLUE, _EDGE, 10)
    pen.rounded_rectangle((170, 398, 630, 510), 8, _STEEL, _EDGE, 5)
    pen.rounded_rectangle((690, 150, 860, 510), 8, _EDGE)
    for top in range(170, 480, 66):
        pen.rectangle((706, top, 844, top + 52), _SHADE)
        pen.rectangle((718, top + 14, 770, top + 36), _BLUE)


def add_photo(stage: Stage, owner: Record, draw: Callable[["ImageDraw"], None]) -> None:
    from PIL import Image, ImageDraw, ImageFont

    image, content = Image.new("RGB", (960, 600), _WALL), io.BytesIO()
    pen = ImageDraw.Draw(image)
    pen.rectangle((0, 480, 960, 600), _FLOOR)
    draw(pen)
    pen.text((480, 556), _CAPTION, _EDGE, ImageFont.load_default(42), anchor="mm")
    image.save(content, "JPEG", quality=90)
    documents.add_photo(stage.technician, owner, ("simulated.jpg", content.getvalue()), _CAPTION)
