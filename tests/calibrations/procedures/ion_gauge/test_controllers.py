"""Logs laid out as controllers and their loggers lay them out: several gauges, statuses, units and clocks."""

import pytest

from calibrations.procedures.ion_gauge.logs import columns
from calibrations.procedures.ion_gauge.logs.marks import Mark
from calibrations.procedures.ion_gauge.pressures.result import Corrected
from calibrations.procedures.ion_gauge.pressures.sections import sections_of
from calibrations.readers.tables import find_header, read_table
from tests.calibrations.procedures.ion_gauge.gauges import LAYOUT, Gauge
from tests.calibrations.procedures.ion_gauge.logs import read
from tests.shared import shared_file


def guess_layout(text):
    return columns.guess_layout(find_header(read_table(text.encode()), columns.NAMES))


@pytest.mark.parametrize(
    ("headings", "cells", "reading", "status"),
    [
        ("Emission (mA),IG1 (Torr)", "1.0,1e-6", "C", None),
        ("Foreline pressure (Torr),Ion gauge (Torr)", "1e-2,1e-6", "C", None),
        ("CG1 (Torr),CG2 (Torr),IG1 (Torr)", "1e-2,760,1e-6", "D", None),
        ("Turbo current (A),Chamber (mbar)", "0.001,1e-6", "C", None),
        ("Valve status,p (Pa)", "0,1e-6", "C", None),
        ("Filament,p (Pa)", "On,1e-6", "C", "B"),
        ("Status 1,Pirani 1 [mbar],Status 2,Penning 2 [mbar]", "0,1e-2,0,1e-6", "E", "D"),
        ("Status,Pirani [mbar],Status,Penning [mbar]", "0,1e-2,0,1e-6", "E", "D"),
        ("Pirani [mbar],Status,Penning [mbar],Status", "1e-2,0,1e-6,0", "D", "E"),
        ("IG1 (Pa),CG2 (Pa),IG2 status", "1e-6,1e-6,0", "B", None),
    ],
)
def test_the_ionization_gauge_and_its_own_status_are_picked_out(headings, cells, reading, status):
    found = guess_layout(f"Time (s),{headings}\n0,{cells}\n1,{cells}\n")
    assert (found["reading_column"], found.get("status_column")) == (reading, status)


@pytest.mark.parametrize("statuses", [("0.0", "2.0", "0.0"), ("OK", "Off", "Off"), ("00", "04", "00")])
def test_a_good_status_in_any_spelling(statuses):
    log = read("t (s),Status,p (Pa)\n" + "".join(f"{at},{each},1e-6\n" for at, each in enumerate(statuses)))
    assert (log.marks == Mark.NONE).tolist() == [each == statuses[0] for each in statuses]


@pytest.mark.parametrize(
    "text",
    [
        "t (s),Pressure,Unit\n0,1e-6,mbar\n1,1e-6,hPa\n2,1e-6,mbar\n3,1e-4,Pa\n",
        "t (s),p (mbar)\n0,1e-6\n1,1e-6\n2,1e-6\nt (s),p (Pa)\n3,1e-4\nt (s),p (mbar)\n4,1e-6\n",
    ],
)
def test_a_reading_in_another_unit_is_not_taken_for_the_chosen_one(text):
    log = read(text)
    assert set(log.values[log.marks == Mark.NONE]) == {1e-6}
    assert [log.texts[at] for at, mark in enumerate(log.marks) if mark == Mark.OTHER_UNIT] == ["1.0E-04 Pa"]


@pytest.mark.parametrize(
    ("heading", "cells", "hours"),
    [
        ("Time", "16:00:00 17:00:00 08:00:00 09:00:00", [16, 17, 32, 33]),
        ("Time", "01:00:00 00:00:00 23:00:00 22:00:00", [25, 24, 23, 22]),
        ("Time", "01:30:00 02:30:00 02:00:00 03:00:00", [1.5, 2.5, 2, 3]),  # summer time ended
        ("Time (mm:ss)", "00:00 30:00 90:00", [0, 0.5, 1.5]),
        ("Time", "00:00.0 30:00.0 45:00.0 00:00.0", [0, 0.5, 0.75, 1]),  # a spreadsheet drops the hours
        ("Time (hh:mm)", "00:00 00:30 25:00", [0, 0.5, 25]),
    ],
)
def test_clocks_without_dates(heading, cells, hours):
    log = read(f"{heading},p (Pa)\n" + "".join(f"{each},1e-6\n" for each in cells.split()))
    assert (log.times_s / 3600).tolist() == hours


def test_minutes_or_hours_are_asked_about():
    assert "time_kind" not in guess_layout("Time,p (Pa)\n00:00,1e-6\n00:30,1e-6\n")


def test_a_report_names_its_column_and_warns_of_a_status_left_unused(lab):
    rows = "".join(f"2025-02-13 12:00:0{at},2e-2,{status}\n" for at, status in enumerate("4404"))
    report = Gauge(lab).report(LAYOUT, f"Time,IG 2 (Pa),Status\n{rows}")
    corrected = Corrected(**report.result)
    assert "status-not-used" in [each.code for each in corrected.findings]
    assert "column B (“IG 2 (Pa)”), in Pa." in sections_of(corrected, report.entry)[0].blocks[0].text


def test_a_log_padded_with_tabs_gives_the_ion_gauges_readings():
    log = read(shared_file("data/field/log_padded_tabs.txt").read_text())
    assert log.values.tolist() == [2.0e-7, 2.1e-7, 2.2e-7, 2.3e-7, 2.4e-7]


@pytest.mark.parametrize(
    "text",
    [
        "Time (s),IG1 (Pa),IG2 (Pa)\n0,1e-6,2e-6\n1,1e-6,2e-6\n",
        "Time,Load lock (Pa),Ion gauge (Pa)\n2026-08-14,10:00:00,5e-5,2e-7\n2026-08-14,10:01:00,5e-5,2e-7\n",
    ],
    ids=["two gauges alike", "date and time under one heading"],
)
def test_the_column_of_readings_is_asked_where_the_headings_leave_it_open(text):
    assert "reading_column" not in guess_layout(text)
