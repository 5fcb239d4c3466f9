"""The method's scope (1.6, 6.4) and working conditions (8.1-8.5). A departure is a finding."""

from collections.abc import Callable

from calibrations.framework.computation import Finding, Number, Schema, finding
from calibrations.metrology.rounding import plain
from labqa.exceptions import gettext_noop


class Settings(Schema):
    pass_energy_ev: Number | None = None
    retardation_ratio: Number | None = None
    resolution_ev: Number | None = None
    emission_angle_deg: Number | None = None


class Conditions(Schema):
    temperature_c: Number | None = None
    warm_up_h: Number | None = None
    foil_purity_percent: Number | None = None
    #: The higher of the C 1s and O 1s peaks, as a percentage of the strongest metal peak.
    contamination_start_percent: Number | None = None
    contamination_end_percent: Number | None = None


#: For each field: a test of what the method allows, and the code and text of the finding if it fails.
Rules = dict[str, tuple[Callable[[float], bool], str, str]]

_SCOPE: Rules = {
    "pass_energy_ev": (
        lambda value: value < 200,
        "pass-energy-out-of-scope",
        gettext_noop("The pass energy is {value} eV; the method covers less than 200 eV (1.6)."),
    ),
    "retardation_ratio": (
        lambda value: value >= 10,
        "retardation-ratio-out-of-scope",
        gettext_noop("The retardation ratio is {value}; the method covers 10 or more (1.6)."),
    ),
    "resolution_ev": (
        lambda value: value <= 1.5,
        "resolution-out-of-scope",
        gettext_noop("The resolution is {value} eV; the method covers 1.5 eV or better (1.6)."),
    ),
    "emission_angle_deg": (
        lambda value: 0 <= value <= 56,
        "angle-out-of-scope",
        gettext_noop("The emission angle is {value}°; the reference energies hold from 0° to 56° (6.4)."),
    ),
}

_CONDITIONS: Rules = {
    "foil_purity_percent": (
        lambda value: value >= 99.8,
        "foil-purity",
        gettext_noop("The foils are {value} % pure; the method asks for at least 99.8 % (8.1)."),
    ),
    "contamination_start_percent": (
        lambda value: value < 2,
        "contamination-at-start",
        gettext_noop("C or O was {value} % at the start; the method asks for less than 2 % (8.3.1)."),
    ),
    "contamination_end_percent": (
        lambda value: value <= 3,
        "contamination-at-end",
        gettext_noop("C or O was {value} % at the end; the method allows 3 % (8.3.1)."),
    ),
    "warm_up_h": (
        lambda value: value >= 1,
        "short-warm-up",
        gettext_noop("The warm-up was {value} h; an X-ray source may need an hour or more (note 5)."),
    ),
}


def _check_rules(values: Schema, rules: Rules, prefix: str) -> list[Finding]:
    return [
        finding(code, "warning", text, f"{prefix}.{name}", value=plain(value))
        for name, (allowed, code, text) in rules.items()
        if (value := getattr(values, name)) is not None and not allowed(value)
    ]


def scope_findings(settings: Settings | None) -> list[Finding]:
    return _check_rules(settings, _SCOPE, "settings") if settings else []


def condition_findings(conditions: Conditions | None, *, require_all: bool = True) -> list[Finding]:
    if conditions is None:
        return []
    found = _check_rules(conditions, _CONDITIONS, "conditions")
    if require_all and None in conditions.model_dump().values():
        text = gettext_noop("Temperature, warm-up, foil purity or cleanliness was not recorded (8.1–8.5).")
        found.append(finding("conditions-not-recorded", "info", text))
    return found
