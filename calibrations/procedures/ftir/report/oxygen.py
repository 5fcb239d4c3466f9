"""The report of an oxygen measurement."""

from django.utils.translation import gettext as _

from calibrations.framework.outcome import Evaluation
from calibrations.metrology.ftir.budget import MEASUREMENTS
from calibrations.metrology.ftir.factors import Unit, content
from calibrations.metrology.rounding import fixed, plain, scientific, two_digits, with_uncertainty
from calibrations.reports.blocks import Block, Facts, Report, Section, Table, Text
from calibrations.reports.budget import budget_blocks

from ..computations.inputs import OxygenInput
from ..computations.oxygen import control_budget, oxygen_budget
from ..computations.reading import reading_of
from ..computations.results import OxygenResult
from ..labels import CONDUCTIVITY_TYPES
from . import wording
from .conversions import conversion_table
from .figures import bands_figure

_INPUT_UNITS = {
    "repeatability": "cm⁻¹",
    "thickness": "mm",
    "reference_thickness": "mm",
    "temperature": "K",
    "bias": "%",
    "factor": "ppma·cm",
    "assigned": "cm⁻¹",
}


def _results(result: OxygenResult) -> list[Block]:
    per_ppma = {unit: content(1, unit=unit) / content(1) for unit in Unit}
    ppmw = with_uncertainty(result.oxygen_ppmw, result.expanded_ppma * per_ppma[Unit.PPMW])
    atoms = with_uncertainty(
        result.oxygen_atoms_per_cm3 / 1e17, result.expanded_ppma * per_ppma[Unit.ATOMS_PER_CM3] / 1e17
    )
    absorption = with_uncertainty(result.absorption_per_cm, result.absorption_expanded_per_cm)
    rows = [
        (_("Oxygen, IOC-88"), f"{with_uncertainty(result.oxygen_ppma, result.expanded_ppma)} ppma"),
        (_("By weight"), f"{ppmw} ppmw"),
        (_("By volume"), _("({value}) × 10¹⁷ atoms/cm³").format(value=atoms)),
        (_("Absorption α"), f"{absorption} cm⁻¹"),
    ]
    text = _(
        "Each ± is an expanded uncertainty for 95 %. That of the oxygen content has the coverage factor k = {k}."
    )
    return [Facts(rows), Text(text.format(k=fixed(result.coverage_factor, 2)))]


def _measurements(inputs: OxygenInput, result: OxygenResult) -> list[Block]:
    rows = [
        [
            str(number),
            str(stated.day or "–"),
            "–" if stated.temperature_c is None else plain(stated.temperature_c),
            fixed(100 * each.peak_transmittance, 2),
            fixed(100 * each.baseline_transmittance, 2),
            fixed(each.absorption_per_cm, 3),
            fixed(each.oxygen_ppma, 2),
        ]
        for number, (stated, each) in enumerate(zip(inputs.measurements, result.measurements, strict=True), 1)
    ]
    columns = [
        _("No."),
        _("Day"),
        _("Chamber / °C"),
        _("Peak / %"),
        _("Baseline / %"),
        "α / cm⁻¹",
        "ppma, IOC-88",
    ]
    text = _(
        "The absorption coefficient α allows for multiple reflections, with a "
        "reflectance of 0.30 and a lattice absorption of 0.85 cm⁻¹."
    )
    if result.range_per_cm is not None:
        text += " " + _("Its values span {range} cm⁻¹; the method allows 0.1 cm⁻¹.").format(
            range=fixed(result.range_per_cm, 3)
        )
    blocks: list[Block] = [Table(columns, rows, numbers_from=2), Text(text)]
    measured = {
        index: (found, [one.name for one in (each.spectrum, each.reference_spectrum) if one])
        for index, each in enumerate(inputs.measurements)
        if (found := reading_of(each).found)
    }
    return [*blocks, bands_figure(measured)] if measured else blocks


def _labels(inputs: OxygenInput) -> dict[str, str]:
    count = len(inputs.measurements)
    own = _("Repeatability, mean of {count}").format(count=count)
    return {
        "repeatability": own if count >= MEASUREMENTS else _("Repeatability, assumed"),
        "thickness": _("Specimen's thickness"),
        "reference_thickness": _("Reference's thickness"),
        "temperature": _("Temperature, from 300 K"),
        "bias": _("Laboratory bias"),
        "factor": _("Factor IOC-88"),
        "assigned": _("Assigned value"),
    }


def _bias(inputs: OxygenInput) -> Text:
    if not (bias := inputs.bias):
        return Text(
            _("Laboratories reproduce each other to about 3 %. This budget includes no laboratory bias.")
        )
    text = _(
        "The laboratory's bias is {bias} %, with a standard uncertainty of {u} %. The result is "
        "not corrected for it, so the budget includes both. Source: {source}"
    )
    values = {"bias": fixed(bias.percent, 2, signed=True), "u": two_digits(bias.standard_uncertainty_percent)}
    return Text(text.format(source=bias.source or "–", **values))


def _budgets(inputs: OxygenInput, result: OxygenResult) -> list[Section]:
    title, labels = _("Uncertainty budget"), _labels(inputs)
    blocks = budget_blocks(
        oxygen_budget(inputs, result.measurements), labels, "ppma", input_units=_INPUT_UNITS
    )
    sections = [Section(title, [*blocks, _bias(inputs)], restates_entry=True)]
    if inputs.control:
        title, budget = (
            _("Uncertainty budget of the deviation"),
            control_budget(inputs, inputs.control, result.measurements),
        )
        blocks = budget_blocks(budget, labels, "%", input_units=_INPUT_UNITS, title=title)
        sections.append(Section(title, blocks, restates_entry=True))
    return sections


def _format_thickness(thickness_mm: float) -> str:
    """Format a thickness to at least the micrometre, since the stored number has lost its trailing zeros."""
    return f"{fixed(thickness_mm, max(3, len(plain(thickness_mm).partition('.')[2])))} mm"


def _doping_facts(inputs: OxygenInput) -> list[tuple[str, str]]:
    if (carriers := inputs.carrier_density()) is None:
        return [(_("Free carriers"), _("Not recorded"))]
    density = f"{scientific(carriers)} cm⁻³"
    if inputs.resistivity_ohm_cm is None:
        return [(_("Free carriers"), density)]
    resistivity = f"{plain(inputs.resistivity_ohm_cm)} Ω·cm"
    if inputs.conductivity_type:
        resistivity += f", {CONDUCTIVITY_TYPES[inputs.conductivity_type]}"
        text = _("{density}, by ASTM F723")
    else:
        text = _("{density} if p-type, by ASTM F723")
    return [(_("Resistivity"), resistivity), (_("Free carriers"), text.format(density=density))]


def _specimen_facts(inputs: OxygenInput) -> list[tuple[str, str]]:
    return [
        (_("Control specimen") if inputs.control else _("Specimen"), inputs.specimen),
        (_("Thickness"), _format_thickness(inputs.thickness_mm)),
        *_doping_facts(inputs),
        (_("Reference's thickness"), _format_thickness(inputs.reference_thickness_mm)),
        (_("HF etch"), _("Done") if inputs.hf_etched else _("Not recorded")),
    ]


def report(evaluation: Evaluation) -> Report:
    inputs: OxygenInput = evaluation.inputs
    result: OxygenResult = evaluation.result
    summary = _(
        "{specimen} contains {oxygen} ppma of interstitial oxygen, by the conversion factor IOC-88."
    ).format(specimen=inputs.specimen, oxygen=with_uncertainty(result.oxygen_ppma, result.expanded_ppma))
    sections, advice, rule = [Section(_("Results"), _results(result))], list[str](), ""
    if inputs.control and result.control:
        verdict, advice = wording.summary(inputs.control, result.control)
        summary, rule = f"{summary} {verdict}", wording.decision_rule(inputs.control)
        sections.append(Section(_("Control"), [wording.arithmetic(inputs.control, result.control)]))
    relative = result.expanded_ppma / result.oxygen_ppma if result.oxygen_ppma else 0
    sections += [
        Section(_("Specimen"), [Facts(_specimen_facts(inputs))], restates_entry=True, on_certificate=False),
        Section(_("Measurements"), _measurements(inputs, result), restates_entry=True),
        Section(_("By each conversion factor"), [conversion_table(result.conversions, relative)]),
        *_budgets(inputs, result),
    ]
    return Report(summary, advice, sections, rule, _specimen_facts(inputs))
