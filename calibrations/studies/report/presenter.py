"""The presenter, which gives the report's sections a study's analysis, names and units.

It presents the study either with its exclusions applied, or with every result.
"""

from collections.abc import Iterable
from functools import cached_property

from django.urls import reverse
from django.utils.translation import gettext as _

from calibrations.reports.blocks import Block, Text
from calibrations.reports.charts import SERIES_COLOURS, SERIES_MARKERS, Marker
from calibrations.studies.analysis import analysis_of
from calibrations.studies.computations.study import Analysis
from calibrations.studies.contents import Contents

#: A longer table is cut short on pages and in the report. Its download has every row.
MAX_ROWS = 150
#: More series than this cannot be told apart in a legend.
MAX_SERIES = 10


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def style(index: int) -> tuple[str, Marker]:
    """Choose a series' colour and marker. The five colours and four markers give twenty distinct pairs."""
    return SERIES_COLOURS[index % len(SERIES_COLOURS)], SERIES_MARKERS[index % len(SERIES_MARKERS)]


class Presenter:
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
        """Name a laboratory for a legend or a sentence, where a bare number needs "Lab" before it."""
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


def truncate(rows: Iterable[list[str]]) -> tuple[list[list[str]], list[Block]]:
    """Return the rows that fit in a table, and a sentence that counts them if some are left out."""
    listed = list(rows)
    text = _("These are the first {shown} of {all}.").format(shown=MAX_ROWS, all=len(listed))
    return listed[:MAX_ROWS], [Text(text)] if len(listed) > MAX_ROWS else []
