"""The inputs that both run types share: spectra, and how they were recorded."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from calibrations.framework.computation import Finding, Number, Schema, finding, refuse_boolean
from calibrations.metrology.control import exceeds
from calibrations.metrology.ftir.scales import Scale, transmittance
from calibrations.metrology.ftir.spectrum import Spectrum
from calibrations.metrology.rounding import plain, roughly
from labqa.exceptions import InputError, gettext_noop

MAX_POINTS, MAX_VALUE = 200_000, 1e15
MIN_SCANS = 64
COARSEST_RESOLUTION_PER_CM = {"ftir": 4.0, "dispersive": 5.0}

Spectrometer = Literal["ftir", "dispersive"]
Name = Annotated[str, Field(max_length=300)]
Scans = Annotated[int, BeforeValidator(refuse_boolean), Field(ge=1)]
Resolution = Annotated[Number, Field(gt=0, le=10_000)]
Celsius = Annotated[Number, Field(ge=-20, le=80)]
Points = Annotated[
    list[Annotated[Number, Field(ge=-MAX_VALUE, le=MAX_VALUE)]], Field(min_length=2, max_length=MAX_POINTS)
]


class Recorded(Schema):
    """A spectrum. Its axis may rise or fall."""

    name: Name = ""
    wavenumber_per_cm: Points
    values: Points
    #: Without it, the values must leave no doubt.
    scale: Scale | None = None

    @model_validator(mode="after")
    def _one_value_a_point(self) -> Self:
        if len(self.values) != len(self.wavenumber_per_cm):
            raise InputError(gettext_noop("Give one value for each wavenumber."), field="values")
        return self

    def spectrum(self) -> Spectrum:
        return Spectrum.of(self.wavenumber_per_cm, self.values)


def as_fraction(spectrum: Spectrum, scale: Scale) -> Spectrum:
    return Spectrum(spectrum.x, transmittance(spectrum.y, scale))


def unknown_scale(level: float) -> InputError:
    text = gettext_noop(
        "The values lie near {level}, which does not tell percent, fraction and absorbance apart. "
        "Say which they are."
    )
    return InputError(text, field="scale", level=roughly(level))


@contextmanager
def errors_under(path: str) -> Iterator[None]:
    """Prefix this path to the field of any InputError that is raised in the block."""
    try:
        yield
    except InputError as error:
        raise error.at(".".join(filter(None, [path, error.field]))) from None


def recording_findings(
    spectrometer: Spectrometer, scans: int | None, resolution_per_cm: float | None
) -> list[Finding]:
    """Check the scans and the resolution against section 2.

    A dispersive instrument may scan slowly instead of averaging.
    """
    found, coarsest = [], COARSEST_RESOLUTION_PER_CM[spectrometer]
    if spectrometer == "ftir" and scans is not None and scans < MIN_SCANS:
        text = gettext_noop("The number of scans was {scans}, and the method asks for {least} or more.")
        found.append(finding("too-few-scans", "warning", text, scans=scans, least=MIN_SCANS))
    if resolution_per_cm is not None and exceeds(resolution_per_cm, coarsest):
        text = gettext_noop(
            "The resolution was {resolution} cm⁻¹, and the method asks for {coarsest} cm⁻¹ or better. "
            "A coarser one makes the band too shallow."
        )
        values = {"resolution": plain(round(resolution_per_cm, 2)), "coarsest": plain(coarsest)}
        found.append(finding("coarse-resolution", "warning", text, **values))
    return found
