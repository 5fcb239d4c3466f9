"""The forms, and where dropped files go. No database is needed."""

import hashlib
from datetime import date

import numpy as np
import pytest

from calibrations import readers
from calibrations.framework.context import EntryContext, RawFile, Standard
from calibrations.framework.entry import Incomplete
from calibrations.procedures.ftir import schedule, standards
from calibrations.procedures.ftir.entry import files as sources
from calibrations.procedures.ftir.run_types import InstrumentChecks, OxygenMeasurement
from labqa.exceptions import InputError
from tests.calibrations.procedures.ftir.bench import (
    CERTIFIED,
    CHECKS,
    SCHEDULE,
    SETTINGS,
    WAFER,
    conditions,
    readings,
)
from tests.calibrations.procedures.ftir.wafers import AXIS, against_air, columns, jcamp, lamp, ratio
from tests.shared import shared_file

OXYGEN, CHECKING = OxygenMeasurement(), InstrumentChecks()
ONE = WAFER | {"specimen": "W-1", "thickness_mm": "2", "count": "1"}
CONTROL = Standard(1, "CZ-1", "Control", CERTIFIED)


@pytest.fixture
def fill(monkeypatch):
    """Gives the valid or invalid form of a run, after dropping files on it."""
    stored = {}
    monkeypatch.setattr(sources, "regions_of", lambda sha256: readers.read(stored[sha256]).regions)

    def act(run_type, entry, files=None, settings=SETTINGS, limits=SCHEDULE):
        raw = [RawFile(name, hashlib.sha256(content).hexdigest()) for name, content in (files or {}).items()]
        stored.update({each.sha256: files[each.name] for each in raw})
        context = EntryContext(settings, limits, raw, standards=[CONTROL])
        for each in raw:
            run_type.accept_file(files[each.name], context)
        form = run_type.form(run_type.place_files(entry, raw, context) if raw else entry, context)
        form.full_clean()
        form.groups()
        return form

    return act


def result_of(run_type, form):
    assert form.errors == {}
    return run_type.computation(form.typed_input())[0]


def typed(peak, baseline, scale=""):
    names = ("peak_transmittance", "baseline_transmittance", "scale")
    return ONE | {
        f"measurements.0.{name}": text for name, text in zip(names, (peak, baseline, scale), strict=True)
    }


@pytest.mark.parametrize("entry", [typed("0.55", "1"), typed("55,000", "100"), typed("0.259637", "0")])
def test_typed_readings_on_any_scale(fill, entry):
    assert result_of(OXYGEN, fill(OXYGEN, entry)).absorption_per_cm == pytest.approx(2.76528, abs=1e-5)


@pytest.mark.parametrize(
    ("entry", "field"),
    [
        (typed("0.55", "100"), "measurements.0.scale"),
        (typed("1", "0.55"), "measurements.0.scale"),
        (typed("0.25", "0.45"), "measurements.0.scale"),
        (typed("1", "0.55", "fraction"), "measurements.0.peak_transmittance"),
        (typed("55", "100", "fraction"), "measurements.0.peak_transmittance"),
        (typed("55", "100") | {"measurements.0.day": "2199-01-01"}, "measurements.0.day"),
        (typed("55", "100") | {"thickness_mm": "725"}, "thickness_mm"),
        (typed("55", "100") | {"control_standard": "1"}, "specimen"),
        (ONE | readings(), "count"),
    ],
)
def test_what_is_in_doubt_is_marked_at_its_field(fill, entry, field):
    assert list(fill(OXYGEN, entry).errors) == [field]


def test_a_set_waits_for_its_measurements_and_is_dated_by_the_last(fill):
    with pytest.raises(Incomplete, match="Next: Measurement 2"):
        fill(OXYGEN, typed("55", "100") | {"count": "3"}).typed_input()
    entry = ONE | WAFER | readings() | conditions("2025-02-03") | {"measured_at": "2025-02-01T10:00"}
    for changes in ({}, {"measurements.1.day": ""}, {"measured_at": "2025-02-04T10:00"}):
        with pytest.raises(Incomplete, match="last measurement, on 2025-02-03"):
            fill(OXYGEN, entry | changes).typed_input()


def test_files_go_in_the_order_of_their_dates_with_one_reference_for_all(fill):
    def beam(height, day):
        return jcamp(
            AXIS, lamp(AXIS) * against_air(AXIS, height), "SINGLE BEAM", longdate=f"2025/02/0{day} 10:00:00"
        )

    files = {"a.jdx": beam(3, 3), "b.jdx": beam(1, 1), "c.jdx": beam(2, 2), "FZ_ref.jdx": beam(0, 1)}
    form = fill(OXYGEN, ONE, files)
    assert [each.absorption_per_cm for each in result_of(OXYGEN, form).measurements] == pytest.approx(
        [1, 2, 3], abs=0.001
    )
    assert OXYGEN.days_measured(form.data) == [date(2025, 2, day) for day in (1, 2, 3)]
    assert form.describe_file(form.context.files[1].sha256) == "Measurement 1"
    assert set(OXYGEN.without_file(form.data, form.context.files[3])) == {
        name for name in form.data if "reference_spectrum" not in name
    }


@pytest.mark.parametrize(("day", "left"), [("2025-02-01", None), ("2025-02-02", "2025-02-02")])
def test_a_removed_file_takes_its_day_with_it_but_not_one_that_was_typed(fill, day, left):
    form = fill(OXYGEN, ONE, {"a.jdx": jcamp(AXIS, ratio(), "TRANSMITTANCE", longdate="2025/02/01 10:00:00")})
    assert form.data["measurements.0.day"] == "2025-02-01"
    entry = OXYGEN.without_file(form.data | {"measurements.0.day": day}, form.context.files[0])
    assert fill(OXYGEN, entry, {"b.csv": columns(AXIS, ratio())}).data.get("measurements.0.day") == left


def test_a_ratioed_spectrum_is_no_reference_whatever_its_name(fill):
    files = {f"w{number} vs ref.csv": columns(AXIS, ratio(height=number / 5)) for number in (10, 9)}
    found = result_of(OXYGEN, fill(OXYGEN, ONE, files)).measurements
    assert [each.absorption_per_cm for each in found] == pytest.approx([1.8, 2], abs=0.001)


@pytest.mark.parametrize(
    ("content", "field", "message"),
    [
        (columns(AXIS, against_air(AXIS, 3)), "scale", "Add the reference's spectrum"),
        (jcamp(AXIS, lamp(AXIS), "SINGLE BEAM"), "scale", "needs the reference's"),
        (jcamp(AXIS, ratio(), "ABSORBANCE"), "scale", "Say which"),
        (jcamp(AXIS, ratio(), "%T"), "scale", "Say which"),
        (columns(AXIS, ratio(height=0)), "spectrum", "no oxygen band"),
    ],
)
def test_a_spectrum_that_cannot_be_read_says_why(fill, content, field, message):
    assert message in fill(OXYGEN, ONE, {"wafer": content}).errors[f"measurements.0.{field}"][0]


def test_files_of_no_use_are_refused_and_every_real_format_is_taken():
    with pytest.raises(InputError, match="from 1000 to 1350 cm⁻¹, so it does not cover 900–1300"):
        OXYGEN.accept_file(columns(AXIS[150:], ratio()[150:]), None)
    with pytest.raises(InputError, match="holds no transmittance"):
        OXYGEN.accept_file(jcamp(AXIS, ratio(), "REFLECTANCE"), None)
    for name in (
        "opus_polystyrene.0",
        "galactic_transmittance.spc",
        "perkinelmer_specio.sp",
        "text_pva_no_header.csv",
    ):
        OXYGEN.accept_file(shared_file(f"data/ftir/{name}").read_bytes(), None)


def test_a_control_takes_its_value_and_thickness_from_its_certificate(fill):
    entry = WAFER | readings(3.06) | {"control_standard": "1"}
    assert result_of(OXYGEN, fill(OXYGEN, entry)).control.deviation_percent == pytest.approx(2, abs=1e-4)
    assert "other-thickness" in [
        each.code for each in fill(OXYGEN, entry | {"thickness_mm": "0.2"}).record_findings
    ]


def row(quantity, value, unit, **more):
    return {"quantity": quantity, "value": value, "unit": unit, **more}


@pytest.mark.parametrize(
    "rows",
    [
        [row("Peak position", "1107", "cm-1"), row("α", "3", "cm⁻¹")],
        [row("Oxygen (old ASTM)", "28.89", "ppma"), row("Oxygen (IOC-88)", "10.73", "µg/g")],
        [row("Oi, DIN 50438", "7.35e17", "atoms/cm³"), row("Carbon, DIN 50438", "0.1", "ppma")],
    ],
)
def test_assigned_values(rows):
    assert standards.assigned(Standard(1, "C", "", rows)).absorption_per_cm == pytest.approx(3, abs=1e-6)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([row("Oxygen", "18.84", "ppma")], "names its factor"),
        ([row("Oxygen, ASTM", "18.84", "ppma")], "names its factor"),
        ([row("Oxygen, IOC-88", "18.84", "ppm")], "names its factor"),
        ([row("Oxygen, IOC-88", "9.42", "atoms/cm3")], "no plausible"),
        ([row("α", "3", "1/cm"), row("Oxygen, JEIDA", "20", "ppma")], "disagree"),
        ([row("α", "3", "1/cm"), row("Uncertainty of α", "0.1", "1/cm")], "row of its own"),
    ],
)
def test_an_assigned_value_is_never_guessed(rows, cause):
    with pytest.raises(InputError, match=cause):
        standards.assigned(Standard(1, "C", "", rows))


@pytest.mark.parametrize("spectrometer", ["ftir", "dispersive"])
def test_the_sample_files_work_as_dropped(fill, spectrometer):
    settings = SETTINGS | {"spectrometer": spectrometer}
    context = EntryContext(settings, SCHEDULE)
    form = fill(CHECKING, {}, CHECKING.sample_files(context), settings)
    assert (result_of(CHECKING, form).status, len(form.taken)) == ("in-tolerance", 4)
    form = fill(OXYGEN, ONE, OXYGEN.sample_files(context), settings)
    assert (result_of(OXYGEN, form).absorption_per_cm, len(form.readings)) == (
        pytest.approx(2.6, abs=0.005),
        3,
    )


def test_the_checks_wait_for_each_figure_and_ask_about_a_dark_line(fill):
    three = {name: value for name, value in CHECKS.items() if "stray" not in name}
    with pytest.raises(Incomplete, match="Next: Stray light"):
        fill(CHECKING, three).typed_input()
    assert result_of(CHECKING, fill(CHECKING, three | {"shortened": "on"})).status is None
    files = {"sapphire.csv": columns(AXIS, np.linspace(0.002, 0.00201, len(AXIS)))}
    assert list(fill(CHECKING, three, files).errors) == ["checks.stray_light.scale"]
    for scale, status in (("fraction", "out-of-tolerance"), ("percent", "in-tolerance")):
        assert (
            result_of(CHECKING, fill(CHECKING, three | {"checks.stray_light.scale": scale}, files)).status
            == status
        )


def test_a_typed_bias_widens_the_budget_and_leaves_the_result(fill):
    bias = {"bias_percent": "-2.4", "bias_uncertainty_percent": "0.7", "bias_source": "A comparison"}
    result = result_of(OXYGEN, fill(OXYGEN, ONE | WAFER | readings(), limits=SCHEDULE | bias))
    assert (result.oxygen_ppma, result.contributions_ppma["bias"]) == pytest.approx(
        (18.84, 18.84 * 0.025), abs=1e-4
    )


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"bias_percent": "1"}, "bias_source"),
        ({"bias_source": "A comparison"}, "bias_percent"),
        ({"usual_throughput": ""}, "usual_throughput"),
        ({"noise_limit": "0"}, "noise_limit"),
        ({"least_temperature_c": "30", "most_temperature_c": "20"}, "most_temperature_c"),
    ],
)
def test_a_schedule_that_cannot_be_used(changes, field):
    assert list(schedule.ScheduleForm(SCHEDULE | changes).errors) == [field]


def test_a_reference_spectrum_is_not_passed_over_beside_typed_readings(fill):
    files = {"reference.csv": columns(AXIS, against_air(AXIS))}
    placed = fill(OXYGEN, ONE, files).data
    assert list(fill(OXYGEN, placed | typed("55", "100"), files).errors) == [
        "measurements.0.reference_spectrum"
    ]
