"""The sections of a verification's report."""

from django.utils.translation import gettext as _

from calibrations.framework.outcome import Evaluation
from calibrations.metrology.rounding import fixed, plain, roughly, two_digits
from calibrations.reports.blocks import Block, Facts, Gallery, Report, Section, Table, Text

from ..computations.inputs import CellOptions
from ..computations.limits import Conditions, JudgedResult, ScanInput, ScanResult
from ..computations.verification import MISALIGNMENT_LIMIT_DEG
from ..labels import MATERIALS, SYSTEMS
from . import figures, peaks, uncertainty, wording
from .edges import Edge, edges_of


def _cell_table(edges: list[Edge]) -> Table:
    """Tabulate the cell with a column for each edge, so that it fits the narrow preview too."""
    rows = [
        [_("Measured / Å"), *(each.rounded(each.angstrom) for each in edges)],
        [_("Its uncertainty U₉₅ / Å"), *(each.expanded for each in edges)],
        [_("Certified / Å"), *(plain(each.verified.certified_angstrom) for each in edges)],
        [
            _("Its uncertainty (coverage factor 2) / Å"),
            *(roughly(each.verified.certified_expanded_angstrom) for each in edges),
        ],
        [_("Deviation Δ / Å"), *(each.deviation for each in edges)],
        [_("Its uncertainty U, from both / Å"), *(each.deviation_expanded for each in edges)],
        [_("Deviation / ppm"), *(fixed(each.verified.deviation_ppm, 0, signed=True) for each in edges)],
        [
            _("Normalised error Eₙ"),
            *("–" if each.verified.en is None else fixed(each.verified.en, 2, signed=True) for each in edges),
        ],
    ]
    return Table([_("Lattice parameter"), *(each.axis for each in edges)], rows)


def _misalignment(result: JudgedResult) -> tuple[str, str, str]:
    figure = f"{fixed(result.misalignment_deg, 4)}°"
    if result.misalignment_is_lower_bound:
        figure = _("At least {angle}").format(angle=figure)
        text = _(
            "The largest error in 2θ against the certified cell, with the displacement taken out. Over so "
            "short a range, that takes a zero error out too. The limit is {limit}°."
        )
    elif result.zero_error_deg is None:
        text = _(
            "The largest error in 2θ against the certified cell. Over so short a range, only the assumed "
            "displacement is taken out. The limit is {limit}°."
        )
    else:
        text = _(
            "The largest error in 2θ against the certified cell, with the displacement taken out. "
            "The limit is {limit}°."
        )
    return _("Misalignment"), figure, text.format(limit=plain(MISALIGNMENT_LIMIT_DEG))


def _conditions(inputs: Conditions) -> Text:
    if inputs.temperature_c is None:
        return Text(_("The temperature was not recorded."))
    text = _("Specimen or room temperature: {temperature} °C. The cell is not corrected for it.")
    return Text(text.format(temperature=plain(inputs.temperature_c)))


def _profile_note(result: ScanResult) -> Text:
    if result.line_profile and not result.line_profile.shape:
        return Text(
            _(
                "The peaks appear symmetric, and show none of the shifts of Bragg-Brentano geometry. Peak positions "
                "are therefore the centres of Kα1 in symmetric pseudo-Voigt doublets."
            )
        )
    if result.line_profile:
        return Text(
            _(
                "Peak positions are the Bragg angles of Kα1 in a physical line profile (Mendenhall, Mullen and "
                "Cline, 2015), which takes out the shifts from divergence and transparency. What it leaves "
                "uncertain is in U₉₅."
            )
        )
    return Text(
        _(
            "Peak positions are the tops of Kα1 in split pseudo-Voigt doublets. The bias of that profile "
            "is not in U₉₅, and can show as misalignment. On NIST's scan of SRM 660c it puts a 31 ppm low."
        )
    )


def _absorption_and_optics(inputs: CellOptions, result: JudgedResult) -> list[tuple[str, str, str]]:
    absorption = result.absorption_per_mm if isinstance(result, ScanResult) else inputs.absorption_per_mm
    if not (
        absorption
        and isinstance(inputs, ScanInput)
        and isinstance(result, ScanResult)
        and result.line_profile
        and result.line_profile.shape
    ):
        return [
            (_("Absorption µ"), f"{plain(absorption)} mm⁻¹" if absorption else _("Not corrected for"), "")
        ]
    how = _("Fitted")
    if inputs.absorption_per_mm:
        how = _("Fitted, from the {entered} mm⁻¹ that was entered").format(
            entered=plain(inputs.absorption_per_mm)
        )
    slits = {_("Soller slits"): inputs.soller_deg, _("Divergence slit"): inputs.divergence_deg}
    stated = [f"{name} {roughly(angle, 3)}°" for name, angle in slits.items() if angle]
    optics = _("Fitted, from the stated optics: {optics}").format(optics=", ".join(stated))
    return [
        (_("Absorption µ"), f"{two_digits(absorption)} mm⁻¹", how),
        (_("Line profile"), _("Physical"), optics if stated else _("Fitted, with no optics stated")),
    ]


def _refinement(inputs: CellOptions, result: JudgedResult, edges: list[Edge]) -> Facts:
    displacement = f"{fixed(1000 * result.displacement_mm, 0, signed=True)} µm"
    rows = [
        (_("Material"), str(MATERIALS[result.material]), "")
        if isinstance(result, ScanResult)
        else (_("Crystal system"), str(SYSTEMS[result.system]), ""),
        (_("Wavelength"), f"{plain(result.wavelength_angstrom)} Å", ""),
        *_absorption_and_optics(inputs, result),
        (
            _("Specimen displacement"),
            displacement,
            _("Refined") if result.displacement_refined else _("Assumed"),
        ),
        (
            _("Root-mean-square residual"),
            f"{fixed(result.rms_residual_deg, 4)}°",
            _("In 2θ, of {count} peaks").format(count=len(result.peaks)),
        ),
        _misalignment(result),
    ]
    if isinstance(result, ScanResult):
        how = _("Fitted") if result.kalpha2_ratio_fitted else _("Assumed")
        if isinstance(inputs, ScanInput) and inputs.kalpha2_ratio is not None:
            how = _("Entered")
        rows.insert(2, (_("Kα2/Kα1 ratio"), fixed(result.kalpha2_ratio, 2), how))
    if result.zero_error_deg is not None:
        error = f"{fixed(result.zero_error_deg, 4, signed=True)}°"
        rows.append((_("Zero error"), error, _("How high the 2θ scale reads")))
    if line := result.nelson_riley:
        rows += [
            (
                _("{axis} by Nelson-Riley").format(axis=each.axis),
                f"{each.rounded(line.edges_angstrom[each.axis])} Å",
                _("For comparison; not judged"),
            )
            for each in edges
        ]
    return Facts(rows)


def _section_without_preview(title: str, blocks: list[Block], on_certificate: bool = True) -> Section:
    """Build a section that the live preview leaves out, because it is too wide or is drawn beside the entry already."""
    return Section(title, blocks, restates_entry=True, on_certificate=on_certificate)


def _folded_section(title: str, blocks: list[Block]) -> Section:
    """Build a section that only the run's page shows, folded."""
    return Section(title, blocks, restates_entry=True, on_certificate=False, folded=True)


def _scan_sections(inputs: ScanInput, result: ScanResult) -> tuple[Section, list[Section]]:
    """Return a scan's overview section, and the detailed sections that end the page."""
    scan = inputs.two_theta_deg, inputs.counts
    overview: list[Block] = [
        Text(peaks.describe_use(result)),
        figures.whole_pattern(*scan, result),
        peaks.residual_figure(result),
    ]
    fits = Gallery(figures.peak_fits(*scan, result))
    return _section_without_preview(_("Pattern and residuals"), overview), [
        _folded_section(_("Reflections"), [peaks.reflection_table(result)]),
        _folded_section(_("The fit of each peak"), [fits]),
    ]


def report(evaluation: Evaluation) -> Report:
    inputs, result = evaluation.inputs, evaluation.result
    edges = edges_of(result)
    if isinstance(result, ScanResult):
        measured, details = _scan_sections(inputs, result)
    else:
        blocks: list[Block] = [peaks.peak_table(result), peaks.residual_figure(result)]
        measured, details = _section_without_preview(_("Peaks and residuals"), blocks), []
    others = [
        block
        for edge in edges[1:]
        for block in (uncertainty.contribution_figure(edge), *uncertainty.histogram_figures(edge))
    ]
    method = Text(uncertainty.describe_method(inputs, result.uncertainty))
    budget: list[Block] = [
        method,
        *([_profile_note(result)] if isinstance(result, ScanResult) else []),
        uncertainty.contribution_table(result.uncertainty, edges),
        uncertainty.contribution_figure(edges[0]),
        *uncertainty.histogram_figures(edges[0]),
    ]
    sweep = uncertainty.sweep_blocks(result.uncertainty, edges)
    # The certificate has room for one of the two figures. It always has the extrapolated values.
    line, swept = result.nelson_riley, not result.displacement_refined
    sections = [
        Section(_("The cell against the certificate"), [_cell_table(edges)]),
        Section(_("Conformity"), [wording.arithmetic(inputs, result)]),
        Section(_("Refinement"), [_refinement(inputs, result, edges)]),
        _section_without_preview(_("Conditions"), [_conditions(inputs)]),
        measured,
        _section_without_preview(_("Uncertainty"), budget),
        _section_without_preview(_("Displacement sweep"), sweep, on_certificate=swept),
        _section_without_preview(
            _("Nelson-Riley"), [peaks.nelson_riley_figure(line)] if line else [], on_certificate=not swept
        ),
        _folded_section(_("Uncertainty of the other edges"), others),
        *details,
    ]
    return Report(
        wording.summary(result),
        wording.advice(result),
        [each for each in sections if each.blocks],
        wording.decision_rule(inputs, result),
    )
