"""The texts that describe a study's flags."""

from collections.abc import Callable

from calibrations.framework.computation import Finding, finding
from calibrations.metrology.interlab.flags import Flag, Kind
from calibrations.metrology.rounding import fixed, plain
from labqa.exceptions import gettext_noop as _

from .notes import format_names

#: The text for each kind of flag. It names no laboratory or material, since the page shows those beside it.
TEXTS = {
    Kind.DISAGREEMENT: _("Grubbs' statistic is {value}, beyond ±{limit}."),
    Kind.INTERCEPT: _("The intercept's t is {value}, beyond ±{limit}."),
    Kind.LACK_OF_FIT: _("F is {value}, above {limit}."),
    Kind.RANK_ORDER: _("Pairs in the wrong order: {value}."),
    Kind.RESIDUAL: _("The standardised residual is {value}, beyond ±{limit}."),
    Kind.REFERENCE_REPLICATES: _("The replicates scatter {value} times as much as usual, above {limit}."),
    Kind.H: _("h is {value}, beyond ±{limit}."),
    Kind.K: _("k is {value}, above {limit}."),
    Kind.RANGE: _("The range is {value}, above {limit}."),
}


def _figures(flag: Flag) -> dict[str, str]:
    if flag.kind in (Kind.RANGE, Kind.RANK_ORDER):
        return {"value": plain(flag.value), "limit": plain(flag.limit)}
    # Use enough decimal places that the value visibly differs from its limit.
    places = next(
        (each for each in range(2, 6) if fixed(abs(flag.value), each) != fixed(flag.limit, each)), 6
    )
    return {"value": fixed(flag.value, places), "limit": fixed(flag.limit, places)}


def describe_flag(flag: Flag, translate: Callable[[str], str] = str) -> str:
    return translate(TEXTS[flag.kind]).format(**_figures(flag))


def as_finding(flag: Flag) -> Finding:
    if not flag.materials:
        text = _("Laboratory {lab}: {found}")
    elif flag.test_set:
        text = _("Laboratory {lab}, material {materials}, test set {test_set}: {found}")
    else:
        text = _("Laboratory {lab}, material {materials}: {found}")
    values = {"lab": flag.lab, "materials": format_names(flag.materials), "test_set": flag.test_set}
    return finding(flag.kind.value, "warning", text, "", found=describe_flag(flag), **values)
