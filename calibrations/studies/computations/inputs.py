"""The types and limits that the inputs of the `interlab-` computations share."""

from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from calibrations.framework.computation import Number, Schema
from calibrations.metrology.interlab.cells import Row
from labqa.exceptions import InputError, gettext_noop

MAX_RESULTS = 50_000
MAX_LABS = 500
MAX_MATERIALS = 500
MAX_NAME = 100
#: These bounds are wide enough for atoms per cm³, and narrow enough that no weighted square overflows.
SMALLEST, LARGEST = 1e-30, 1e30


def in_bounds(value: float) -> float:
    if value and not SMALLEST <= abs(value) <= LARGEST:
        raise InputError(gettext_noop("This is too large or too small to use. Choose another unit."))
    return value


def _whole_number_as_text(name: Any) -> Any:
    return str(name) if type(name) is int else name


def _without_gaps(values: Any) -> Any:
    return [each for each in values if each is not None] if isinstance(values, list) else values


Value = Annotated[Number, AfterValidator(in_bounds)]
Positive = Annotated[Value, Field(gt=0)]
#: A missing replicate may be given as null, and is dropped.
Values = Annotated[list[Value], Field(max_length=MAX_RESULTS), BeforeValidator(_without_gaps)]
OptionalName = Annotated[str, Field(max_length=MAX_NAME), BeforeValidator(_whole_number_as_text)]
Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME), BeforeValidator(_whole_number_as_text)]


class Replicates(Schema):
    """What one laboratory found on one specimen in one session."""

    material: Name
    lab: Name
    values: Values
    test_set: OptionalName = ""
    session: OptionalName = ""

    def row(self, more: Iterable[float] = ()) -> Row:
        return self.lab, self.material, self.test_set, self.session, [*self.values, *more]


def check_size(results: int, labs: int, materials: int, field: str = "") -> None:
    if results > MAX_RESULTS or labs > MAX_LABS or materials > MAX_MATERIALS:
        text = gettext_noop(
            "A study holds at most {results} results, {labs} laboratories and {materials} materials."
        )
        raise InputError(text, field=field, results=MAX_RESULTS, labs=MAX_LABS, materials=MAX_MATERIALS)
