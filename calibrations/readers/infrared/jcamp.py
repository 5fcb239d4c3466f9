"""JCAMP-DX: `##LABEL=value` records in blocks from `##TITLE` to `##END`, which may lie in a link block."""

import re
from collections.abc import Iterator
from datetime import datetime

import numpy as np

from calibrations.readers.arrays import Floats
from calibrations.readers.infrared import asdf
from calibrations.readers.infrared.spectrum import (
    Facts,
    axis_named,
    collect,
    no_spectrum,
    other_kind,
    spaced,
    spectrum,
    unit_named,
)
from calibrations.readers.limits import check_header_lines, check_points, check_regions
from calibrations.readers.measured import check_count, damaged, moment, number, series, within
from calibrations.readers.model import DataFile, Region
from calibrations.readers.source import Source, excerpt
from labqa.exceptions import InputError, gettext_noop

#: By label, in capitals and without the spaces and punctuation that the format ignores.
Block = dict[str, str]

_LABEL = re.compile(r"\n[ \t]*+##([^=\n]{0,200}(?==)|END(?=\s|\Z))=?")
_TABLES = ("XYDATA", "XYPOINTS")
_OTHER_TYPE = re.compile(r"RAMAN|NMR|MASS|UV|INTERFEROGRAM|PEAK|CHROMATO", re.IGNORECASE)
_SCANS = re.compile(
    r"\b(?:NSS|(?<!background )scans|accumulations) *[=:]\s*(\d{1,7})\b|\b(\d{1,7}) scans\b", re.IGNORECASE
)
_RESOLUTION = re.compile(r"\bresol(?:ution)?[ \t=:]+([\d.,]+)", re.IGNORECASE)


def recognises(source: Source) -> bool:
    labels = {_key(label) for label in _LABEL.findall(f"\n{source.head}")}
    return not labels.isdisjoint({"JCAMPDX", *_TABLES})


def read(source: Source) -> DataFile:
    blocks = list(_blocks("".join(["\n", *source.pieces()])))
    spectra = [block for block in blocks if not _other_kind(block)]
    if not spectra:
        kinds = [_other_kind(block) for block in blocks if {*_TABLES, "NTUPLES", "PEAKTABLE"} & set(block)]
        raise other_kind(kinds[0]) if kinds else no_spectrum()
    check_points(sum(_announced(block) or 0 for block in spectra))
    return collect("jcamp-dx", map(_spectrum, spectra))


def _key(label: str) -> str:
    return re.sub(r"[-\s/_]", "", label).upper()


def _records(text: str) -> Iterator[tuple[str, str]]:
    key, start = "", 0
    for count, label in enumerate(_LABEL.finditer(text)):
        check_header_lines(count)
        yield key, text[start : label.start()]
        key, start = _key(label[1]), label.end()
    yield key, text[start:]


def _blocks(text: str) -> Iterator[Block]:
    unclosed: list[Block] = []
    closed = 0
    for key, value in _records(text):
        if key == "END":
            # What follows a block could be the start of a damaged one.
            if re.match(r"\s*#", value.partition("\n")[2]):
                raise damaged()
            if unclosed:
                closed += 1
                yield unclosed.pop()
        elif key:
            if not unclosed or (key == "TITLE" and key in unclosed[-1]):
                unclosed.append({})
                check_regions(closed + len(unclosed))
            if key in _TABLES and key in unclosed[-1]:
                raise damaged()
            unclosed[-1][key] = (re.sub(r"\$\$.*", "", value) if "$$" in value else value).strip()
    # Some writers leave the link block open; its count then shows that nothing is lost.
    if any(within(block.get("BLOCKS"), 1, closed) is None for block in unclosed):
        raise InputError(gettext_noop("The JCAMP-DX file is cut off: “##END=” is missing. Copy it again."))


def _other_kind(block: Block) -> str:
    """What a block holds, if that is not an infrared spectrum."""
    kind = block.get("DATATYPE", "")
    if _OTHER_TYPE.search(kind):
        return kind
    if not any(table in block for table in _TABLES):
        if "FIRSTX" in block and not {"NTUPLES", "PEAKTABLE", "PEAKASSIGNMENTS"} & set(block):
            raise damaged()
        return "NTUPLES" if "NTUPLES" in block else "PEAK TABLE"
    return "" if axis_named(_required(block, "XUNITS")) else block["XUNITS"]


def _spectrum(block: Block) -> Region:
    form, _, table = (block.get("XYDATA") or block.get("XYPOINTS", "")).partition("\n")
    form = re.sub(r"[\s,;]", "", form).upper()
    if re.fullmatch(r"\(?X\+\+\(Y\.\.Y\)\)?", form):
        x, y = _evenly_spaced(block, table)
    elif re.fullmatch(r"\(XY(\.\.XY)?\)", form):
        x, y = _pairs(block, table)
    else:
        raise InputError(
            gettext_noop("The JCAMP-DX table has the form “{form}”, which LabQA cannot read."),
            form=excerpt(form),
        )
    remarks = "\n".join(f"{key.lstrip('$')}={value[:2000]}" for key, value in block.items())
    scans, resolution = _SCANS.search(remarks), _RESOLUTION.search(remarks)
    facts = Facts(
        sample=block.get("TITLE", "").partition("\n")[0],
        resolution_per_cm=block.get("RESOLUTION") or (resolution[1] if resolution else None),
        scans=scans[1] or scans[2] if scans else None,
        acquired_at=_date(block),
    )
    with np.errstate(over="ignore", invalid="ignore"):  # `spectrum` refuses what overflows
        y = y * _factor(block, "YFACTOR")
    unit = unit_named(block.get("YUNITS", ""))
    return spectrum(x, y, axis_named(block["XUNITS"]), unit, facts, may_have_gaps="?" in table)


def _evenly_spaced(block: Block, table: str) -> tuple[Floats, Floats]:
    _required(block, "NPOINTS")
    y, starts = asdf.decode(table, _announced(block) or 0)
    x = spaced(number(_required(block, "FIRSTX")), number(_required(block, "LASTX")), len(y))
    if len(x) < 2:
        raise no_spectrum()
    factor = _factor(block, "XFACTOR")
    for start in starts:
        # Writers round a row's position, and disagree by a point about which value it belongs to.
        digits, _, exponent = start.text.upper().partition("E")
        rounding = number(f"1e{exponent or 0}") * 0.1 ** len(digits.partition(".")[2])
        allowed = 2 * abs(x[1] - x[0]) + rounding * abs(factor)
        if abs(number(start.text) * factor - x[start.index]) > allowed:
            raise InputError(
                gettext_noop(
                    "The file is damaged: the row that starts with “{text}” is not where the header's "
                    "first and last positions put it. Export it again."
                ),
                text=excerpt(start.text),
            )
    return x, y


def _pairs(block: Block, table: str) -> tuple[Floats, Floats]:
    values = series(table, ",;", per_point=2)
    if len(values) % 2:
        raise damaged()
    if (announced := _announced(block)) is not None:
        check_count(announced, len(values) // 2)
    return values[0::2] * _factor(block, "XFACTOR"), values[1::2]


def _announced(block: Block) -> int | None:
    if not block.get("NPOINTS"):
        return None
    points = number(block["NPOINTS"])
    if points < 0 or not points.is_integer():
        raise damaged()
    return int(points)


def _factor(block: Block, key: str) -> float:
    if not (factor := number(block.get(key) or "1")):
        raise damaged()
    return factor


def _required(block: Block, key: str) -> str:
    if not block.get(key):
        raise InputError(gettext_noop("The JCAMP-DX file lacks “##{label}=”. Export it again."), label=key)
    return block[key]


def _date(block: Block) -> datetime | None:
    """Read a block's date, only if the year comes first as in the standard.

    Writers that put it last disagree about day and month.
    """
    day, _, time = block.get("LONGDATE", "")[:100].partition(" ")
    day = day or block.get("DATE", "")[:100].replace(" ", "")
    if (parts := re.fullmatch(r"(\d\d?)/(\d\d?)/(\d{4})", day)) and int(parts[1]) > 12:
        day = f"{parts[3]}/{parts[2]}/{parts[1]}"
    clock = re.match(r"\s*(\d\d?):(\d\d)(?:[:.](\d\d))?", time or block.get("TIME", ""))
    time = ":".join(clock.groups("0")) if clock else "0:0:0"
    return moment(f"{day} {time}", "%Y/%m/%d %H:%M:%S", "%y/%m/%d %H:%M:%S")
