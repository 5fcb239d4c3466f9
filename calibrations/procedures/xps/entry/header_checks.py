"""Where a file's header disagrees with the settings combination or the run."""

import re
from datetime import datetime

from django.utils.translation import gettext_noop

from calibrations.framework.computation import Finding, finding
from calibrations.framework.raw_files import differing_date
from calibrations.metrology.rounding import fixed, plain
from calibrations.metrology.xps.lines import Source
from calibrations.readers import Region

#: The first match wins, because "non-mono" contains "mono". Plain "Al" is written for either kind of source.
_NAMED_SOURCES = (
    (r"al ?/ ?mg|mg ?/ ?al", {Source.AL, Source.MG}),
    (r"(?<![a-z])(mg|magnesium)(?![a-jl-z])", {Source.MG}),
    (r"(non|un)[ _-]?mono|achromat|(twin|dual)[ _-]?anode", {Source.AL, Source.MG}),
    (r"mono", {Source.AL_MONO}),
    (r"(?<![a-z])(al|alumini?um)(?![a-jl-z])", {Source.AL, Source.AL_MONO}),
)


def sources_named(label: str) -> set[Source]:
    """Return the X-ray sources that a file's label for its source could mean.

    >>> [len(sources_named(each)) for each in ("MgKa", "Al (Mono)", "Al K Alpha", "XR 50")]
    [1, 1, 2, 3]
    """
    return next(
        (found for words, found in _NAMED_SOURCES if re.search(words, label, re.IGNORECASE)), set(Source)
    )


def source_findings(region: Region, source: Source, expected_ev: float, field: str) -> list[Finding]:
    if region.photon_energy_ev and abs(region.photon_energy_ev - expected_ev) > 1:
        text = gettext_noop("The file's photon energy is {energy} eV, which is not that of this source.")
        return [finding("other-source", "question", text, field, energy=fixed(region.photon_energy_ev, 1))]
    if source not in sources_named(region.source_label):
        text = gettext_noop("The file names its source “{name}”, which is not that of these settings.")
        return [finding("other-source", "warning", text, field, name=region.source_label)]
    return []


def analyser_findings(region: Region, settings: dict[str, str], field: str) -> list[Finding]:
    mode, wanted = region.analyser_mode.lower(), settings.get("pass_energy_ev")
    if mode in ("fat", "frr") and mode != settings.get("mode", mode):
        text = (
            gettext_noop(
                "The file has a constant pass energy, but these settings a constant retardation ratio."
            )
            if mode == "fat"
            else gettext_noop(
                "The file has a constant retardation ratio, but these settings a constant pass energy."
            )
        )
        return [finding("other-analyser-mode", "warning", text, field)]
    if wanted and region.pass_energy_ev and abs(region.pass_energy_ev / float(wanted) - 1) > 0.01:
        text = gettext_noop("The file's pass energy is {found} eV, but these settings have {wanted} eV.")
        return [
            finding(
                "other-pass-energy", "warning", text, field, found=plain(region.pass_energy_ev), wanted=wanted
            )
        ]
    return []


def date_findings(region: Region, measured_at: datetime | None, field: str) -> list[Finding]:
    text = gettext_noop("The file dates this spectrum {day}. Check the run's time of measurement.")
    day = differing_date(region, measured_at)
    return [finding("other-date", "warning", text, field, day=day)] if day else []


def axis_findings(region: Region, field: str) -> list[Finding]:
    if region.charge_corrected:
        text = gettext_noop("The file has a charge correction. It was not applied: the raw axis is used.")
        return [finding("charge-correction-ignored", "info", text, field)]
    if region.may_be_shifted:
        text = gettext_noop(
            "This kind of export builds any charge correction into its energies, and does not say so. "
            "Use it only if none was applied; otherwise export VAMAS."
        )
        return [finding("axis-may-be-shifted", "warning", text, field)]
    return []
