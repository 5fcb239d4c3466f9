"""The flags that screening raises. A flag changes no figure, because only a person can exclude a result."""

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
