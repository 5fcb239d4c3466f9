"""Chapters, by which a package adds its own records to the export. It lists them as `CHAPTERS` in its `export` module."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db.models import QuerySet

from calibrations import installed
from calibrations.models import Signing
from calibrations.reports.blocks import Section
from labqa.audit.records import Record
from labqa.labels import Label
from labqa.web.spreadsheets import Sheet

from .scope import Scope


@dataclass(frozen=True)
class ItemFile:
    """A stored file of an item. Its SHA-256 is in this field of the item's record, or of one of its parts."""

    record: Record
    field: str
    name: str


@dataclass(frozen=True)
class Computed:
    """A computation that `labqa verify` repeats. Its input and result must lie within the `audit_hashed` fields."""

    name: str
    version: int
    input: dict[str, Any]
    result: dict[str, Any]
    findings: list[dict[str, Any]]


@dataclass(frozen=True)
class Item:
    """All that is exported of one record of a chapter."""

    #: The content of the record's page. If it is slow to make, give a function, which verification need not call.
    sections: list[Section] | Callable[[], list[Section]]
    #: The other records that have this one as their `audit_subject`.
    parts: Sequence[Record] = ()
    files: Sequence[ItemFile] = ()
    computed: Sequence[Computed] = ()
    #: The `record_hash` of each signature must be the digest of `signed_content`.
    signatures: Sequence[Signing] = ()
    signed_content: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Chapter:
    #: The name of the chapter's folder and of its list in the archive.
    slug: str
    title: Label
    records: Callable[[Scope], QuerySet[Any]]
    #: The headings of the chapter's list after the record's own name, and a function for a record's cells under them.
    columns: Sequence[Label]
    cells: Callable[[Any], list[str]]
    item: Callable[[Any], Item]
    #: A chapter can also give its records as a table, for the workbook and a CSV file.
    sheet: Callable[[Scope], Sheet] | None = None


def chapters_in(scope: Scope) -> list[Chapter]:
    """Return the installed chapters that have a record in this scope."""
    return [each for each in installed.load_all("export") if each.records(scope).exists()]
