"""What all diffraction formats share: checking a scan, and keeping only plausible header facts."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from calibrations.readers.arrays import Floats, first_turn, plain_floats
from calibrations.readers.labels import intensity_unit
from calibrations.readers.limits import check_points, check_regions
from calibrations.readers.model import DataFile, Region
from calibrations.readers.source import clean_label, excerpt
from labqa.problems import InputError, gettext_noop

_MIN_POINTS = 2
_MAX_INTENSITY = 1e15


@dataclass(frozen=True)
class Facts:
    """Header fields as the file has them."""

    sample: str = ""
    wavelength_angstrom: float | str | None = None
    anode: str = ""
    radius_mm: float | str | None = None
    kalpha2_ratio: float | str | None = None
    dwell_s: float | str | None = None
    acquired_at: datetime | None = None


def scan(x: Floats, y: Floats, unit: str, facts: Facts, *, attenuated: bool = False) -> Region:
    check_count(len(x), len(y))
    if len(x) < _MIN_POINTS:
        raise no_scan()
    if not (np.abs(x) <= 360).all() or not (np.abs(y) < _MAX_INTENSITY).all():
        raise damaged()
    if (turn := first_turn(x)) is not None:
        raise InputError(
            gettext_noop(
                "The angle {angle}° repeats or turns back, so the file is damaged or not one 2θ scan."
            ),
            angle=f"{x[turn]:g}",
        )
    unit, sample, anode = intensity_unit(unit), clean_label(facts.sample), facts.anode.strip().capitalize()
    dwell_s = _within(facts.dwell_s, 1e-6, 1e6)
    return Region(
        name=sample,
        x=x,
        y=y,
        x_unit="deg",
        y_unit=unit,
        sample=sample,
        counts_per_unit={"counts": 1.0, "counts/s": dwell_s}.get(unit),
        dwell_s=dwell_s,
        acquired_at=facts.acquired_at,
        wavelength_angstrom=_within(facts.wavelength_angstrom, 0.05, 15),
        anode=anode if re.fullmatch("[A-Z][a-z]?", anode) else "",
        radius_mm=_within(facts.radius_mm, 20, 3000),
        kalpha2_ratio=_within(facts.kalpha2_ratio, 0, 1),
        attenuated=attenuated,
    )


def collect(file_format: str, scans: Iterable[Region]) -> DataFile:
    """Stops at a limit as the scans come, before the rest take memory."""
    regions: list[Region] = []
    points = 0
    for count, region in enumerate(scans, start=1):
        points += len(region.x)
        check_points(points)
        check_regions(count)
        regions.append(replace(region, name=region.name or f"Scan {count}"))
    if not regions:
        raise no_scan()
    return DataFile(file_format, tuple(regions))


def numbers(cells: Sequence[str]) -> Floats:
    """A PC set to another language writes decimal commas; no instrument groups thousands."""
    check_points(len(cells))
    values = plain_floats(cells, ".")
    if values is None:
        values = plain_floats(cells, ",")
    if values is not None:
        return values
    while len(cells) > 1:
        half = len(cells) // 2
        cells = cells[:half] if plain_floats(cells[:half], ".") is None else cells[half:]
    raise InputError(
        gettext_noop("The file is damaged: “{text}” stands where a number belongs. Export it again."),
        text=excerpt(cells[0]),
    )


def number(text: str) -> float:
    return float(numbers([text])[0])


def columns(rows: Sequence[Sequence[str]], wanted: Sequence[int]) -> list[Floats]:
    if not rows:
        raise no_scan()
    width = max(len(rows[0]), max(wanted) + 1)
    for row in rows:
        if len(row) != width:
            raise InputError(
                gettext_noop("The file is cut off or damaged at the row “{text}”. Copy or export it again."),
                text=excerpt(" ".join(row[:10])),
            )
    return [numbers([row[column] for row in rows]) for column in wanted]


def stepped(start_deg: float, step_deg: float, points: int) -> Floats:
    if not (abs(start_deg) <= 360 and abs(step_deg) <= 360):
        raise damaged()
    return start_deg + step_deg * np.arange(points, dtype=np.float64)


def check_count(announced: float, found: int) -> None:
    if announced != found:
        raise InputError(
            gettext_noop(
                "The scan announces {announced} points and holds {found}. "
                "The file is cut off or damaged, or the measurement was stopped."
            ),
            announced=f"{announced:.0f}",
            found=found,
        )


def moment(text: str, *patterns: str) -> datetime | None:
    """The instrument's clock, from ISO 8601 or one of the format's own patterns."""
    for pattern in ("", *patterns):
        try:
            # The zone, if any, is dropped: Region keeps the time that the operator saw.
            found = datetime.strptime(text, pattern) if pattern else datetime.fromisoformat(text)  # noqa: DTZ007
        except ValueError:
            continue
        return found.replace(tzinfo=None, microsecond=0) if 1970 < found.year < 2200 else None
    return None


def other_axis(axis: str) -> InputError:
    return InputError(
        gettext_noop("The file holds a scan along “{axis}”, not along 2θ. Export the θ–2θ scan alone."),
        axis=excerpt(axis),
    )


def no_scan() -> InputError:
    return InputError(gettext_noop("The file holds no measured 2θ scan. It may be cut off: export it again."))


def damaged() -> InputError:
    return InputError(gettext_noop("The file is cut off or damaged. Copy or export it again."))


def _within(value: float | str | None, low: float, high: float) -> float | None:
    try:
        found = float(value.replace(",", ".")) if isinstance(value, str) else value
    except ValueError:
        return None
    return found if found is not None and low <= found <= high else None
