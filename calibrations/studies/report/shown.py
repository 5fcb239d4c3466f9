"""One view of a study: with its exclusions, or with every result."""

from collections.abc import Iterable
from functools import cached_property

from django.urls import reverse
from django.utils.translation import gettext as _

from calibrations.reports.blocks import Block, Text
from calibrations.reports.charts import SERIES_COLOURS, SERIES_MARKERS, Marker
from calibrations.studies.analysis import analysis_of
from calibrations.studies.computations.study import Analysis
from calibrations.studies.contents import Contents

#: A longer table is cut on pages and in the report. Its download is whole.
MOST_ROWS = 150
#: More series than this cannot be told apart in a legend.
MOST_SERIES = 10


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def style(index: int) -> tuple[str, Marker]:
    """Five colours and four markers repeat together only after twenty series."""
    return SERIES_COLOURS[index % len(SERIES_COLOURS)], SERIES_MARKERS[index % len(SERIES_MARKERS)]


class Shown:
    def __init__(self, contents: Contents, *, everything: bool = False) -> None:
        self.contents, self.study, self.labs = contents, contents.study, contents.labs
        self.everything, self.unit = everything, contents.study.unit

    @cached_property
    def analysis(self) -> Analysis:
        return analysis_of(self.contents, everything=self.everything)

    @cached_property
    def has_sets(self) -> bool:
        return bool(self.contents.distinct("test_set", "test"))

    @property
    def level(self) -> str:
        return with_unit(self.study.quantity, self.unit)

    @property
    def coefficient_unit(self) -> str:
        return self.per_unit(self.study.reference_unit)

    def per_unit(self, unit: str) -> str:
        if unit == self.unit:
            return ""
        return _("{unit} per {other}").format(unit=unit, other=self.unit).strip() if self.unit else unit

    def lab_name(self, code: str) -> str:
        """For a legend or a sentence, where a bare number would be a riddle."""
        name = self.labs.shown(code)
        return _("Lab {number}").format(number=name) if name.isdigit() else name

    def lab_url(self, code: str) -> str:
        return reverse("study-lab", args=[self.study.pk, code]) + ("?results=all" if self.everything else "")

    def notes(self, *topics: str) -> list[Block]:
        notes = (note for note in self.analysis.notes if note.topic in topics)
        return [Text(note.finding(self.labs.shown).text(_)) for note in notes]

    def specimen(self, material: str, test_set: str = "") -> str:
        return (
            _("{material}, set {test_set}").format(material=material, test_set=test_set)
            if test_set
            else material
        )


def cut(rows: Iterable[list[str]]) -> tuple[list[list[str]], list[Block]]:
    """The rows that fit, and a sentence about the others."""
    listed = list(rows)
    text = _("These are the first {shown} of {all}.").format(shown=MOST_ROWS, all=len(listed))
    return listed[:MOST_ROWS], [Text(text)] if len(listed) > MOST_ROWS else []
