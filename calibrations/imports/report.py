"""The report from checking a file. It is shown as the preview, and stored with the import."""

from pydantic import BaseModel

from labqa import canonical

from .mapping import in_ranges

#: The most distinct messages that are listed for one severity. Further ones are only counted.
MAX_PROBLEMS = 1000
SAMPLED_ROWS = 8


class Problem(BaseModel):
    #: The rows count from 1, as in a spreadsheet. A problem of the whole file has none.
    rows: list[int]
    column: str
    heading: str
    message: str

    @property
    def where(self) -> str:
        return in_ranges(self.rows)


class Column(BaseModel):
    column: str
    heading: str
    #: The mapped field's name, which is empty for a column that is not imported.
    field: str
    label: str


class Report(BaseModel):
    rows: int = 0
    #: How many records of each sort are new, by the sort's name.
    new: dict[str, int] = {}
    #: The number of rows that are on record already, or repeat another row.
    known: int = 0
    #: Nothing is imported while there is an error, or until the questions are confirmed.
    errors: list[Problem] = []
    questions: list[Problem] = []
    notes: list[Problem] = []
    unlisted: int = 0
    columns: list[Column] = []
    #: The first new records as they were understood, under a row of headings.
    sample: list[list[str]] = []
    #: The table reader's option that would settle an ambiguous cell, such as the order of day and month.
    asks: str = ""
    #: The workbook's other sheets that hold data.
    other_sheets: list[str] = []
    lacks_baseline: bool = False
    #: A hash of all that would be written.
    content: str = ""

    @property
    def is_ready(self) -> bool:
        return bool(self.new) and not self.errors

    @property
    def confirmation(self) -> str:
        """Return a digest of this preview, so that confirming it cannot confirm another."""
        return canonical.digest(self.model_dump(exclude={"other_sheets"}))[:16]
