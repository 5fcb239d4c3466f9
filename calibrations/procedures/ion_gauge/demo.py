"""Two years of two simulated gauges. The hot cathode is fouled by a test and mended; the cold one runs up its hours."""

from collections.abc import Sequence
from datetime import timedelta
from functools import partial
from random import Random

from django.utils import timezone

from calibrations.demo.stage import FIRST_DAY, Stage
from instruments import workflows as register
from instruments.models import (
    Instrument,
    Observation,
    ReferenceStandard,
    ServiceEvent,
    SettingsCombination,
    StandardCertificate,
    UsageReading,
)
from instruments.usage import workflows as usage
from labqa import clock

from . import simulation, workflows
from .computations import CALIBRATION, COLD_CATHODE, EMISSION, TIMING
from .settings import KEY

HOT = {
    "type": "hot-cathode",
    "emission_current_ma": "1",
    "sensitivity": "10",
    "sensitivity_unit": "1/torr",
    "position": "Port 3",
    "orientation": "Facing the test item",
    "enclosure": "tubulated",
    "opening_diameter_mm": "25",
    "opening_length_mm": "60",
    "envelope_diameter_mm": "55",
}
COLD = {
    "type": "penning",
    "anode_voltage_v": "3300",
    "sensitivity": "1.5",
    "sensitivity_unit": "A/mbar",
    "position": "Door",
    "orientation": "Facing the shroud",
    "enclosure": "tubulated",
    "opening_diameter_mm": "35",
    "opening_length_mm": "50",
    "pumping_speed_l_per_s": "0.5",
}
_LIMITS = {"tolerance": "20", "linearity_limit_percent": "10", "interval_days": "365"}
_TEST = "Simulated thermal-vacuum test"


def _add_gauge(
    stage: Stage, number: int, name: str, settings: dict[str, str], limits: dict[str, str]
) -> SettingsCombination:
    instrument = Instrument(
        asset_number=f"IG-0{number}",
        name=name,
        kind=KEY,
        maker="Simulated",
        serial_number=f"SIM-030{number}",
        location="Space simulator",
    )
    register.save_instrument(stage.manager, instrument)
    return register.add_combination(stage.manager, instrument, "", settings, _LIMITS | limits)


def _add_reference(stage: Stage) -> ReferenceStandard:
    standard = ReferenceStandard(
        code="VAC-REF", name="Reference ionization gauge", maker="Simulated supplier", kind=KEY
    )
    certificate = StandardCertificate(
        standard=register.save_standard(stage.manager, standard),
        number="SIM-VAC-REF",
        issuer="Simulated supplier",
        traceability="Simulated continuous expansion",
        valid_from=clock.now().date() - timedelta(30),
        valid_until=clock.now().date() + timedelta(1100),
        values=[{"quantity": "Correction factor", "value": "1.012", "uncertainty": "0.030", "k": "2"}],
    )
    register.add_certificate(stage.manager, certificate)
    return standard


def _submit_run(
    stage: Stage,
    gauge: SettingsCombination,
    run_type: str,
    entry: dict[str, str],
    files: Sequence[tuple[str, bytes]] = (),
) -> None:
    run = stage.draft(gauge, run_type)
    stage.fill(run, entry | {"unit": entry.get("unit", "mbar")}, files)
    stage.submit(run)


def _read_meter(stage: Stage, gauge: SettingsCombination, hours: int) -> None:
    usage.record_reading(
        stage.technician,
        UsageReading(instrument=gauge.instrument, occurred_at=clock.this_minute(), hours=str(hours)),
    )


def _calibrate(
    stage: Stage,
    gauge: SettingsCombination,
    reference: ReferenceStandard,
    hours: int,
    gain: float,
    occasion: str = "",
) -> None:
    hot = gauge.settings["type"] == "hot-cathode"
    entry = simulation.comparison(Random(hours), gain, 1.002 if hot else 1.012, 1 if hot else 2) | {
        "reference_standard": str(reference.pk),
        "reference_unit": "mbar",
        "chamber_k": "296",
        "gauge_k": "330" if hot else "",
        "background": "3e-10" if hot else "",
        "half_widths.reference_drift": "2",
        "half_widths.readout": "0.5",
        "half_widths.gradient": "1",
        "occasion": occasion,
        "test": _TEST if occasion else "",
        "as_left": "applied",
    }
    _read_meter(stage, gauge, hours)
    _submit_run(stage, gauge, CALIBRATION.name, entry)


def _emission_entry(highest_na: str) -> dict[str, str]:
    points = [("0.1", "0.0301"), ("1", "0.304"), ("4", highest_na)]
    names = ("emission_ma", "gauge")
    cells = {
        f"points.{n}.{name}": text
        for n, point in enumerate(points)
        for name, text in zip(names, point, strict=True)
    }
    return cells | {"unit": "nA", "scatter_percent": "0.5"}


def _record_service(stage: Stage, gauge: SettingsCombination, kind: str, description: str) -> None:
    event = ServiceEvent(
        instrument=gauge.instrument, kind=kind, occurred_at=clock.this_minute(), description=description
    )
    register.record_service(stage.technician, event)


def _correct_log(stage: Stage, gauge: SettingsCombination) -> None:
    start = timezone.make_naive(clock.this_minute(), stage.lab.zone) - timedelta(hours=26)
    log = workflows.upload_log(
        stage.technician, gauge, "simulated-pump-down.csv", simulation.pump_down_log(start)
    )
    entry = {
        "time_column": "A",
        "time_kind": "dates",
        "reading_column": "B",
        "unit": "mbar",
        "chamber_k": "100",
        "notes": _TEST,
    }
    gases = [("H2O", "70", "1.1", "maker"), ("N2", "25", "", ""), ("C4H10", "5", "", "")]
    for row, gas in enumerate(gases):
        entry |= {
            f"composition.{row}.{name}": text
            for name, text in zip(("gas", "percent", "factor", "origin"), gas, strict=True)
        }
    workflows.request_report(stage.technician, gauge, entry, log)


def _observe(stage: Stage, gauge: SettingsCombination) -> None:
    seen = Observation(
        instrument=gauge.instrument,
        occurred_at=clock.this_minute(),
        description="The envelope is discoloured.",
    )
    usage.record_observation(stage.technician, seen)


def _plan(stage: Stage) -> None:
    reference = _add_reference(stage)
    hot = _add_gauge(
        stage,
        1,
        "Bayard-Alpert gauge",
        HOT,
        {"usage_limit_h": "4000", "emission_limit_percent": "10", "recovery_limit_min": "30"},
    )
    cold = _add_gauge(
        stage,
        2,
        "Penning gauge",
        COLD,
        {"usage_limit_h": "5000", "voltage_limit_percent": "10", "background_limit_percent": "10"},
    )
    calibrate = partial(_calibrate, stage, hot, reference)
    voltages = {"gauge": "2.0e-6", "without_magnet": "4e-8", "scatter_percent": "1"}
    for step, row in (("lower", ("2640", "1.56e-6", "-20")), ("higher", ("3960", "2.46e-6", "20"))):
        voltages |= {
            f"{step}.{name}": text
            for name, text in zip(("voltage_v", "gauge", "specified_percent"), row, strict=True)
        }
    recovery = [("simulated-degas.csv", simulation.recovery_log())]
    story = {
        700: partial(calibrate, 120, 0.93),
        699: partial(_submit_run, stage, hot, TIMING.name, {"test": "recovery", "event_s": "120"}, recovery),
        380: partial(calibrate, 3300, 0.91),
        300: partial(_submit_run, stage, hot, EMISSION.name, _emission_entry("1.23")),
        160: partial(calibrate, 5600, 0.90, "before"),
        150: partial(_record_service, stage, hot, "degas", "Electron bombardment for 3 min."),
        149: partial(_correct_log, stage, hot),
        122: partial(_observe, stage, hot),
        121: partial(_submit_run, stage, hot, EMISSION.name, _emission_entry("1.49")),
        118: partial(calibrate, 6550, 0.81, "after"),
        114: partial(
            _record_service, stage, hot, "bake-out", "A mild bake at 150 °C for 12 h, then a degas."
        ),
        112: partial(calibrate, 6600, 0.85),
        10: partial(_read_meter, stage, hot, 7750),
        600: partial(_calibrate, stage, cold, reference, 40, 1.12),
        250: partial(_calibrate, stage, cold, reference, 4400, 1.08),
        90: partial(_submit_run, stage, cold, COLD_CATHODE.name, voltages),
        6: partial(_read_meter, stage, cold, 9080),
    }
    for days_ago, act in story.items():
        stage.on(days_ago, act, hour=13)


def plan_demo(stage: Stage) -> None:
    stage.on(FIRST_DAY, partial(_plan, stage), hour=8.8)
