"""Reading the files attached to a run."""

from datetime import date, datetime, time, timedelta
from functools import lru_cache

from calibrations import readers
from labqa.audit import files


@lru_cache(maxsize=128)
def regions_of(sha256: str, photon_energy_ev: float | None = None) -> tuple[readers.Region, ...]:
    """Read a stored file's regions. They are cached, because the live preview asks at every keystroke."""
    return readers.read(files.load(sha256), photon_energy_ev=photon_energy_ev).regions


def differing_date(region: readers.Region, measured_at: datetime | None) -> date | None:
    """Give the file's date if it is not the run's. The file has no time zone, so a day's difference is allowed."""
    if not (measured_at and region.acquired_at):
        return None
    # Midnight stands for the whole day in a file that gives no time.
    half_span = timedelta(hours=12 if region.acquired_at.time() == time() else 0)
    apart = abs(region.acquired_at + half_span - measured_at.replace(tzinfo=None))
    return region.acquired_at.date() if apart > timedelta(1) + half_span else None
