"""What each sort of import must provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import ClassVar

from django.db.models import QuerySet

from calibrations.framework.computation import Progress
from calibrations.models import Import
from labqa.accounts.roles import Can
from labqa.audit.models import AuditEvent

from .source import Source
from .synonyms import in_every_language
from .targets import Target

#: Stores what was found to be new. It is called inside `trail.writing`.
Write = Callable[[], None]


class Subject(ABC):
    can: ClassVar[Can]
    #: So many can be written while other writers wait.
    most_rows: ClassVar[int]

    def __init__(self, record: Import) -> None:
        """The import need not be saved yet."""
        self.record = record

    @cached_property
    def targets(self) -> dict[str, Target]:
        return self.find_targets()

    @cached_property
    def targets_in_every_language(self) -> list[dict[str, Target]]:
        """In a fixed order, so that a file's headings mean the same whoever reads the page."""
        return in_every_language(self.find_targets)

    @abstractmethod
    def find_targets(self) -> dict[str, Target]: ...

    def usual_values(self) -> dict[str, str]:
        """What a new import offers for all rows, for fields that get no column."""
        return {}

    @abstractmethod
    def check(self, source: Source, progress: Progress, *, in_full: bool) -> None:
        """Go through the rows and fill in the source's report. Nothing is written, and no lock is held.

        Unless it is `in_full`, a slow computation is only estimated.
        """

    def work_done(self) -> bytes:
        """All that `prepare` needs of the last `check`; empty if it is better to check again."""
        return b""

    def resume(self, work_done: bytes) -> None:
        """In place of `check`."""
        raise NotImplementedError

    @abstractmethod
    def prepare(self, progress: Progress) -> Write:
        """After a check that found no error, and still without the lock."""

    @abstractmethod
    def is_affected_by(self, events: QuerySet[AuditEvent]) -> bool:
        """Whether the last `check` might come out otherwise after these."""
