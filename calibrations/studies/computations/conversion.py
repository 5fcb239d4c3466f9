"""`interlab-conversion` and `interlab-mandel`: the two fits, on points that are already paired."""

from dataclasses import asdict
from typing import Annotated, Self

from pydantic import Field, model_validator

from calibrations.framework.computation import Computation, Finding, Schema
from calibrations.metrology.interlab.cells import grouped
from calibrations.metrology.interlab.croarkin import FreeLine, coefficient, free_line
from calibrations.metrology.interlab.lack_of_fit import LackOfFit
from calibrations.metrology.interlab.mandel import fit_mandel
from calibrations.metrology.interlab.points import Point
from calibrations.metrology.interlab.reference_screens import intercept
from labqa.exceptions import InputError, gettext_noop

from . import notes
from .flag_texts import as_finding
from .inputs import MAX_RESULTS, Name, OptionalName, Positive, Values, check_size


class PairedPoint(Schema):
    #: `x` is the test method's level, and `y` has the reference method's replicates.
    x: Positive
    y: Values
    lab: OptionalName = ""
    material: OptionalName = ""

    @model_validator(mode="after")
    def _has_a_value(self) -> Self:
        if not self.y:
            raise InputError(gettext_noop("Give at least one value."), field="y")
        return self

    def point(self, x_same_specimen: float | None = None) -> Point:
        return Point(self.x, self.y, self.lab, self.material, x_same_specimen=x_same_specimen)


class LabPoint(PairedPoint):
    lab: Name
    #: The level on the very specimen that this laboratory measured, for the systematic part.
    x_same_specimen: Positive | None = None


class MandelInput(Schema):
    points: Annotated[list[PairedPoint], Field(min_length=1, max_length=MAX_RESULTS)]


class MandelResult(Schema):
    slope: float
    slope_se: float | None
    lack_of_fit_factor: float | None
    replication_factor: float | None
    standardised_residuals: list[float | None]


class ConversionInput(Schema):
    points: Annotated[list[LabPoint], Field(min_length=1, max_length=MAX_RESULTS)]
    #: The laboratories that are pooled. If none is named, all are.
    pooled_labs: Annotated[list[Name], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _computable(self) -> Self:
        labs = {each.lab for each in self.points}
        check_size(sum(len(each.y) for each in self.points), len(labs), 0, "points")
        if unknown := set(self.pooled_labs or ()) - labs:
            text = gettext_noop("Laboratory {labs} has no points.")
            raise InputError(text, field="pooled_labs", labs=notes.format_names(unknown))
        return self


class ConversionResult(Schema):
    labs: dict[str, FreeLine]
    pooled_labs: list[str]
    coefficient: float
    coefficient_sd: float | None
    degrees_of_freedom: int
    systematic: float | None
    total_uncertainty: float | None
    pooled_line: FreeLine
    pooled_lack_of_fit: LackOfFit | None


def _mandel(given: MandelInput) -> tuple[MandelResult, list[Finding]]:
    fit = fit_mandel([each.point() for each in given.points])
    conditions = {"no-replicates": fit.replication_factor is None, "exact-fit": fit.slope_se == 0}
    stated = [*notes.on_mandel(fit), *(notes.Note(code) for code, applies in conditions.items() if applies)]
    return MandelResult(**asdict(fit)), notes.findings(stated)


def _conversion(given: ConversionInput) -> tuple[ConversionResult, list[Finding]]:
    labs = grouped((each.point(each.x_same_specimen) for each in given.points), lambda point: point.lab)
    accepted = list(dict.fromkeys(given.pooled_labs or labs))
    lines = {lab: free_line(points) for lab, points in labs.items()}
    pooled = coefficient([point for lab in accepted for point in labs[lab]])
    result = ConversionResult(
        labs=lines,
        pooled_labs=accepted,
        coefficient=pooled.value,
        coefficient_sd=pooled.sd,
        degrees_of_freedom=pooled.degrees_of_freedom,
        systematic=pooled.systematic,
        total_uncertainty=pooled.total_uncertainty,
        pooled_line=pooled.free_line,
        pooled_lack_of_fit=pooled.lack_of_fit,
    )
    flagged = [as_finding(flag) for lab, line in lines.items() for flag in intercept(lab, line)]
    return result, flagged + notes.findings(notes.on_croarkin(lines, pooled))


CONVERSION = Computation("interlab-conversion", ConversionInput, ConversionResult, _conversion)
MANDEL = Computation("interlab-mandel", MandelInput, MandelResult, _mandel)
