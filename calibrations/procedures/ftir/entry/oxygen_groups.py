"""The oxygen page's cards, with each measurement's result as soon as it has one."""

from typing import TYPE_CHECKING, Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.framework.entry import Cell, Grid, Group
from calibrations.metrology.ftir.absorption import absorption_per_cm
from calibrations.metrology.ftir.factors import content
from calibrations.metrology.rounding import fixed, plain
from calibrations.reports.blocks import Figure

from ..report.figures import band_figure, unread_figure
from .slots import MOST_MEASUREMENTS, READINGS, count_of, measurement_name, slot

if TYPE_CHECKING:
    from .oxygen_form import OxygenForm

ROWS = {
    "day": _("Day"),
    "temperature_c": _("Chamber / °C"),
    "spectrum": _("Spectrum"),
    "reference_spectrum": _("Reference"),
    "peak_transmittance": _("Peak"),
    "baseline_transmittance": _("Baseline"),
    "scale": _("Scale"),
}


def _from_certificate(form: "OxygenForm", name: str) -> list[str]:
    if name in form.thicknesses and not form.data.get(name):
        text = gettext("Its certificate gives the thickness, {thickness} mm.")
        return [text.format(thickness=plain(form.thicknesses[name]))]
    return []


def _specimen(form: "OxygenForm") -> Group:
    intro = [
        gettext(
            "A control specimen is charted and judged. Any other has no bearing on the instrument's state."
        )
    ]
    if form.assigned:
        text = gettext("This control's assigned value is {absorption} cm⁻¹, or {ppma} ppma by IOC-88.")
        value = form.assigned.absorption_per_cm
        intro = [text.format(absorption=fixed(value, 3), ppma=fixed(content(value), 2))]
    intro += _from_certificate(form, "thickness_mm")
    return Group(
        _("Specimen"), form.bound("specimen", "control_standard", "thickness_mm"), intro=" ".join(intro)
    )


def _reference(form: "OxygenForm") -> Group:
    intro = [
        gettext(
            "Like the specimen, it is polished on both sides, and etched just before the first measurement."
        )
    ]
    fields = form.bound("reference_standard", "reference_thickness_mm", "thickness_limit_mm", "hf_etched")
    return Group(
        _("Reference"), fields, intro=" ".join(intro + _from_certificate(form, "reference_thickness_mm"))
    )


def _cell(form: "OxygenForm", index: int, name: str) -> Cell:
    reading, taken = form.readings.get(index), ""
    if name in READINGS and reading and reading.found:
        taken = f"{fixed(100 * (reading.peak if name == READINGS[0] else reading.baseline), 2)} %"
    return Cell(form[slot(index, name)], taken=taken)


def _absorption(form: "OxygenForm", index: int) -> Cell:
    if (reading := form.readings.get(index)) is None or len(form.thicknesses) < 2:
        return Cell(None)
    value = absorption_per_cm(reading.peak, reading.baseline, **form.thicknesses)
    return Cell(None, taken=fixed(value, 3))


def _figure(form: "OxygenForm", index: int) -> Figure | None:
    if (reading := form.readings.get(index)) and reading.found:
        return band_figure(index, reading.found)
    return unread_figure(index, form.windows[index]) if index in form.windows else None


def _measurements(form: "OxygenForm") -> Group:
    # A column or row that holds something stays, or the next save would lose it.
    held = [
        (index, name)
        for index in range(MOST_MEASUREMENTS)
        for name in ROWS
        if form.data.get(slot(index, name))
    ]
    columns = range(max([count_of(form.data), *(index + 1 for index, _name in held)]))
    with_spectra = form.sources or any(name.endswith("spectrum") for _index, name in held)
    rows: list[tuple[Any, list[Cell]]] = [
        (label, [_cell(form, index, name) for index in columns])
        for name, label in ROWS.items()
        if with_spectra or not name.endswith("spectrum")
    ]
    rows.append(("α / cm⁻¹", [_absorption(form, index) for index in columns]))
    intro = gettext(
        "Measure three times, over three days or more. The peak is near 1107 cm⁻¹, and the baseline is the "
        "straight line from 900 to 1300 cm⁻¹, read at the peak."
    )
    figures = [figure for index in columns if (figure := _figure(form, index))]
    grid = Grid("", [(measurement_name(index), "") for index in columns], rows, down=True)
    return Group(_("Measurements"), [form["count"]], grid, intro, figures)


def groups(form: "OxygenForm") -> list[Group]:
    return [_specimen(form), _reference(form), _measurements(form)]
