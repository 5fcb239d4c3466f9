"""Notes that explain which figures cannot be estimated from a study's data, and why."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

from calibrations.framework.computation import Finding, Severity, finding
from calibrations.metrology.interlab.cells import natural
from calibrations.metrology.interlab.changes import Comparison
from calibrations.metrology.interlab.croarkin import Coefficient, FreeLine
from calibrations.metrology.interlab.mandel import MandelFit
from calibrations.metrology.interlab.precision import MaterialPrecision
from labqa.exceptions import gettext_noop as _

MAX_NAMED = 12

#: The text of each note, by topic and code.
TEXTS = {
    "precision": {
        "no-results": _("There are no results by the test method, so nothing can be estimated."),
        "set-not-found": _("The consensus names test sets that have no result: {sets}."),
        "not-in-consensus": _(
            "Without a result in the test sets of the consensus, there is no level. Materials: {materials}."
        ),
        "one-lab": _(
            "With one laboratory, reproducibility, h, k and bias cannot be estimated. Materials: {materials}."
        ),
        "two-labs": _(
            "Two laboratories lie equally far from their mean, so h cannot judge them. Materials: {materials}."
        ),
        "one-replicate": _(
            "Without replicates in one session, repeatability and k cannot be estimated. Materials: {materials}."
        ),
        "only-means": _(
            "Nor can reproducibility, where several sessions of one result each are averaged. Materials: {materials}."
        ),
        "no-scatter-within": _(
            "All replicates are equal, so k cannot be estimated. A repeatability of zero only means that it is "
            "finer than the digits reported. Materials: {materials}."
        ),
        "no-scatter-between": _(
            "The laboratories' means are all equal, so h and z cannot be estimated. Materials: {materials}."
        ),
    },
    "homogeneity": {
        "no-set-pairs": _(
            "Homogeneity cannot be tested: no laboratory measured a material in two test sets."
        ),
        "homogeneity-untested": _(
            "With no scatter of replicates to go by, test sets cannot be compared. Laboratories: {labs}."
        ),
    },
    "stability": {
        "no-session-pairs": _(
            "Stability cannot be tested: no laboratory measured a specimen in two sessions."
        ),
        "stability-untested": _(
            "With no scatter of replicates to go by, sessions cannot be compared. Laboratories: {labs}."
        ),
    },
    "conversion": {
        "no-level": _(
            "The conversion leaves out materials that have no level above zero by the test method: {materials}."
        ),
        "no-points": _("It leaves out laboratories that measured only such materials: {labs}."),
        "no-line": _("With one level, intercept and slope cannot be estimated. Laboratories: {labs}."),
        "no-intercept-test": _(
            "With two points, or all exactly on a line, the intercept cannot be tested. Laboratories: {labs}."
        ),
        "no-lack-of-fit": _(
            "Lack of fit cannot be tested without three materials on which the test laboratories scatter. "
            "Laboratories: {labs}."
        ),
        "no-replication": _(
            "Without replicates Mandel's c₂ cannot be estimated, and c₁ includes it. Laboratories: {labs}."
        ),
        "no-replicates": _("Without replicates Mandel's c₂ cannot be estimated, and c₁ includes it."),
        "no-coefficient-sd": _("With one point, the uncertainty of the coefficient cannot be estimated."),
        "no-mandel-error": _(
            "Mandel's c₁ and standard error cannot be estimated: that takes two points, or three without replicates."
        ),
        "exact-fit": _(
            "The points lie exactly on the line, so its uncertainty cannot be estimated from their scatter."
        ),
        "no-systematic-part": _(
            "The systematic part of the uncertainty cannot be estimated, and the total leaves it out. "
            "It needs the test set whose specimens a reference laboratory measured."
        ),
        "pooled-intercept": _(
            "The pooled points have an intercept that differs from zero, so one coefficient does not describe them."
        ),
        "pooled-misfit": _(
            "The pooled points show lack of fit at 99 %, so one coefficient does not describe them."
        ),
    },
}
_TOPICS = {code: topic for topic, texts in TEXTS.items() for code in texts}
_WARNINGS = ("pooled-intercept", "pooled-misfit", "set-not-found")


def format_names(names: Iterable[str]) -> str:
    """Join names in natural order, and cut a long list short.

    >>> format_names(["10", "9"]), format_names(map(str, range(15)))[-14:]
    ('9, 10', '10, 11, … (+3)')
    """
    ordered = sorted(names, key=natural)
    more = [f"… (+{len(ordered) - MAX_NAMED})"] if len(ordered) > MAX_NAMED else []
    return ", ".join(ordered[:MAX_NAMED] + more)


@dataclass(frozen=True)
class Note:
    code: str
    labs: tuple[str, ...] = ()
    materials: tuple[str, ...] = ()
    sets: tuple[str, ...] = ()

    @property
    def topic(self) -> str:
        return _TOPICS[self.code]

    def finding(self, name_of: Callable[[str], str] = str) -> Finding:
        names: dict[str, Iterable[str]] = {
            "labs": map(name_of, self.labs),
            "materials": self.materials,
            "sets": self.sets,
        }
        values = {key: text for key, each in names.items() if (text := format_names(each))}
        severity: Severity = "warning" if self.code in _WARNINGS else "info"
        return finding(self.code, severity, TEXTS[self.topic][self.code], "", **values)


def about_materials(code: str, names: Iterable[str]) -> Iterator[Note]:
    if found := tuple(dict.fromkeys(names)):
        yield Note(code, materials=found)


def about_labs(code: str, names: Iterable[str]) -> Iterator[Note]:
    if found := tuple(dict.fromkeys(names)):
        yield Note(code, labs=found)


def on_precision(materials: Mapping[str, MaterialPrecision]) -> Iterator[Note]:
    tests: dict[str, Callable[[MaterialPrecision], bool]] = {
        "one-lab": lambda each: len(each.labs) == 1,
        "two-labs": lambda each: len(each.labs) == 2,
        "one-replicate": lambda each: each.repeatability_sd is None,
        "only-means": lambda each: len(each.labs) > 1 and each.reproducibility_sd is None,
        "no-scatter-within": lambda each: each.repeatability_sd == 0,
        "no-scatter-between": lambda each: each.sd_of_means == 0,
    }
    for code, applies in tests.items():
        yield from about_materials(code, (name for name, each in materials.items() if applies(each)))


def on_comparison(comparison: Comparison, without_pairs: str, untested: str) -> Iterator[Note]:
    if not comparison.differences:
        yield Note(without_pairs)
    yield from about_labs(untested, (each.lab for each in comparison.differences if each.t is None))


def on_croarkin(lines: Mapping[str, FreeLine], pooled: Coefficient) -> Iterator[Note]:
    yield from about_labs("no-line", (lab for lab, line in lines.items() if line.slope is None))
    untested = (lab for lab, line in lines.items() if line.slope is not None and line.intercept_t is None)
    yield from about_labs("no-intercept-test", untested)
    conditions = {
        "pooled-intercept": pooled.free_line.intercept_significant,
        "pooled-misfit": pooled.lack_of_fit and pooled.lack_of_fit.significant,
        "no-coefficient-sd": pooled.sd is None,
        "exact-fit": pooled.sd == 0,
        "no-systematic-part": pooled.systematic is None,
    }
    yield from (Note(code) for code, applies in conditions.items() if applies)


def on_mandel(fit: MandelFit) -> Iterator[Note]:
    if fit.slope_se is None:
        yield Note("no-mandel-error")


def findings(notes: Iterable[Note]) -> list[Finding]:
    return [note.finding() for note in notes]
