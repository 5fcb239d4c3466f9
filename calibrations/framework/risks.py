"""The conformance probability and the test uncertainty ratio of each judged value, for every procedure.

They follow from the quantities that a run type gives for its DCC, and so are derived and never stored.
"""

from dataclasses import dataclass, replace

from django.utils.translation import gettext as _

from calibrations.metrology import risk
from calibrations.metrology.rounding import beside, fixed, percentage, places_for, plain
from calibrations.reports.blocks import Block, Report, Section, Table, Text
from calibrations.reports.quantities import Quantity, Result, Stage

from .outcome import Evaluation
from .run_type import RunType

#: A larger coverage factor means fewer than about 6 degrees of freedom, or than 25 where a target is to be held.
_LARGE_K, _LARGE_K_UNDER_TARGET = 2.5, 2.1
#: ANSI/NCSL Z540.3 asks for this ratio where the risk is not worked out.
_USUAL_RATIO = 4


@dataclass(frozen=True)
class Risk:
    """One value with an uncertainty, against its limits. Either limit may be None."""

    name: str
    stage: Stage | None
    value: float
    unit: str
    expanded_uncertainty: float
    coverage_factor: float
    lower: float | None
    upper: float | None
    #: This is set if the value was judged by the rule that holds the risk to a target.
    target: float | None

    @property
    def _figures(self) -> tuple[float, float, risk.Interval]:
        standard = self.expanded_uncertainty / self.coverage_factor
        return self.value, standard, risk.Interval.between(self.lower, self.upper)

    @property
    def conformance_probability(self) -> float:
        return risk.conformance_probability(*self._figures)

    @property
    def nonconformance_probability(self) -> float:
        return risk.nonconformance_probability(*self._figures)

    @property
    def test_uncertainty_ratio(self) -> float | None:
        return risk.uncertainty_ratio(
            risk.Interval.between(self.lower, self.upper), self.expanded_uncertainty
        )

    @property
    def guard_band(self) -> float | None:
        """The guard band that meets the target. It is None without a target, or if no value could meet it."""
        _value, standard, limits = self._figures
        return risk.guard_band_for_any_value(limits, standard, self.target) if self.target else None


def _risk_of(result: Result, quantity: Quantity) -> Risk | None:
    value, spread, judged = quantity.value, quantity.uncertainty, quantity.conformity
    if not (isinstance(value, int | float) and spread and spread.expanded and judged):
        return None
    if judged.lower is None and judged.upper is None:
        return None
    name = str(quantity.name if result.lists_named_quantities else result.name)
    figures = spread.expanded, spread.k, judged.lower, judged.upper, judged.risk_target
    return Risk(name, result.stage, value, quantity.unit, *figures)


def risks_of(run_type: RunType, evaluation: Evaluation) -> list[Risk]:
    """List the values that have both an uncertainty and a limit."""
    results = run_type.results(evaluation)
    pairs = [(result, each) for result in (results.results if results else []) for each in result.quantities]
    return [found for pair in pairs if (found := _risk_of(*pair))]


def _probability(each: Risk) -> str:
    return percentage(each.conformance_probability, *([1 - each.target] if each.target else []))


def _ratio(ratio: float | None) -> str:
    return "–" if ratio is None else f"{beside(ratio, 1, 0, _USUAL_RATIO)} : 1"


def _guard_band(each: Risk) -> str:
    if (band := each.guard_band) is None:
        return _("The uncertainty is too large") if each.target else "–"
    return f"{fixed(band, places_for(each.expanded_uncertainty) + 1)} {each.unit}".strip()


def _without_stage(risks: list[Risk]) -> list[Risk]:
    return [replace(each, stage=None) for each in risks]


def _by_stage(risks: list[Risk]) -> dict[str, list[Risk]]:
    """Group the values under the names of their stages. A run that changed nothing has one group, with no name."""
    left = [each for each in risks if each.stage is Stage.AS_LEFT]
    found = [each for each in risks if each.stage is not Stage.AS_LEFT]
    if _without_stage(left) == _without_stage(found):
        left = []
    groups = {_("As found") if left else "": found, _("As left"): left}
    return {name: group for name, group in groups.items() if group}


def _in_brief(stage: str, risks: list[Risk]) -> str:
    least = max(risks, key=lambda each: each.nonconformance_probability)
    ratio = min(filter(None, (each.test_uncertainty_ratio for each in risks)), default=None)
    if len(risks) == 1:
        texts = (
            _("The probability that it is truly within its limits is {probability}."),
            _("The test uncertainty ratio (tolerance to uncertainty) is {ratio}."),
        )
    else:
        texts = (
            _("The lowest probability of being truly within the limits is {probability} ({name})."),
            _("The lowest test uncertainty ratio (tolerance to uncertainty) is {ratio}."),
        )
    text = " ".join(texts if ratio else texts[:1]).format(
        probability=_probability(least), name=least.name, ratio=_ratio(ratio)
    )
    return _("{stage}: {text}").format(stage=stage, text=text) if stage else text


def _section(risks: list[Risk]) -> Section:
    has_target = any(each.target for each in risks)
    rows = [
        [
            f"{each.name} ({stage.lower()})" if stage else each.name,
            _probability(each),
            _ratio(each.test_uncertainty_ratio),
            *([_guard_band(each)] if has_target else []),
        ]
        for stage, group in _by_stage(risks).items()
        for each in group
    ]
    columns = [
        _("Judged value"),
        _("Conformance probability"),
        _("Test uncertainty ratio"),
        *([_("Guard band")] * has_target),
    ]
    meaning = _(
        "The conformance probability is the probability that the true value is within its limits. It assumes a "
        "normal distribution whose standard deviation is the expanded uncertainty U over its coverage factor k "
        "(JCGM 106). The test uncertainty ratio (TUR) is the span of the limits over 2U."
    )
    blocks: list[Block] = [Table(columns, rows), Text(meaning)]
    if (k := max(each.coverage_factor for each in risks)) > (
        _LARGE_K_UNDER_TARGET if has_target else _LARGE_K
    ):
        text = _(
            "An uncertainty with the coverage factor k = {k} comes from few "
            "readings, so the risk may be larger than is stated."
        )
        blocks.append(Text(text.format(k=plain(round(k, 2)))))
    return Section(
        _("Decision risk"),
        blocks,
        restates_entry=True,
        on_certificate=has_target,
    )


def report_with_risks(run_type: RunType, evaluation: Evaluation) -> Report:
    """Give a run's report, with the risks after its first section. A certificate prints them only under a target."""
    report, risks = run_type.report(evaluation), risks_of(run_type, evaluation)
    if not risks:
        return report
    return replace(
        report,
        sections=[*report.sections[:1], _section(risks), *report.sections[1:]],
        risks=[_in_brief(*group) for group in _by_stage(risks).items()],
    )
