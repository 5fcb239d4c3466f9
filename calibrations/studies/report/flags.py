"""Flags, grouped by what raised them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.metrology.interlab.cells import grouped, natural
from calibrations.metrology.interlab.flags import Flag, Kind
from calibrations.reports.blocks import Block, Facts, Section, Text
from calibrations.studies.computations.flag_texts import describe_flag
from calibrations.studies.contents import Scope
from labqa.web.spreadsheets import Cell, Sheet

from .exclusions import describe_scope
from .presenter import MAX_ROWS, Presenter, truncate

#: The title of each kind, and what it may mean.
KINDS = {
    Kind.DISAGREEMENT: (
        _("Disagreement between laboratories"),
        _(
            "A mean lies far from all others on its material. Look for swapped specimens or a slip in copying."
        ),
    ),
    Kind.INTERCEPT: (
        _("Intercept"),
        _("A reference laboratory's line misses the origin, so no single coefficient describes it."),
    ),
    Kind.LACK_OF_FIT: (
        _("Lack of fit"),
        _("A reference laboratory's results do not lie on a line with the test method's."),
    ),
    Kind.RANK_ORDER: (
        _("Rank order"),
        _(
            "A reference laboratory ranks materials against the test method. A few pairs suggest swapped specimens."
        ),
    ),
    Kind.RESIDUAL: (_("Residual"), _("A reference value lies far from its own laboratory's line.")),
    Kind.REFERENCE_REPLICATES: (
        _("Scatter of reference replicates"),
        _("One of the replicates may be wrong. The results page can exclude a single one."),
    ),
    Kind.H: (_("Mandel's h"), _("A mean lies far from the other laboratories', at 0.5 %.")),
    Kind.K: (_("Mandel's k"), _("Replicates scatter more than the other laboratories', at 0.5 %.")),
    Kind.RANGE: (
        _("Range of replicates"),
        _("Replicates span more than the study's limit. Check them against the raw data."),
    ),
}
#: These kinds of flag are shown expanded. The others are common even in sound data.
_FIRST_LOOK = (Kind.DISAGREEMENT, Kind.INTERCEPT, Kind.LACK_OF_FIT)


@dataclass(frozen=True)
class Row:
    lab: str
    lab_url: str
    results: str
    found: str
    excluded: bool
    #: The URLs of the page that excludes just these results, and of the one that lists them.
    exclude_url: str
    results_url: str


@dataclass(frozen=True)
class Group:
    kind: str
    title: str
    meaning: str
    count: int
    rows: list[Row]
    opened: bool


def _in_order(presenter: Presenter) -> dict[Kind, list[Flag]]:
    return {
        kind: sorted(
            flags,
            key=lambda flag: (natural(presenter.labs.shown(flag.lab)), list(map(natural, flag.materials))),
        )
        for kind, flags in grouped(presenter.analysis.flags, lambda flag: flag.kind).items()
    }


def _row(presenter: Presenter, flag: Flag) -> Row:
    scope, contents = Scope.of(flag), presenter.contents
    query = urlencode(scope.given(), doseq=True)
    return Row(
        lab=presenter.labs.shown(flag.lab),
        lab_url=presenter.lab_url(flag.lab),
        results=describe_scope(scope),
        found=describe_flag(flag, gettext),
        excluded=presenter.everything
        and all(each.number in contents.excluded for each in contents.within(scope)),
        exclude_url=f"{reverse('study-exclude', args=[presenter.study.pk])}?{query}",
        results_url=f"{reverse('study-results', args=[presenter.study.pk])}?{query}",
    )


def groups(presenter: Presenter) -> list[Group]:
    kinds = _in_order(presenter)
    few = len(presenter.analysis.flags) <= 10
    return [
        Group(
            kind.value,
            str(KINDS[kind][0]),
            str(KINDS[kind][1]),
            len(flags),
            [_row(presenter, flag) for flag in flags[:MAX_ROWS]],
            opened=few or kind in _FIRST_LOOK,
        )
        for kind, flags in kinds.items()
    ]


def _columns() -> list[str]:
    return [gettext("Flag"), gettext("Laboratory"), gettext("Results"), gettext("Found")]


def _rows(presenter: Presenter, name_of: Callable[[str], str]) -> Iterator[list[str]]:
    for kind, flags in _in_order(presenter).items():
        for flag in flags:
            yield [
                str(KINDS[kind][0]),
                name_of(flag.lab),
                describe_scope(Scope.of(flag)),
                describe_flag(flag, gettext),
            ]


def section(presenter: Presenter) -> Section:
    rows, more = truncate(_rows(presenter, presenter.lab_name))
    facts = [
        ("" if index and rows[index - 1][0] == kind else kind, f"{lab}. {results}. {found}")
        for index, (kind, lab, results, found) in enumerate(rows)
    ]
    blocks: list[Block] = [Facts(facts), *more] if rows else [Text(gettext("None."))]
    return Section(gettext("Flags on the results that were kept"), blocks)


def sheet(presenter: Presenter) -> Sheet:
    rows: Iterator[list[Cell]] = ([*row] for row in _rows(presenter, presenter.labs.shown))
    return Sheet(gettext("Flags"), [(each, 32) for each in _columns()], rows)
