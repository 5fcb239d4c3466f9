"""A study's analysis: computed for a draft, and read from the record once it is approved."""

from dataclasses import replace
from functools import cache

from pydantic import TypeAdapter

from calibrations.metrology.interlab.precision import by_level

from .computations.study import STUDY, Analysis, analyse
from .contents import Contents


@cache
def _reader() -> TypeAdapter[Analysis]:
    return TypeAdapter(Analysis)


def analysis_of(contents: Contents, *, everything: bool = False) -> Analysis:
    """Compute or load a study's analysis. With `everything`, the excluded results count as well."""
    if (stored := contents.study.result) is None:
        return analyse(STUDY.parse(contents.typed_input()), everything=everything)
    analysis = _reader().validate_python(
        (everything and stored["without_exclusions"]) or stored["with_exclusions"]
    )
    # PostgreSQL does not keep the order of keys.
    return replace(analysis, materials=by_level(analysis.materials))
