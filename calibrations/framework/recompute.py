"""Computing a stored run again, with no Django, so that a lab and an export are checked alike."""

import json
import math
from collections.abc import Callable, Iterator
from random import Random
from typing import Any

from labqa.exceptions import InputError

from .computation import Computation, computations

#: Another processor or library version moves the last digits. At 1000 eV this allows 0.00001 eV.
RELATIVE_TOLERANCE = 1e-8
#: For a difference of nearly equal numbers, whose own size says nothing about its rounding error.
#: A pressure or a current can be this small in its own right, and `_Rounding` tells the two apart.
ABSOLUTE_TOLERANCE = 1e-9

_NUDGE, _TRIALS, _MARGIN = 1e-12, 3, 100

#: The keys and indexes that lead to a value inside a result.
Steps = tuple[str | int, ...]


def _computation(name: str, version: int) -> Computation | None:
    known = (each for latest in computations() if latest.name == name for each in latest.versions)
    return next((each for each in known if each.version == version), None)


def can_recompute(run_type: str, version: int) -> bool:
    """Whether this release has the version that made a record. It lacks only those of later releases."""
    return _computation(run_type, version) is not None


def find_disagreement(
    run_type: str, version: int, given: dict[str, Any], result: dict[str, Any], findings: list[dict[str, Any]]
) -> str:
    """Describe the first difference between a stored result and what its input gives. Give "" if there is none.

    `findings` are the computation's own, without those on the entry.
    """
    if not (computation := _computation(run_type, version)):
        return ""
    try:
        computed, found = computation(given)
    except InputError as error:
        return f"the input cannot be computed ({str(error).rstrip('.')})"
    agree = _Rounding(computation, given).agree
    if difference := next(_differences(("result",), result, computed.model_dump(mode="json"), agree), ""):
        return difference
    stored_codes = sorted(str(each.get("code")) for each in findings)
    codes = sorted(each.code for each in found)
    if stored_codes != codes:
        return f"the findings are {_listed(stored_codes)}, but the input gives {_listed(codes)}"
    return ""


def _differences(path: Steps, stored: Any, computed: Any, agree: Callable[..., bool]) -> Iterator[str]:
    def where(*more: str) -> str:
        return ".".join(map(str, (*path, *more)))

    if isinstance(stored, dict) and isinstance(computed, dict):
        # Only the stored keys are compared, because a later release may add keys to a result.
        for key in sorted(stored):
            if key in computed:
                yield from _differences((*path, key), stored[key], computed[key], agree)
            else:
                yield f"{where(key)} is {_shown(stored[key])}, but the input gives no such value"
    elif isinstance(stored, list) and isinstance(computed, list):
        if len(stored) != len(computed):
            yield f"{where()} has {len(stored)} values, but the input gives {len(computed)}"
        for index, (one, other) in enumerate(zip(stored, computed, strict=False)):
            yield from _differences((*path, index), one, other, agree)
    elif not agree(path, stored, computed):
        yield f"{where()} is {_shown(stored)}, but the input gives {_shown(computed)}"


class _Rounding:
    """Decides whether rounding can explain a difference.

    A tiny difference is tested by computing again with the input's twelfth digits changed. What is left of a
    subtraction then moves by far more than rounding moves it, while a small quantity keeps its digits.
    """

    def __init__(self, computation: Computation, given: dict[str, Any]) -> None:
        self._computation, self._given = computation, given
        self._trials: dict[int, Any] = {}

    def agree(self, path: Steps, stored: Any, computed: Any) -> bool:
        if not {type(stored), type(computed)} <= {int, float}:
            return type(stored) is type(computed) and bool(stored == computed)
        try:
            if math.isclose(stored, computed, rel_tol=RELATIVE_TOLERANCE):
                return True
            difference = abs(stored - computed)
        except OverflowError:  # JSON has integers that no float can hold
            return False
        return difference <= ABSOLUTE_TOLERANCE and any(
            difference <= _MARGIN * self._movement(trial, path, computed) for trial in range(_TRIALS)
        )

    def _movement(self, trial: int, path: Steps, computed: float) -> float:
        if trial not in self._trials:
            self._trials[trial] = {"result": self._nudged_result(Random(trial))}
        value = self._trials[trial]
        try:
            for step in path:
                value = value[step]
            return abs(value - computed)
        except (LookupError, TypeError):  # the input is on an edge, which is no fault of the record
            return math.inf

    def _nudged_result(self, draw: Random) -> Any:
        """A field that is refused once nudged, such as a coverage factor of 1, is left as it is."""
        given, left = self._computation.parse(self._given).model_dump(mode="json"), set[str]()
        while True:
            try:
                return self._computation(_nudged(given, draw, left))[0].model_dump(mode="json")
            except InputError as error:
                if (name := error.field.rpartition(".")[2]) in left:
                    return None
                left.add(name)


def _nudged(value: Any, draw: Random, left: set[str]) -> Any:
    if isinstance(value, dict):
        return {key: each if key in left else _nudged(each, draw, left) for key, each in value.items()}
    if isinstance(value, list):
        return [_nudged(each, draw, left) for each in value]
    return value * (1 - _NUDGE * draw.random()) if isinstance(value, float) else value


def _shown(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 80 else f"{text[:80]}…"


def _listed(codes: list[str]) -> str:
    return ", ".join(codes) or "none"
