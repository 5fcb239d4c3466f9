"""What a folder gives the export, as `export.CHAPTERS`, for records of its own that are not runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db.models import QuerySet

from calibrations import installed
from calibrations.models import Signing
from calibrations.reports.blocks import Section
from labqa.audit.records import Record
from labqa.labels import Label

from .scope import Scope


@dataclass(frozen=True)
class HeldFile:
    """A stored file, whose SHA-256 is in this field of the item's record or of one of its parts."""

    record: Record
    field: str
    name: str


@dataclass(frozen=True)
class Computed:
    """What `labqa verify` computes again. Input and result must lie within fields that the trail holds by hash."""

    name: str
    version: int
    input: dict[str, Any]
    result: dict[str, Any]
    findings: list[dict[str, Any]]


@dataclass(frozen=True)
class Item:
    #: Its page.
    sections: list[Section]
    #: The records whose `audit_subject` it is.
    parts: Sequence[Record] = ()
    files: Sequence[HeldFile] = ()
    computed: Sequence[Computed] = ()
    #: The `record_hash` of each is the digest of the signed content.
    signatures: Sequence[Signing] = ()
    signed_content: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Chapter:
    #: Names its folder and its list.
    slug: str
    title: Label
    records: Callable[[Scope], QuerySet[Any]]
    #: Its list: the headings after the record's own name, and a record's cells under them.
    columns: Sequence[Label]
    cells: Callable[[Any], list[str]]
    item: Callable[[Any], Item]


def chapters_in(scope: Scope) -> list[Chapter]:
    """Return the installed chapters that have a record in this scope."""
    return [each for each in installed.load_all("export") if each.records(scope).exists()]
