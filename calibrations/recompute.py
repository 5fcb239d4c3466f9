"""Computing a stored run again, with no Django, so that a lab and an export are checked alike."""

import json
import math
from collections.abc import Iterator
from typing import Any

from labqa.problems import InputError

from .procedures.computation import computation_named, computations

#: Another processor or library version moves the last digits. At 1000 eV this allows 0.00001 eV.
RELATIVE_TOLERANCE = 1e-8
#: For a difference of nearly equal numbers, whose own size says nothing about its rounding error.
ABSOLUTE_TOLERANCE = 1e-9


def comparable(run_type: str, version: int) -> bool:
    """Whether this release has the very computation that made a run. Another may rightly differ."""
    return any(each.name == run_type and each.version == version for each in computations())


def disagreement(
    run_type: str, version: int, given: dict[str, Any], result: dict[str, Any], findings: list[dict[str, Any]]
) -> str:
    """The first way in which a stored result is not what its input gives, or an empty text.

    `findings` are the computation's own, without those on the entry.
    """
    if not comparable(run_type, version):
        return ""
    try:
        computed, found = computation_named(run_type)(given)
    except InputError as error:
        return f"the input cannot be computed ({str(error).rstrip('.')})"
    if difference := next(_differences("result", result, computed.model_dump(mode="json")), ""):
        return difference
    stored_codes = sorted(str(each.get("code")) for each in findings)
    codes = sorted(each.code for each in found)
    if stored_codes != codes:
        return f"the findings are {_listed(stored_codes)}, but the input gives {_listed(codes)}"
    return ""


def _differences(path: str, stored: Any, computed: Any) -> Iterator[str]:
    if isinstance(stored, dict) and isinstance(computed, dict):
        # Only the stored keys: a later release may add to a result without changing it.
        for key in sorted(stored):
            if key in computed:
                yield from _differences(f"{path}.{key}", stored[key], computed[key])
            else:
                yield f"{path}.{key} is {_shown(stored[key])}, but the input gives no such value"
    elif isinstance(stored, list) and isinstance(computed, list):
        if len(stored) != len(computed):
            yield f"{path} has {len(stored)} values, but the input gives {len(computed)}"
        for index, pair in enumerate(zip(stored, computed, strict=False)):
            yield from _differences(f"{path}.{index}", *pair)
    elif not _agree(stored, computed):
        yield f"{path} is {_shown(stored)}, but the input gives {_shown(computed)}"


def _agree(stored: Any, computed: Any) -> bool:
    if {type(stored), type(computed)} <= {int, float}:
        try:
            return math.isclose(stored, computed, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)
        except OverflowError:  # JSON has integers that no float can hold
            return False
    return type(stored) is type(computed) and bool(stored == computed)


def _shown(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 80 else f"{text[:80]}…"


def _listed(codes: list[str]) -> str:
    return ", ".join(codes) or "none"
