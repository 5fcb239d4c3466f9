"""A corrected log as CSV, with a line for each row of the original. A marked row has no numbers."""

import gzip
import io
from collections.abc import Callable, Iterator
from datetime import datetime, tzinfo
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from calibrations.metrology.ion_gauge.kinetics import PASCALS
from calibrations.metrology.ion_gauge.series import Array
from labqa.text import one_line
from labqa.web.spreadsheets import csv_cell

from .marks import Mark
from .reading import Log

_BATCH = 50_000
#: Clocks change on a quarter of an hour in UTC.
_QUARTER_S = 900


def _wall_clock(times_s: Array, zone: tzinfo, unit: str) -> list[str]:
    known = np.nan_to_num(times_s)
    quarters, quarter_of = np.unique(known // _QUARTER_S, return_inverse=True)
    offsets = [datetime.fromtimestamp(each * _QUARTER_S, zone).utcoffset() for each in quarters.tolist()]
    moments = (
        np.rint(known * 1000).astype("datetime64[ms]")
        + np.array(offsets, dtype="timedelta64[ms]")[quarter_of]
    )
    return "\n".join(moments.astype(f"datetime64[{unit}]").astype(str).tolist()).replace("T", " ").split("\n")


@lru_cache(maxsize=1024)
def _quoted(text: str) -> str:
    return '"{}"'.format(str(csv_cell(one_line(text)[:200])).replace('"', '""'))


def scientific_cells(values: Array) -> list[str]:
    """Format each row's numbers to six digits, each after a comma. They must lie from 1e-99 to 1e99.

    Python's own formatting of three million numbers would take longer than all the rest of the job.

    >>> scientific_cells(np.array([[1.2345678e-7, 9.999996], [1e-5, 250]]))
    [',1.23457e-07,1.00000e+01', ',1.00000e-05,2.50000e+02']
    """
    power = np.floor(np.log10(values))
    power += np.rint(values / 10 ** (power - 5)) >= 1e6
    digits = np.rint(values / 10 ** (power - 5)).astype(np.int32)
    signs = np.tile(np.frombuffer(b",0.00000e+00", np.uint8), (*values.shape, 1))
    for number, places in ((digits, (7, 6, 5, 4, 3, 1)), (np.abs(power).astype(np.int32), (11, 10))):
        for place in places:
            number, digit = np.divmod(number, 10)
            signs[..., place] += digit.astype(np.uint8)
    signs[..., 9][power < 0] = ord("-")
    text, width = signs.tobytes().decode(), signs[0].size
    return [text[start : start + width] for start in range(0, len(text), width)]


def _flag_texts(flags: dict[str, NDArray[np.bool_]], count: int) -> NDArray[np.object_]:
    bits = sum(
        (mask.astype(np.int64) << bit for bit, mask in enumerate(flags.values())), np.zeros(count, np.int64)
    )
    texts = [
        " ".join(code for bit, code in enumerate(flags) if each >> bit & 1) for each in range(bits.max() + 1)
    ]
    return np.array(texts, dtype=object)[bits]


def _batches(log: Log, pressures_pa: Array, flags: NDArray[np.object_], zone: tzinfo) -> Iterator[str]:
    fractions = np.nanmax(np.rint(log.times_s * 1000) % 1000) > 0
    for start in range(0, len(log.rows), _BATCH):
        part = slice(start, start + _BATCH)
        rows, times = (
            (log.rows[part] + 1).tolist(),
            _wall_clock(log.times_s[part], zone, "ms" if fractions else "s"),
        )
        # A controller shows three digits, so few of its readings differ, and each is formatted once.
        readings, reading_of = np.unique(np.nan_to_num(log.values[part]), return_inverse=True)
        shown = np.array([f"{each:.10g}" for each in readings.tolist()], dtype=object)[reading_of].tolist()
        pressures = scientific_cells(
            np.nan_to_num(pressures_pa[part], nan=1)[:, None] / list(PASCALS.values())
        )
        marks = [","] * len(rows)
        for at in np.flatnonzero(log.marks[part]).tolist():
            mark = Mark(log.marks[start + at])
            shown[at], pressures[at], marks[at] = "", ",,,", f"{mark.code},{_quoted(log.texts[start + at])}"
            times[at] = "" if mark is Mark.NO_TIME else times[at]
        cells = zip(rows, times, shown, pressures, marks, flags[part].tolist(), strict=True)
        yield "".join(
            [f"{row},{time},{read}{three},{mark},{flag}\r\n" for row, time, read, three, mark, flag in cells]
        )


def corrected_csv(
    log: Log,
    unit: str,
    pressures_pa: Array,
    flags: dict[str, NDArray[np.bool_]],
    zone: tzinfo,
    progress: Callable[[float], None],
) -> bytes:
    """Write the corrected log as CSV, compressed with gzip.

    Headings and codes are for programs, so they are not translated.
    """
    headings = [
        "row",
        f"time ({zone})",
        f"reading ({unit})",
        *(f"pressure ({each})" for each in PASCALS),
        "mark",
        "logged as",
        "cautions",
    ]
    target = io.BytesIO()
    with gzip.GzipFile(fileobj=target, mode="wb", compresslevel=1, mtime=0) as packed:
        packed.write((",".join(headings) + "\r\n").encode("utf-8-sig"))
        for number, text in enumerate(_batches(log, pressures_pa, _flag_texts(flags, len(log.rows)), zone)):
            packed.write(text.encode(errors="replace"))
            progress(number * _BATCH / len(log.rows))
    return target.getvalue()
