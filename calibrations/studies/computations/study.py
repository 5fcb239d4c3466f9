"""`interlab-study`: every analysis of a study, with its exclusions and without them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import Field, model_validator

from calibrations.framework.computation import Computation, Finding, Schema
from calibrations.metrology.interlab import changes, screens
from calibrations.metrology.interlab.bias import Bias, Score, biases, scores
from calibrations.metrology.interlab.cells import Cell, Spread, cells_of
from calibrations.metrology.interlab.conversion import Conversion, conversion
from calibrations.metrology.interlab.flags import Flag, Kind
from calibrations.metrology.interlab.precision import MaterialPrecision, precision, within_labs
from calibrations.metrology.interlab.reference_screens import reference_flags

from . import notes
from .flag_texts import as_finding
from .inputs import MAX_RESULTS, Name, Positive, Replicates, Values, check_size
from .notes import Note


class StudyReplicates(Replicates):
    #: The further replicates that a person has excluded.
    excluded: Values = Field(default_factory=list)


Results = Annotated[list[StudyReplicates], Field(max_length=MAX_RESULTS)]


class StudyInput(Schema):
    results: Results
    reference_results: Results = []
    #: The test sets whose laboratories make each material's level. All do, if none is named.
    consensus_sets: Annotated[list[Name], Field(max_length=100)] = []
    range_limit: Positive | None = None

    @property
    def everything(self) -> list[StudyReplicates]:
        return self.results + self.reference_results

    @property
    def has_exclusions(self) -> bool:
        return any(each.excluded for each in self.everything)

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        rows = self.everything
        count = sum(len(each.values) + len(each.excluded) for each in rows)
        check_size(count, len({each.lab for each in rows}), len({each.material for each in rows}), "results")
        return self


@dataclass(frozen=True)
class Analysis:
    materials: dict[str, MaterialPrecision]
    within_labs: dict[str, Spread]
    scores: list[Score]
    biases: dict[str, Bias]
    homogeneity: changes.Comparison
    stability: changes.Comparison
    conversion: Conversion | None
    flags: list[Flag]
    notes: list[Note]


class StudyResult(Schema):
    with_exclusions: Analysis
    #: This is null if nothing is excluded.
    without_exclusions: Analysis | None


def _cells(rows: Sequence[StudyReplicates], everything: bool) -> list[Cell]:
    return cells_of(each.row(each.excluded if everything else ()) for each in rows)


def _on_coverage(
    given: StudyInput, test: list[Cell], materials: dict[str, MaterialPrecision]
) -> Iterator[Note]:
    if not test:
        yield Note("no-results")
    elif missing := set(given.consensus_sets) - {cell.test_set for cell in test}:
        yield Note("set-not-found", sets=tuple(sorted(missing)))
    yield from notes.about_materials(
        "not-in-consensus", (cell.material for cell in test if cell.material not in materials)
    )


def _on_conversion(reference: list[Cell], converted: Conversion | None) -> Iterator[Note]:
    labs = converted.labs if converted else {}
    used = {point.material for lab in labs.values() for point in lab.points}
    if converted:
        yield from notes.on_croarkin({name: lab.line for name, lab in labs.items()}, converted.croarkin)
        yield from notes.on_mandel(converted.mandel)
    yield from notes.about_materials(
        "no-level", (cell.material for cell in reference if cell.material not in used)
    )
    yield from notes.about_labs("no-points", (cell.lab for cell in reference if cell.lab not in labs))
    yield from notes.about_labs(
        "no-lack-of-fit", (name for name, lab in labs.items() if lab.lack_of_fit is None)
    )
    unreplicated = (name for name, lab in labs.items() if lab.mandel.replication_factor is None)
    yield from notes.about_labs("no-replication", unreplicated)


def analyse(given: StudyInput, *, everything: bool = False) -> Analysis:
    """Run every analysis of a study. With `everything`, the excluded results count as well."""
    test, reference = _cells(given.results, everything), _cells(given.reference_results, everything)
    materials, within = precision(test, set(given.consensus_sets)), within_labs(test)
    homogeneity, stability = changes.homogeneity(test, within), changes.stability(test, within)
    converted = conversion(reference, test, materials)
    flags = [
        *screens.disagreements(test),
        *screens.inconsistencies(materials),
        *(screens.wide_ranges(test, given.range_limit) if given.range_limit else ()),
        *(reference_flags(converted.labs, materials) if converted else ()),
    ]
    stated = [
        *_on_coverage(given, test, materials),
        *notes.on_precision(materials),
        *notes.on_comparison(homogeneity, "no-set-pairs", "homogeneity-untested"),
        *notes.on_comparison(stability, "no-session-pairs", "stability-untested"),
        *_on_conversion(reference, converted),
    ]
    return Analysis(
        materials=materials,
        within_labs=within,
        scores=scores(test, materials),
        biases=biases(materials),
        homogeneity=homogeneity,
        stability=stability,
        conversion=converted,
        flags=sorted(flags, key=lambda flag: list(Kind).index(flag.kind)),
        notes=stated,
    )


def findings_of(analysis: Analysis) -> list[Finding]:
    return [*map(as_finding, analysis.flags), *notes.findings(analysis.notes)]


def _compute(given: StudyInput) -> tuple[StudyResult, list[Finding]]:
    analysis = analyse(given)
    everything = analyse(given, everything=True) if given.has_exclusions else None
    result = StudyResult(with_exclusions=analysis, without_exclusions=everything)
    return result, findings_of(analysis)


STUDY = Computation("interlab-study", StudyInput, StudyResult, _compute)
