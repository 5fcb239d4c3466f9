"""`interlab-precision`: repeatability, reproducibility, and Mandel's h and k."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from calibrations.framework.computation import Computation, Finding, Schema
from calibrations.metrology.interlab import screens
from calibrations.metrology.interlab.cells import Spread, cells_of
from calibrations.metrology.interlab.precision import MaterialPrecision, precision, within_labs
from labqa.exceptions import InputError, gettext_noop

from . import notes
from .flag_texts import as_finding
from .inputs import MAX_RESULTS, Replicates, check_size


class PrecisionInput(Schema):
    results: Annotated[list[Replicates], Field(min_length=1, max_length=MAX_RESULTS)]

    @model_validator(mode="after")
    def _computable(self) -> Self:
        count = sum(len(each.values) for each in self.results)
        if not count:
            raise InputError(gettext_noop("Give at least one value."), field="results")
        labs, materials = {each.lab for each in self.results}, {each.material for each in self.results}
        check_size(count, len(labs), len(materials), "results")
        return self


class PrecisionResult(Schema):
    materials: dict[str, MaterialPrecision]
    #: Each laboratory's repeatability, pooled over its materials.
    within_labs: dict[str, Spread]


def _compute(given: PrecisionInput) -> tuple[PrecisionResult, list[Finding]]:
    cells = cells_of(each.row() for each in given.results)
    materials = precision(cells)
    flagged = [as_finding(flag) for flag in screens.inconsistencies(materials)]
    result = PrecisionResult(materials=materials, within_labs=within_labs(cells))
    return result, flagged + notes.findings(notes.on_precision(materials))


PRECISION = Computation("interlab-precision", PrecisionInput, PrecisionResult, _compute)
