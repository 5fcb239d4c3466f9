"""Spectra as figures, with wavenumbers falling to the right as spectroscopists draw them."""

import numpy as np
from django.utils.translation import gettext as _

from calibrations.metrology.ftir import checks
from calibrations.metrology.ftir.band import Band
from calibrations.metrology.ftir.scales import Scale
from calibrations.metrology.ftir.spectrum import BAND, HIGH, LOW, MARGIN, Spectrum
from calibrations.metrology.rounding import fixed, roughly
from calibrations.reports.blocks import Figure
from calibrations.reports.charts import INK, NEUTRAL, SERIES_COLOURS, Chart, Trace

from ..computations.check_spectra import Check, CheckReading
from ..computations.reading import Analysis
from ..entry.field_names import measurement_name
from ..labels import CHECK_NAMES, SCALES

_MAX_STRETCHES = 250


def _curve(spectrum: Spectrum, factor: float = 1, name: str = "", colour: str = SERIES_COLOURS[0]) -> Trace:
    """Plot a spectrum. A dense one keeps the lowest and highest point of each stretch, so that no spike is hidden."""
    places = np.arange(len(spectrum.x))
    if len(places) > 2 * _MAX_STRETCHES:
        stretches = np.array_split(places, _MAX_STRETCHES)
        places = np.unique(
            [each[[spectrum.y[each].argmin(), spectrum.y[each].argmax()]] for each in stretches]
        )
    x, y = spectrum.x[places].tolist(), (factor * spectrum.y[places]).tolist()
    return Trace(name or _("Spectrum"), x, y, colour, "solid")


def _chart(title: str, y_label: str, spectrum: Spectrum, traces: list[Trace]) -> Chart:
    ends = float(spectrum.x[-1]), min(LOW, float(spectrum.x[0]))
    return Chart(title, _("Wavenumber / cm⁻¹"), y_label, traces, x_range=ends)


def _read_as(scales: tuple[Scale, ...]) -> str:
    return _("Read as {scale}").format(
        scale=", ".join(dict.fromkeys(str(SCALES[each]).lower() for each in scales))
    )


def format_signal(value: float) -> str:
    return roughly(value, 4)


def _marks(bands: list[Band]) -> list[Trace]:
    """Plot each band's baseline, its peak, and the drop from one to the other."""
    places = [band.wavenumber_per_cm for band in bands]
    lines = [end for band in bands for end in (100 * band.anchors[0], 100 * band.anchors[1], None)]
    drops = [end for band in bands for end in (100 * band.baseline, 100 * band.peak, None)]
    return [
        Trace(_("Baseline"), [LOW, HIGH, None] * len(bands), lines, INK, "dash"),
        Trace("", [end for at in places for end in (at, at, None)], drops, NEUTRAL, "dot"),
        Trace(_("Peak"), places, [100 * band.peak for band in bands], INK, marker="diamond", size=7),
    ]


def band_figure(index: int, found: Analysis) -> Figure:
    title, traces = measurement_name(index), [_curve(found.ratio, 100), *_marks([found.band])]
    place = _("Peak at {at} cm⁻¹").format(at=fixed(found.band.wavenumber_per_cm, 0))
    chart = _chart(title, _("Transmittance / %"), found.ratio, traces)
    return Figure(chart, title, [place, _read_as(found.scales)], small=True)


def unread_figure(index: int, window: Spectrum) -> Figure:
    """Plot a spectrum that gave no result, so that the technician can see why."""
    title = measurement_name(index)
    chart = _chart(title, _("As stored"), window, [_curve(window)])
    return Figure(chart, title, [_("No result from it yet"), _("The values as stored")], small=True)


def bands_figure(measured: dict[int, tuple[Analysis, list[str]]]) -> Figure:
    """Plot all the measurements' spectra in one chart. Each comes with the names of its files."""
    curves = [
        _curve(found.ratio, 100, measurement_name(index), SERIES_COLOURS[index % len(SERIES_COLOURS)])
        for index, (found, _names) in measured.items()
    ]
    notes = [
        _("{measurement}: {names}. {read_as}. The peak is at {at} cm⁻¹.").format(
            measurement=measurement_name(index),
            names=" ÷ ".join(names),
            read_as=_read_as(found.scales),
            at=fixed(found.band.wavenumber_per_cm, 0),
        )
        for index, (found, names) in measured.items()
    ]
    title, marks = (
        _("Ratioed spectra, with baseline and peak"),
        _marks([each.band for each, _names in measured.values()]),
    )
    ends = (HIGH + MARGIN, LOW - MARGIN)
    chart = Chart(title, _("Wavenumber / cm⁻¹"), _("Transmittance / %"), curves + marks, x_range=ends)
    return Figure(chart, title, notes)


def check_figure(check: Check, taken: CheckReading, name: str, *, small: bool = False) -> Figure:
    shown, value, y_label = taken.shown, taken.value, _("Transmittance / %")
    read = f"{fixed(value, 3)} %T"
    if check is Check.THROUGHPUT:
        mark = Trace("1107 cm⁻¹", [BAND], [value], SERIES_COLOURS[1], marker="diamond", size=7)
        read, y_label = format_signal(value), _("Signal")
    elif check is Check.LINEARITY:
        ends = checks.transparent_part(shown).x[[0, -1]].tolist()
        mark = Trace("53.8 %", ends, [checks.SILICON_PERCENT] * 2, SERIES_COLOURS[1], "dash")
    else:
        shown = shown.between(LOW, HIGH)
        # Sapphire transmits above 1180 cm⁻¹, and that rise would flatten the rest of the plot.
        shown = shown.between(LOW, 1180) if check is Check.STRAY_LIGHT else shown
        ends = list(checks.OPAQUE) if check is Check.STRAY_LIGHT else [LOW, HIGH]
        level = taken.details.get("mean_percent", value)
        mark = Trace(_("Mean"), ends, [level] * 2, SERIES_COLOURS[1], "dash")
    title = str(CHECK_NAMES[check])
    chart = _chart(title, y_label, shown, [_curve(shown), mark])
    return Figure(chart, f"{title}: {read}", [name, _read_as((taken.scale,))], small=small)
