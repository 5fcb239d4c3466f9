"""A quick pass over a workbook's XML before it is loaded.

A sheet is loaded as a full rectangle, so one far cell in a small file could take all the memory.
"""

import io
import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from calibrations.readers.containers import Archive, parse_xml
from calibrations.readers.limits import MAX_POINTS
from calibrations.readers.source import Source
from calibrations.readers.tables.rows import check_size
from labqa.problems import InputError, gettext_noop

MAX_CELLS = MAX_POINTS

#: Row, column and text of a cell that holds an error.
Errors = list[tuple[int, int, str]]

_PIECE_BYTES = 1 << 20
_MAX_LIST_BYTES = 8 << 20
_DAMAGED = gettext_noop("The workbook is damaged. Save it again, or as CSV.")
_ERROR = re.compile(rb'"e"[^<>]*>(?:<f[^<]*(?:</f>)?)?<v>(#[^<]{1,20})<')
_ADDRESS = re.compile(rb'\br="([A-Z]{1,3})(\d{1,7})"')
_ROW = re.compile(rb"<(?:\w+:)?row\b")
_CELL = re.compile(rb"<(?:\w+:)?c\b")
_ROW_NUMBER = re.compile(rb'\br="(\d{1,12})"')


def survey(source: Source) -> dict[str, Errors]:
    """Refuse a workbook past the limits. Gives the error cells of each sheet."""
    import zipfile

    errors, cells = {}, 0
    sheets = _sheets(Archive(source))
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            for member in archive.infolist():
                if member.compress_type not in {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
                    raise InputError(_DAMAGED)
                path = member.filename.replace("\\", "/").lower()
                if not path.endswith(".xml") and path not in sheets:
                    continue
                with archive.open(member) as stream:
                    if path in sheets:
                        errors[sheets[path]], cells = _survey_sheet(stream, cells)
                    else:
                        _check_part(stream)
    except InputError:
        raise
    except Exception as error:  # zipfile and zlib have half a dozen kinds
        raise InputError(_DAMAGED) from error
    return errors


def _sheets(archive: Archive) -> dict[str, str]:
    """Each sheet's name by its path in the archive."""
    parts = []
    for path in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels"):
        part = archive.open(path)
        if len(part.data) > _MAX_LIST_BYTES:
            raise InputError(_DAMAGED)
        parts.append(parse_xml(part))
    targets = {link.get("Id"): link.get("Target", "").lower() for link in parts[1]}
    found = {}
    for sheet in parts[0].iter("sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        path = "xl/" + targets.get(link, "").lstrip("/").removeprefix("xl/")
        if path in found:
            raise InputError(_DAMAGED)
        found[path] = sheet.get("name", "")
    return found


def _check_part(stream: IO[bytes]) -> None:
    """Reading to the end checks the part's size and checksum."""
    while piece := stream.read(_PIECE_BYTES):
        if b"<!DOCTYPE" in piece:
            raise InputError(_DAMAGED)


def _pieces(stream: IO[bytes]) -> Iterator[bytes]:
    """The XML in pieces that end with a row."""
    rest = b""
    while piece := stream.read(_PIECE_BYTES):
        piece = rest + piece
        end = piece.rfind(b"row>")
        if end < 0 and len(piece) > 8 * _PIECE_BYTES:
            raise InputError(_DAMAGED)
        yield piece[: max(end, 0)]
        rest = piece[max(end, 0) + 1 :]
    yield rest


def _survey_sheet(stream: IO[bytes], cells_before: int) -> tuple[Errors, int]:
    errors: Errors = []
    height = width = 0
    for piece in _pieces(stream):
        if b"'" in piece or b" =" in piece or b"= " in piece:
            piece = re.sub(rb"""r\s*=\s*["'](\w+)["']""", rb'r="\1"', piece)
        if extent := _addressed_extent(piece):
            height, width = max(height, extent[0]), max(width, extent[1])
        elif (rows := _ROW.split(piece)[1:]) and _CELL.search(piece):
            # Addresses may be left out, and then cells follow one another.
            height = max(height + len(rows), *map(int, _ROW_NUMBER.findall(piece)), 0)
            width = max(width, *(len(_CELL.findall(row)) for row in rows))
        check_size(height, cells_before + height * width, MAX_CELLS)
        if b"<v>#" in piece:
            errors += _errors(piece)
    return errors, cells_before + height * width


def _addressed_extent(piece: bytes) -> tuple[int, int] | None:
    """The last row and column of the cells that hold something; None if no cell has an address."""
    text = np.frombuffer(piece + b">" * 24, dtype=np.uint8)
    at = np.flatnonzero(text == ord("="))
    at = at[(text[at - 1] == ord("r")) & (text[at - 2] <= ord(" ")) & (text[at + 2] >= ord("A"))]
    if not at.size:
        return None
    # A cell that is only formatted is written <c r="A9"/>, and whole columns of them are common.
    ends = np.flatnonzero(text == ord(">"))
    at = at[text[ends[np.searchsorted(ends, at)] - 1] != ord("/")]
    rows, columns = np.zeros((2, at.size))
    inside = np.ones(at.size, dtype=bool)
    for offset in range(2, 24):
        sign = text[at + offset]
        inside &= sign >= ord("0")
        if not inside.any():
            break
        letter = sign >= ord("A")
        columns = np.where(inside & letter, 26 * columns + (sign & 31), columns)
        rows = np.where(inside & ~letter, 10 * rows + (sign & 15), rows)
    return int(rows.max(initial=0)), int(columns.max(initial=0))


def _errors(piece: bytes) -> Iterator[tuple[int, int, str]]:
    for error in _ERROR.finditer(piece):
        if address := _ADDRESS.search(piece, piece.rfind(b"<", 0, error.start()), error.end()):
            column = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(address[1])))
            yield int(address[2]) - 1, column - 1, error[1].decode(errors="replace")
