"""The demo's ordinary equipment on two sites: fridges, balances, pipettes and the like, with their types and tasks."""

from dataclasses import dataclass, field
from datetime import timedelta
from functools import partial

from calibrations.demo import photos
from calibrations.demo.equipment import ORDINARY_DAYS, simulated_pdf
from calibrations.demo.stage import Stage
from instruments.documents import workflows as documents
from instruments.models import CustomField, DefaultTask, Instrument, InstrumentType, Site, Team
from instruments.register import edits, workflows
from instruments.register.default_tasks import save_default_task
from instruments.schedules.planning import save_team
from instruments.workflows import save_combination

#: Each task has its procedure, its name and its schedule.
Task = tuple[str, str, dict[str, str]]

MAIN, PLANT = "Main building", "Pilot plant"
_WET_LAB, _STORE, _CONTROL = (MAIN, "Wet lab"), (MAIN, "Sample store"), (PLANT, "Process control")


def _every(count: int, unit: str) -> dict[str, str]:
    return {"interval": str(count), "interval_unit": unit}


def _check(name: str, what: str, lower: str, upper: str, unit: str, **rules: str) -> Task:
    limits = {"instructions": what, "lower_limit": lower, "upper_limit": upper, "unit": unit}
    return "check", name, limits | rules


def _calibration(months: int) -> Task:
    return "outside", "Calibration", _every(months, "months")


_READ_IT = "Read the thermometer on the middle shelf."
_DEFROST = "maintenance", "Defrost and clean", _every(6, "months") | {"review": "none", "advisory": "on"}


@dataclass(frozen=True)
class _Type:
    name: str
    prefix: str
    tasks: list[Task]
    #: There is one item for each of these places.
    places: list[tuple[str, str]]
    portable: bool = False
    volumes_ul: list[int] = field(default_factory=list)


_TYPES = [
    _Type(
        "Fridge",
        "FR-",
        [_check("Temperature", _READ_IT, "2", "8", "°C", review="none", **_every(1, "days")), _DEFROST],
        [_WET_LAB, _WET_LAB, _STORE, _STORE, _STORE, _CONTROL],
    ),
    _Type(
        "Freezer",
        "FZ-",
        [_check("Temperature", _READ_IT, "-25", "-15", "°C", review="none", **_every(1, "days")), _DEFROST],
        [_STORE, _CONTROL],
    ),
    _Type(
        "Top-pan balance",
        "TB-",
        [
            _check(
                "Daily check",
                "Level it, tare it, and weigh the 100 g check weight.",
                *("99.995", "100.005", "g"),
                review="later",
                **_every(1, "working-days"),
            ),
            _calibration(12),
        ],
        [_WET_LAB, _WET_LAB, _CONTROL, _CONTROL],
    ),
    _Type("Pipette", "PIP-", [_calibration(6)], [_WET_LAB] * 8 + [_CONTROL] * 6, True, [20, 100, 200, 1000]),
    _Type("Caliper", "CAL-", [_calibration(12)], [_WET_LAB, *[_CONTROL] * 3], True),
    _Type(
        "pH meter",
        "PH-",
        [
            _check(
                "Buffer check",
                "Measure the pH 7.00 buffer.",
                "6.95",
                "7.05",
                "",
                interval_unit="before-use",
                review="later",
            )
        ],
        [_WET_LAB, _CONTROL],
        True,
    ),
]


def _carry_over_dates(stage: Stage, item: Instrument, place: int) -> None:
    """Spread the last dates over most of each interval, as an earlier register would have them."""
    for task in item.combinations.exclude(procedure="check"):
        task.carried_last = stage.lab.today() - timedelta(5 + place * 37 % (task.schedule.interval_days - 10))
        save_combination(stage.manager, task)


def _register(stage: Stage) -> None:
    manager = stage.manager
    sites = {name: workflows.save_site(manager, Site(name=name)) for name in (MAIN, PLANT)}
    on_one_site = edits.Changes(details={"site": sites[MAIN]})
    edits.bulk_edit(manager, Instrument.objects.all(), on_one_site, "The lab now has a second site.")
    team = save_team(manager, Team(name="Morning round", members=[stage.technician.pk]))
    volume = workflows.save_custom_field(
        manager, CustomField(name="Nominal volume", kind="number", unit="µl")
    )
    criticality = CustomField(name="Criticality", kind="choice", choices=["High", "Normal"])
    workflows.save_custom_field(manager, criticality)
    for planned in _TYPES:
        its_type = InstrumentType(name=planned.name, prefix=planned.prefix, portable=planned.portable)
        workflows.save_type(manager, its_type)
        for procedure, name, schedule in planned.tasks:
            default = DefaultTask(type=its_type, procedure=procedure, name=name, schedule=schedule)
            default.team = team if procedure == "check" else None
            save_default_task(manager, default)
        for place, (site, location) in enumerate(planned.places):
            item = Instrument(
                name=planned.name, type=its_type, maker="Simulated", site=sites[site], location=location
            )
            item.serial_number = f"SIM-{planned.prefix}{4100 + 7 * place}"
            item.custom = {criticality.key: "Normal" if place % 3 else "High"}
            if planned.volumes_ul:
                item.custom[volume.key] = str(planned.volumes_ul[place % len(planned.volumes_ul)])
                item.name = f"Pipette, {item.custom[volume.key]} µl"
            _carry_over_dates(stage, workflows.add_instrument(manager, item), place)


def _add_documents(stage: Stage) -> None:
    fridges = InstrumentType.objects.get(name="Fridge")
    title = "SOP 12: Keeping samples cold"
    sop = documents.add_document(stage.manager, fridges, title, simulated_pdf("sop-12-a", title), "A")
    revised, note = simulated_pdf("sop-12-b", title), "The thermometer now lies on the middle shelf."
    stage.on(5, partial(documents.add_revision, stage.manager, sop, revised, "B", note=note), 15)
    photos.add_photo(stage, fridges, photos.fridge)
    for spectrometer in Instrument.objects.filter(asset_number="XPS-01"):
        photos.add_photo(stage, spectrometer, photos.spectrometer)


def plan_demo(stage: Stage) -> None:
    stage.on(ORDINARY_DAYS, partial(_register, stage), 6)
    stage.on(ORDINARY_DAYS, partial(_add_documents, stage), 6.5)
