"""Two years of a simulated diffractometer, whose zero creeps to the warning limit and is set again."""

from datetime import timedelta
from functools import partial

from django.utils import timezone

from calibrations.demo import equipment
from calibrations.demo.stage import FIRST_DAY, Stage
from calibrations.metrology.xrd.materials import Material, Radiation
from instruments import workflows as register
from instruments.models import (
    ReferenceStandard,
    ServiceEvent,
    SettingsCombination,
)
from labqa import clock

from . import simulation
from .entry.field_names import ANGLE, INDICES, cell

RADIUS_MM = 240
#: The fewest Monte Carlo trials that a record may have, so that the demo is ready soon.
TRIALS = "100000"
#: Each run's age in days, how high the 2θ scale reads in degrees, and whether the run is from a scan.
RUNS = [
    (730, 0.002, False),
    (615, 0.007, False),
    (500, 0.013, False),
    (385, 0.022, False),
    (270, 0.042, True),
    (264, -0.001, True),
    (150, 0.003, False),
    (35, 0.005, True),
]
#: This run takes the displacement as zero, as the paper does, and so has a sweep and a larger uncertainty.
UNREFINED = 150


def _add_standard(stage: Stage, code: str, name: str, material: Material) -> ReferenceStandard:
    values = [
        {"quantity": axis, "value": str(edge), "unit": "Å", "uncertainty": f"{edge * 1.6e-5:.5f}", "k": "2"}
        for axis, edge in simulation.CELLS[material].by_axis.items()
    ]
    standard = ReferenceStandard(code=code, name=name, kind="xrd")
    return equipment.add_standard(stage, standard, "Simulated Cu Kα emission spectrum", values)


def _verify(
    stage: Stage,
    combination: SettingsCombination,
    standard: ReferenceStandard,
    days_ago: int,
    zero_error_deg: float,
    scanned: bool,
) -> None:
    began = timezone.localtime(clock.now(), stage.lab.zone) - timedelta(hours=2)
    entry = {
        "measured_at": f"{began:%Y-%m-%dT%H:%M}",
        "standard": str(standard.pk),
        "trials": TRIALS,
        "temperature_c": f"{21 + days_ago % 7 / 5:.1f}",
        "refine_displacement": "" if days_ago == UNREFINED else "on",
    }
    measurement = Material.CORUNDUM, Radiation.CU, RADIUS_MM, zero_error_deg, days_ago
    if scanned:
        run = stage.draft(combination, "xrd-pattern")
        file = f"simulated-{began:%Y-%m-%d}.xy", simulation.scan_file(*measurement)
        stage.fill(run, entry | {"material": "corundum"}, [file])
    else:
        run = stage.draft(combination, "xrd-lattice")
        for row, (hkl, angle) in enumerate(simulation.peak_list(*measurement)):
            entry |= {cell(row, name): str(index) for name, index in zip(INDICES, hkl, strict=True)}
            entry[cell(row, ANGLE)] = angle
        stage.fill(run, entry | {"system": "hexagonal", "absorption_per_mm": "12.6"})
    stage.submit(run)


def _plan(stage: Stage) -> None:
    instrument = equipment.add_instrument(
        stage,
        asset_number="XRD-01",
        name="Powder diffractometer",
        kind="xrd",
        model="Model 240",
        serial_number="SIM-0201",
        location="X-ray room",
        owner="Materials analysis",
    )
    combination = register.add_combination(
        stage.manager,
        instrument,
        "",
        {
            "radiation": "cu",
            "radius_mm": str(RADIUS_MM),
            "optics": "0.5° slit, Ni filter",
            "detector": "Silicon strip",
            "scenario": "well-aligned",
        },
        {"tolerance": "0.001", "tolerance_c": "0.004", "decision_rule": "binary", "interval_days": "122"},
    )
    corundum = _add_standard(stage, "XRD-COR", "Corundum plate", Material.CORUNDUM)
    _add_standard(stage, "XRD-SI", "Silicon powder", Material.SILICON)
    adjusted = ServiceEvent.Kind.ADJUSTMENT, "Simulated: the goniometer's zero was set."
    stage.on(265, partial(equipment.record_service, stage, instrument, *adjusted))
    for days_ago, error_deg, scanned in RUNS:
        stage.on(days_ago, partial(_verify, stage, combination, corundum, days_ago, error_deg, scanned), 13)


def plan_demo(stage: Stage) -> None:
    stage.on(FIRST_DAY, partial(_plan, stage), hour=8.7)
