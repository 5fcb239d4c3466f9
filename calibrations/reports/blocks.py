"""The parts that a procedure describes its results in. All text is plain, and already translated."""

from dataclasses import dataclass, field
from typing import ClassVar

from .charts import BarChart, Chart


@dataclass(frozen=True)
class Text:
    kind: ClassVar = "text"
    text: str


@dataclass(frozen=True)
class Facts:
    """Rows of a label and a value, and optionally the arithmetic behind the value."""

    kind: ClassVar = "facts"
    rows: list[tuple[str, str]] | list[tuple[str, str, str]]


@dataclass(frozen=True)
class Verdicts:
    """Rows of a label, a verdict's text and its value, set apart on a certificate. Pages show theirs at the top instead."""

    kind: ClassVar = "verdict"
    rows: list[tuple[str, str, str]]


@dataclass(frozen=True)
class Table:
    kind: ClassVar = "table"
    columns: list[str]
    rows: list[list[str]]
    #: The columns from this one on hold numbers.
    numbers_from: int = 1
    #: The address that each row's first cell links to. Only pages show these links.
    links: list[str] = field(default_factory=list)

    def linked_rows(self) -> list[tuple[list[str], str]]:
        return list(zip(self.rows, self.links or [""] * len(self.rows), strict=True))


@dataclass(frozen=True)
class Figure:
    kind: ClassVar = "figure"
    chart: Chart | BarChart
    caption: str = ""
    notes: list[str] = field(default_factory=list)
    small: bool = False


@dataclass(frozen=True)
class Gallery:
    kind: ClassVar = "gallery"
    figures: list[Figure]


Block = Text | Facts | Verdicts | Table | Figure | Gallery


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]
    #: Whether the section repeats what the entry page shows, in which case the live preview leaves it out.
    restates_entry: bool = False
    on_certificate: bool = True
    #: Whether a page shows only the section's title until it is opened. This suits a detail, or one of many alike.
    folded: bool = False

    @property
    def has_figure(self) -> bool:
        return any(isinstance(each, Figure) for each in self.blocks)


@dataclass(frozen=True)
class Report:
    #: The verdict's reason in a sentence, and what to do about it.
    summary: str
    advice: list[str]
    sections: list[Section]
    decision_rule: str = ""
    #: What was tested, if the document is about something other than the instrument.
    item: list[tuple[str, str]] = field(default_factory=list)
    #: The core adds these sentences on the decision risk, which pages show beside the verdict.
    risks: list[str] = field(default_factory=list)
    #: A study has no verdict, and its summary takes the colour of its rating.
    tone: str = ""
    #: The steps of a correction that is not needed. Pages fold them away under the advice.
    optional_steps: list[str] = field(default_factory=list)
