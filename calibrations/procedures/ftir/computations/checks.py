"""`ftir-checks`: each check's figure against the lab's own limit. The source sets none."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from calibrations.framework.computation import Computation, Finding, Number, Schema, finding
from calibrations.metrology.control import Verdict, judge, worst_verdict
from calibrations.metrology.ftir.checks import FULL_LINE_PERCENT, SILICON_PERCENT
from calibrations.metrology.ftir.scales import Scale
from calibrations.metrology.rounding import fixed, plain
from labqa.exceptions import InputError, gettext_noop

from .check_spectra import Check, checks_for, read_check
from .recorded import (
    MAX_VALUE,
    Celsius,
    Name,
    Recorded,
    Resolution,
    Scans,
    Spectrometer,
    errors_under,
    recording_findings,
)

MIN_SIGNAL = 1e-12


class Observed(Schema):
    """In percent transmittance; for the throughput, the signal at 1107 cm⁻¹ in the instrument's unit."""

    value: Annotated[Number, Field(ge=-MAX_VALUE, le=MAX_VALUE)] | None = None
    spectrum: Recorded | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.value is None) == (self.spectrum is None):
            raise InputError(gettext_noop("Give a value or a spectrum, and not both."), field="value")
        return self


class ChecksInput(Schema):
    spectrometer: Spectrometer = "ftir"
    checks: Annotated[dict[Check, Observed], Field(min_length=1)]
    #: In percent transmittance; for the throughput, in percent of `usual_throughput`.
    limits: dict[Check, Annotated[Number, Field(gt=0, le=100)]] = {}
    usual_throughput: Annotated[Number, Field(ge=MIN_SIGNAL, le=MAX_VALUE)] | None = None
    room_temperature_c: Celsius | None = None
    chamber_temperature_c: Celsius | None = None
    #: The lab's range for both temperatures.
    least_temperature_c: Celsius | None = None
    most_temperature_c: Celsius | None = None
    scans: Scans | None = None
    resolution_per_cm: Resolution | None = None
    #: The run of a control specimen whose failure still stands, if there is one.
    failed_control: Name = ""

    @model_validator(mode="after")
    def _computable(self) -> Self:
        for check in sorted(self.checks.keys() - checks_for(self.spectrometer)):
            text = gettext_noop(
                "The 0 % line is for dispersive instruments only, and the throughput for FTIR."
            )
            raise InputError(text, field=f"checks.{check}")
        if Check.THROUGHPUT in self.limits and not self.usual_throughput:
            text = gettext_noop("A limit for the throughput needs its usual value.")
            raise InputError(text, field="usual_throughput")
        if (noise := self.checks.get(Check.NOISE)) and (noise.value or 0) < 0:
            raise InputError(gettext_noop("Noise cannot be negative."), field="checks.noise.value")
        return self


class CheckResult(Schema):
    value: float
    #: What the limit applies to. Null for a throughput with no usual value.
    deviation: float | None
    limit: float | None
    status: Verdict
    #: The scale and the details are set only if the value comes from a spectrum.
    scale: Scale | None
    details: dict[str, float]


class ChecksResult(Schema):
    checks: dict[Check, CheckResult]
    #: Null if a check that has a limit was left out and none failed: that shows the instrument neither fit nor unfit.
    status: Verdict | None


def _deviation(inputs: ChecksInput, check: Check, value: float) -> float | None:
    if check is Check.THROUGHPUT:
        return 100 * (value / inputs.usual_throughput - 1) if inputs.usual_throughput else None
    return value - SILICON_PERCENT if check is Check.LINEARITY else value


def _status(check: Check, deviation: float | None, limit: float | None) -> Verdict:
    """Judge a check. The noise never warns, because it is never near zero and scatters too widely to show a drift."""
    if deviation is None or limit is None:
        return Verdict.RESULTS_ONLY
    status = judge(deviation, 0, limit)
    return Verdict.IN_TOLERANCE if check is Check.NOISE and status is Verdict.RECALIBRATE else status


def _checked(inputs: ChecksInput, check: Check) -> CheckResult:
    observed, taken = inputs.checks[check], None
    if observed.spectrum:
        with errors_under(f"checks.{check}.spectrum"):
            taken = read_check(check, observed.spectrum.spectrum(), observed.spectrum.scale)
    value = taken.value if taken else observed.value or 0.0
    deviation, limit = _deviation(inputs, check, value), inputs.limits.get(check)
    return CheckResult(
        value=value,
        deviation=deviation,
        limit=limit,
        status=_status(check, deviation, limit),
        scale=taken.scale if taken else None,
        details=taken.details if taken else {},
    )


def _check_typos(results: dict[Check, CheckResult]) -> Iterator[Finding]:
    def field(check: Check) -> str:
        return f"checks.{check}.{'spectrum' if results[check].scale else 'value'}"

    noise, silicon = results.get(Check.NOISE), results.get(Check.LINEARITY)
    level = noise.details.get("mean_percent") if noise else None
    if level is not None and not FULL_LINE_PERCENT[0] <= level <= FULL_LINE_PERCENT[1]:
        text = gettext_noop("The line lies at {level} %, outside 97–103 %. Is it the right spectrum?")
        yield finding("full-line-off", "question", text, field(Check.NOISE), level=fixed(level, 1))
    if silicon and abs(silicon.value - SILICON_PERCENT) > 10:
        text = gettext_noop("{value} % is far from 53.8 %. Is it in percent, and measured against air?")
        yield finding(
            "far-from-silicon", "question", text, field(Check.LINEARITY), value=fixed(silicon.value, 2)
        )
    for check in (Check.NOISE, Check.ZERO, Check.STRAY_LIGHT):
        if check in results and abs(results[check].value) > 10:
            text = gettext_noop("{value} % is far from zero. Is it the right figure or spectrum?")
            yield finding(
                "far-from-zero", "question", text, field(check), value=fixed(results[check].value, 1)
            )


def _check_temperatures(inputs: ChecksInput) -> Iterator[Finding]:
    least, most = inputs.least_temperature_c, inputs.most_temperature_c
    for name in ("room_temperature_c", "chamber_temperature_c"):
        if (celsius := getattr(inputs, name)) is None:
            yield finding("temperature-not-recorded", "info", gettext_noop("This is not on record."), name)
        elif least is not None and celsius < least:
            text = gettext_noop("{celsius} °C is below the lab's limit of {limit} °C.")
            yield finding("temperature", "warning", text, name, celsius=plain(celsius), limit=plain(least))
        elif most is not None and celsius > most:
            text = gettext_noop("{celsius} °C is above the lab's limit of {limit} °C.")
            yield finding("temperature", "warning", text, name, celsius=plain(celsius), limit=plain(most))


def check_instrument(inputs: ChecksInput) -> tuple[ChecksResult, list[Finding]]:
    due = checks_for(inputs.spectrometer)
    results = {check: _checked(inputs, check) for check in due if check in inputs.checks}
    left_out = [check for check in due if check not in results]
    status = worst_verdict(each.status for each in results.values())
    undecided = status is not Verdict.OUT_OF_TOLERANCE and any(check in inputs.limits for check in left_out)
    text = gettext_noop("This check was not made.")
    findings = [
        *_check_typos(results),
        *(finding("check-not-made", "warning", text, f"checks.{check}") for check in left_out),
        *_check_temperatures(inputs),
        *recording_findings(inputs.spectrometer, inputs.scans, inputs.resolution_per_cm),
    ]
    return ChecksResult(checks=results, status=None if undecided else status), findings


CHECKS = Computation("ftir-checks", ChecksInput, ChecksResult, check_instrument)
