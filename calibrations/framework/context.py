"""What the core tells an entry form about the records that were in force."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

from calibrations.metrology.control import Verdict


@dataclass(frozen=True)
class RawFile:
    name: str
    sha256: str

    @property
    def key(self) -> str:
        """How an entry's reference to a part of it begins. An amendment's copy has another id, but this key."""
        return f"{self.sha256[:12]}:"


@dataclass(frozen=True)
class Standard:
    pk: int
    code: str
    name: str
    #: From its certificate on the day: quantity, value, and perhaps unit, uncertainty and k, all as text.
    values: list[dict[str, str]] = field(default_factory=list)

    def __str__(self) -> str:
        return f"{self.code} {self.name}"


@dataclass(frozen=True)
class EarlierRun:
    """A standing run that was judged, and measured before the one in hand."""

    number: str
    day: date
    verdict: Verdict
    #: Service that voids a calibration, or a sign that one is needed, has been recorded since.
    is_outdated: bool = False


@dataclass(frozen=True)
class EntryContext:
    """What was in force when a run was measured."""

    settings: dict[str, str]
    schedule: dict[str, str]
    files: list[RawFile] = field(default_factory=list)
    #: The result of the baseline run, and the values of the correction in force.
    baseline: Any = None
    correction: dict[str, Any] | None = None
    amending: bool = False
    #: For an amendment: the values of the correction that was really applied after the original.
    applied: dict[str, Any] | None = None
    #: Those that can be chosen.
    standards: list[Standard] = field(default_factory=list)
    #: For each day of its measurements, in order: the latest run of the type that this one `follows`.
    followed: dict[date, EarlierRun | None] = field(default_factory=dict)
    #: If it `follows` one, also the latest other run of its own type.
    previous: EarlierRun | None = None
    #: A failure, service that voids a calibration, or a call for one came between its first day and its last.
    is_interrupted: bool = False
