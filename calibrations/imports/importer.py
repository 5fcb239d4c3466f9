"""The base class of the importers for readings, instruments and standards."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import ClassVar, NamedTuple

from django.db.models import QuerySet

from calibrations.framework.computation import Progress
from calibrations.models import Import
from calibrations.readers.tables import Header
from labqa.accounts.roles import Can
from labqa.audit.models import AuditEvent

from .column_guess import guess
from .mapping import Mapping, stored_columns
from .report import Report
from .source import Source
from .synonyms import in_every_language
from .targets import Target

#: A part of an import has about this many audit events. Other writers wait while it is stored.
EVENTS_IN_A_PART = 1000


class Part(NamedTuple):
    """Some of an import's new records, which are stored in one transaction."""

    #: Stores the records. It is called inside `trail.writing`.
    write: Callable[[], None]
    #: The fraction of the import that is stored with this part. It is 1 for the last part, and for no other.
    done: float = 1


class Importer(ABC):
    can: ClassVar[Can]
    #: The most rows that one import may have.
    most_rows: ClassVar[int]

    def __init__(self, record: Import) -> None:
        """Create the importer for an import, which need not be saved yet."""
        self.record = record

    @cached_property
    def targets(self) -> dict[str, Target]:
        return self.find_targets()

    @cached_property
    def targets_in_every_language(self) -> list[dict[str, Target]]:
        """Return the targets in each language, in a fixed order, so that headings mean the same for every
        user.
        """
        return in_every_language(self.find_targets)

    @abstractmethod
    def find_targets(self) -> dict[str, Target]: ...

    def first_mapping(self, header: Header, earlier: Report | None) -> dict[str, str]:
        """Map the columns as in an `earlier` import with the same headings, or else by a guess."""
        return stored_columns(
            self.columns_as_in(earlier) if earlier else guess(header, *self.targets_in_every_language)
        )

    def columns_as_in(self, earlier: Report) -> dict[int, str]:
        # A column without a heading may hold anything in this file.
        return {
            at: each.field
            for at, each in enumerate(earlier.columns)
            if each.heading and each.field in self.targets
        }

    def parse_mapping(self, stored: dict[str, str]) -> Mapping:
        return Mapping.of(stored, self.targets)

    def usual_values(self) -> dict[str, str]:
        """Return the values for all rows that a new import starts with, for fields that get no column."""
        return {}

    @abstractmethod
    def check(self, source: Source, progress: Progress, *, in_full: bool) -> None:
        """Check the rows and fill in the source's report. Nothing is written, and no lock is held.

        Unless `in_full` is set, a slow computation is only estimated.
        """

    def work_done(self) -> bytes:
        """Serialise all that `parts` needs of the last `check`, or return b"" if it is better to check
        again.
        """
        return b""

    def resume(self, work_done: bytes) -> None:
        """Restore the state that `work_done` serialised, in place of calling `check`."""
        raise NotImplementedError

    @abstractmethod
    def parts(self) -> Iterator[Part]:
        """Yield the parts to store, after a check without errors. Each is prepared once the one before is stored.

        If the work is interrupted, the rows are checked again, and that check must find the stored ones on record.
        """

    @abstractmethod
    def is_affected_by(self, events: QuerySet[AuditEvent]) -> bool:
        """Say whether these audit events might change the outcome of the last `check`."""
