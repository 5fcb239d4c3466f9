"""What VAMAS blocks mean: binding energies, counts and names."""

import re
from collections import defaultdict

import numpy as np

from calibrations.readers import labels
from calibrations.readers.arrays import Floats, first_turn
from calibrations.readers.model import Region
from calibrations.readers.source import Source
from calibrations.readers.vamas.cursor import NOT_KNOWN
from calibrations.readers.vamas.layout import Block, Variable
from calibrations.readers.xps.spectrum import binding_energies_ev, counts_per_unit, is_whole
from labqa.exceptions import InputError, gettext_noop

_SAYS_NOTHING = re.compile(r"((block|region|spectrum) ?(no\.?|id)?[ :#]*)?\d*|counts( per second)?", re.I)


def to_regions(blocks: list[Block], source: Source) -> tuple[Region, ...]:
    return tuple(_region(block, name, source) for block, name in zip(blocks, _names(blocks), strict=True))


def signal_column(block: Block) -> int:
    """The first variable that is neither an irregular scan's energy nor the transmission function."""
    for column, variable in enumerate(block.variables):
        if (column or block.abscissa) and "transmission" not in variable.label.lower():
            return column
    raise InputError(
        gettext_noop("The block at line {line} holds no intensities. Export the file again."),
        line=block.first_line,
    )


def _names(blocks: list[Block]) -> list[str]:
    """The block's identifier, unless the species tells the regions apart better."""
    species_named = defaultdict(set)
    for block in blocks:
        species_named[block.identifier].add(block.species)
    names = []
    for number, block in enumerate(blocks, start=1):
        is_vague = _SAYS_NOTHING.fullmatch(block.identifier) or len(species_named[block.identifier]) > 1
        names.append((is_vague and block.species) or block.identifier or f"Region {number}")
    return names


def _region(block: Block, name: str, source: Source) -> Region:
    column = signal_column(block)
    x, y = _binding_energies_ev(block, name, source), block.values[:, column].copy()
    if not y.size or max(np.abs(x).max(), np.abs(y).max()) >= NOT_KNOWN:
        raise _refusal(
            gettext_noop(
                "Region “{name}” (line {line}) has points that were not measured. Export without it."
            ),
            block,
            name,
        )
    if first_turn(x) is not None:
        raise _refusal(
            gettext_noop(
                "The energies of region “{name}” (line {line}) repeat or turn back, so it is not a spectrum. "
                "Export without it."
            ),
            block,
            name,
        )
    y_unit = _y_unit(block, block.variables[column], y)
    setting = block.analyser_setting
    return Region(
        name=name,
        x=x,
        y=y,
        x_unit="eV",
        y_unit=y_unit,
        sample=block.sample,
        counts_per_unit=counts_per_unit(y, y_unit, block.dwell_s, block.scans)
        if block.counts_pulses
        else None,
        source_label=block.source_label,
        photon_energy_ev=block.source_energy_ev,
        pass_energy_ev=setting if block.analyser_mode == "FAT" and setting and setting > 0 else None,
        dwell_s=block.dwell_s,
        scans=block.scans,
        acquired_at=block.acquired_at,
        charge_corrected=block.charge_corrected,
        analyser_mode=block.analyser_mode if block.analyser_mode in {"FAT", "FRR"} else "",
    )


def _binding_energies_ev(block: Block, name: str, source: Source) -> Floats:
    if block.abscissa:
        axis, start, step = block.abscissa
        energies = start + step * np.arange(len(block.values), dtype=np.float64)
    else:
        axis, energies = block.variables[0], block.values[:, 0]

    quantity = labels.quantity(axis.label)
    if quantity not in {"binding", "kinetic"} or axis.unit.lower() != "ev":
        raise InputError(
            gettext_noop(
                "Region “{name}” (line {line}) is measured against “{axis}”, not binding or kinetic energy "
                "in eV. Export only the spectra."
            ),
            name=name,
            line=block.first_line,
            axis=f"{axis.label} ({axis.unit})",
        )
    photon_ev = block.source_energy_ev
    if (photon_ev is None and quantity == "kinetic") or (photon_ev is not None and photon_ev <= 0):
        raise _refusal(
            gettext_noop(
                "Region “{name}” (line {line}) has no photon energy, as in an Auger measurement, "
                "so its binding energies are not known. Export only the XPS spectra."
            ),
            block,
            name,
        )
    if quantity == "kinetic":
        energies = binding_energies_ev(energies, photon_ev, source)
    # Sheds binary noise, so that 1486.61 − 514.66 is 971.95; adding 0 turns −0 into 0.
    return np.round(energies, 9) + 0.0


def _y_unit(block: Block, signal: Variable, y: Floats) -> str:
    # The format's "d" means dimensionless, which leaves it to the label.
    unit = "" if signal.unit.lower() == "d" else signal.unit
    if declared := labels.intensity_unit(f"{signal.label} {unit}"):
        return declared
    # Rates get exported as a bare "Intensity" too; only whole numbers can be taken for counted pulses.
    is_bare = not unit and signal.label.lower() in {"", "intensity"}
    return "counts" if is_bare and block.counts_pulses and is_whole(y) else ""


def _refusal(template: str, block: Block, name: str) -> InputError:
    return InputError(template, name=name, line=block.first_line)
