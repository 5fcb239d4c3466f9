"""Reading the files attached to a run."""

from functools import lru_cache

from calibrations import readers
from labqa.audit import files


@lru_cache(maxsize=128)
def regions_of(sha256: str, photon_energy_ev: float | None = None) -> tuple[readers.Region, ...]:
    """Kept, because the live preview asks at every keystroke and a hash names its bytes for ever."""
    return readers.read(files.load(sha256), photon_energy_ev=photon_energy_ev).regions
