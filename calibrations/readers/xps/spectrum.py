"""What the XPS formats share: binding energies, counts, and keeping only plausible header facts."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from calibrations.readers import measured
from calibrations.readers.arrays import Floats, first_turn
from calibrations.readers.measured import check_count, damaged, scan_count, within
from calibrations.readers.model import DataFile, Region
from calibrations.readers.source import PhotonEnergyNeeded, Source, StalePhotonEnergy, clean_label, excerpt
from labqa.exceptions import InputError, gettext_noop

_MAX_ENERGY_EV = 1e5
_MAX_INTENSITY = 1e15
#: A survey may start a little above the Fermi edge, and a biased specimen adds to every kinetic energy.
_MAX_ABOVE_PHOTON_EV = 100


@dataclass(frozen=True)
class Facts:
    """Header fields as the file has them."""

    name: str = ""
    sample: str = ""
    source_label: str = ""
    photon_energy_ev: float | str | None = None
    pass_energy_ev: float | str | None = None
    #: The dwell time in one scan.
    dwell_s: float | str | None = None
    scans: float | str | None = None
    acquired_at: datetime | None = None
    analyser_mode: str = ""
    charge_corrected: bool = False
    may_be_shifted: bool = False


def photon_energy_for(kinetic_ev: Floats, stated: float | str | None, source: Source) -> float:
    """The file's photon energy if it can have excited these kinetic energies, or else the user's."""
    stated_ev = within(stated, 1, _MAX_ENERGY_EV)
    if stated_ev and stated_ev != source.stale_photon_ev:
        highest_ev = float(kinetic_ev.max(initial=0))
        # Beyond any spectrometer's range it is the axis that is damaged, which the caller reports.
        if not stated_ev + _MAX_ABOVE_PHOTON_EV < highest_ev < _MAX_ENERGY_EV:
            return stated_ev
        if source.stale_photon_ev is None:
            raise StalePhotonEnergy(stated_ev, highest_ev)
    if not source.photon_energy_ev:
        raise PhotonEnergyNeeded
    return source.photon_energy_ev


def binding_energies_ev(kinetic_ev: Floats, photon_ev: float | str | None, source: Source) -> Floats:
    return photon_energy_for(kinetic_ev, photon_ev, source) - kinetic_ev


def spectrum(x: Floats, y: Floats, unit: str, facts: Facts, *, seconds: float | str | None = None) -> Region:
    """`seconds` is the whole counting time for a point, where the file gives it in place of dwell × scans."""
    check_count(len(x), len(y))
    if len(x) < 2:
        raise no_spectrum()
    if not (np.abs(x) < _MAX_ENERGY_EV).all() or not (np.abs(y) < _MAX_INTENSITY).all():
        raise damaged()
    if (turn := first_turn(x)) is not None:
        raise InputError(
            gettext_noop(
                "The energy {energy} eV in region “{name}” repeats or turns back, so the file is damaged "
                "or this is not a spectrum."
            ),
            energy=f"{x[turn]:g}",
            name=excerpt(facts.name),
        )
    dwell_s, scans = within(facts.dwell_s, 1e-6, 1e6), scan_count(facts.scans)
    return Region(
        name=clean_label(facts.name),
        # Sheds binary noise, so that 1486.61 − 514.66 is 971.95; adding 0 turns −0 into 0.
        x=np.round(x, 9) + 0.0,
        y=y,
        x_unit="eV",
        y_unit=unit,
        sample=clean_label(facts.sample),
        counts_per_unit=counts_per_unit(y, unit, dwell_s, scans, within(seconds, 1e-6, 1e6)),
        source_label=clean_label(facts.source_label),
        photon_energy_ev=within(facts.photon_energy_ev, 1, _MAX_ENERGY_EV),
        pass_energy_ev=None if facts.analyser_mode == "FRR" else within(facts.pass_energy_ev, 0.01, 1e4),
        dwell_s=dwell_s,
        scans=scans,
        acquired_at=facts.acquired_at,
        charge_corrected=facts.charge_corrected,
        may_be_shifted=facts.may_be_shifted,
        analyser_mode=facts.analyser_mode if facts.analyser_mode in {"FAT", "FRR"} else "",
    )


def counts_per_unit(
    y: Floats, unit: str, dwell_s: float | None, scans: int | None, seconds: float | None = None
) -> float | None:
    if unit == "counts/s":
        return seconds or (dwell_s * scans if dwell_s and scans else None)
    # Fractional counts from several scans may be their mean rather than their sum.
    return 1.0 if unit == "counts" and (scans == 1 or is_whole(y)) else None


def is_whole(y: Floats) -> bool:
    return bool((y >= 0).all() and (y == np.round(y)).all())


def collect(file_format: str, spectra: Iterable[Region]) -> DataFile:
    return measured.collect(file_format, spectra, unnamed="Region", if_none=no_spectrum())


def no_spectrum() -> InputError:
    return InputError(
        gettext_noop("The file holds no photoelectron spectrum. It may be cut off: export the spectra again.")
    )


def other_kind(kind: str) -> InputError:
    return InputError(
        gettext_noop("The file holds “{kind}”, not an XPS spectrum against energy. Export the XPS spectra."),
        kind=excerpt(kind),
    )


def check_region_count(announced: float, found: int) -> None:
    if announced != found:
        raise InputError(
            gettext_noop(
                "The file announces {announced} regions and holds {found}. It is cut off or damaged: "
                "copy or export it again."
            ),
            announced=f"{announced:.0f}",
            found=found,
        )


def ends_without_data() -> InputError:
    return InputError(
        gettext_noop(
            "The file ends with a header and no data. It is cut off, or its last region was not measured: "
            "export the measured regions again."
        )
    )
