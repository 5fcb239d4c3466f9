"""What a screen reports. A flag changes no figure: only a person excludes."""

from dataclasses import dataclass
from enum import StrEnum


class Kind(StrEnum):
    """In the order in which they deserve attention."""

    DISAGREEMENT = "disagreement"
    INTERCEPT = "intercept"
    LACK_OF_FIT = "lack-of-fit"
    RANK_ORDER = "rank-order"
    RESIDUAL = "residual"
    REFERENCE_REPLICATES = "reference-replicates"
    H = "h"
    K = "k"
    RANGE = "range"

    @property
    def of_reference(self) -> bool:
        """Whether it is about the reference method's results."""
        return self not in (Kind.DISAGREEMENT, Kind.H, Kind.K, Kind.RANGE)


@dataclass(frozen=True, slots=True)
class Flag:
    kind: Kind
    lab: str
    #: The statistic, and the limit that it passed.
    value: float
    limit: float
    #: Each of these that is empty stands for all.
    materials: tuple[str, ...] = ()
    test_set: str = ""
    session: str = ""
