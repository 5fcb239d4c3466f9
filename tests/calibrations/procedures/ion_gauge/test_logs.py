"""Reading, drawing and writing logs. No mark may ever become a number."""

import csv
import gzip
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibrations.procedures.ion_gauge.logs import columns, plotting
from calibrations.procedures.ion_gauge.logs.marks import Mark
from calibrations.procedures.ion_gauge.logs.reading import Log
from calibrations.procedures.ion_gauge.logs.writing import corrected_csv, scientific_cells
from calibrations.readers.tables import find_header, read_table
from calibrations.reports.blocks import Figure
from calibrations.reports.charts import Chart
from calibrations.reports.sheets import sheet_of
from labqa.exceptions import InputError
from tests.calibrations.procedures.ion_gauge.logs import read

NOON = datetime(2025, 2, 13, 12, tzinfo=UTC).timestamp()


def around(cell, unit="mbar"):
    return f"t (s);p ({unit})\n0;1.0E-06\n1;{cell}\n2;3.0E-06\n3;4.0E-06\n"


@pytest.mark.parametrize("unit", ["mbar", "Pa", "Torr", "A"])
def test_no_code_is_read_as_a_number(unit):
    codes = {
        "over-range": [
            "OR",
            "9.9E+09",
            "9.90E+9",
            "9,99E+09",
            "1.1E+03",
            "1.10E+03",
            "9.9E37",
            ">1E-2",
            "inf",
            "Overrange",
        ],
        "under-range": ["UR", "<1E-11"],
        "off": ["OFF", "Sensor off"],
        "missing": ["", "---", "NaN", "#N/A", "0.00E+00", "-1"],
        "other": ["Err 5", "1.2E-06?"],
    }
    for code, cell in ((code, cell) for code, cells in codes.items() for cell in cells):
        log = read(around(cell, unit))
        assert [Mark(each).code for each in log.marks] == ["", code, "", ""], cell
        assert np.array_equal(log.values, [1e-6, np.nan, 3e-6, 4e-6], equal_nan=True), cell


def test_a_possible_reading_is_a_code_only_if_the_user_says_so():
    assert read(around("1.1E+03", "nA")).values[1] == 1100
    assert read(around("1.1E+03", "nA"), codes="1e-11; 1100").texts == {1: "1.1E+03"}


def test_a_status_column_overrules_the_number_beside_it():
    log = read("Time [s],Status,p [hPa]\n0,0,1e-6\n1,2,1e-2\n2,Off,1e-6\n3,OK,2e-6\n")
    assert (log.marks.tolist(), log.texts) == ([0, Mark.OTHER, Mark.OFF, 0], {1: "2", 2: "Off"})


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("Timestamp,IG1 (Torr)\n2025-02-13 12:00:00,1e-6\n2025-02-13 12:00:30,2e-6\n", [NOON, NOON + 30]),
        (
            "Datum;Zeit;T [K];Druck [mbar]\n13.02.2025;12:00:00;77;1,0E-6\n13.02.2025;12:00:30;77;2,0E-6\n",
            [NOON, NOON + 30],
        ),
        (f"time,pressure_pa\n{NOON:.0f},1e-6\n{NOON + 30:.0f},2e-6\n", [NOON, NOON + 30]),
        ("Time\tGauge\n23:59:45\t1e-6 mbar\n00:00:15\t2e-6 mbar\n", [86385, 86415]),
        ("Elapsed,p / Pa\n00:00:00,1e-6\n25:00:00.5,2e-6\n", [0, 90000.5]),
        ("Date,T (K),p (Pa)\n45701.5,77,1e-6\n45701.75,77,2e-6\n", [NOON, NOON + 21600]),
        ("Time (min),Ion current (A)\n0,1e-6\n0.5,2e-6\n", [0, 30]),
    ],
)
def test_columns_and_units_are_found(text, times):
    log = read(text)
    assert (log.times_s.tolist(), log.values.tolist()) == (times, [1e-6, 2e-6])


def test_a_status_that_says_one_for_good_is_left_alone():
    assert not read("Time [s],Status,p [hPa]\n0,1,1e-6\n1,1,1e-6\n2,0,0\n").marks[:2].any()


@given(st.lists(st.floats(1e-60, 1e60), min_size=1))
def test_six_digits_are_written_as_python_would(values):
    [row] = scientific_cells(np.array([values]))
    assert [float(cell) for cell in row.split(",")[1:]] == pytest.approx(values, rel=5.001e-6, abs=0)
    assert all(cell == f"{float(cell):.5e}" for cell in row.split(",")[1:])


def test_a_unit_that_the_file_does_not_state_is_not_guessed():
    header = find_header(read_table(b"time,pressure\n0,1e-6\n1,2e-6\n"), columns.NAMES)
    assert columns.guess_layout(header) == {"time_column": "A", "reading_column": "B"}


@pytest.mark.parametrize(
    ("chosen", "field"), [({"time_kind": "clock"}, "time_column"), ({"unit": "Pa"}, "reading_column")]
)
def test_a_column_of_no_use_is_named(chosen, field):
    with pytest.raises(InputError, match=field):
        read("t (s),p\n0,1e-6 mbar\n1,2e-6 mbar\n", **chosen)


@pytest.mark.parametrize(
    ("times", "after"),
    [
        ([0, 1, 2, 7, 8], []),
        ([0, 1, 2, 8, 9], [3]),
        ([0, 1, 2, 1, 2, 3], [3]),
        ([9, 8, 2, 1, 0], [2]),
        ([0, 0, 60, 60, 120], []),
    ],
)
def test_jumps_in_time(times, after):
    assert read("t (s),p (Pa)\n" + "".join(f"{each},1e-6\n" for each in times)).jumps()[1].tolist() == after


def drawn(values, bins):
    values = np.array(values, dtype=float)
    marks = np.where(np.isnan(values), Mark.OVER_RANGE, Mark.NONE).astype(np.uint8)
    log = Log(np.arange(len(values)), np.arange(len(values), dtype=float), values, marks, {})
    return plotting.downsample(log.times_s, values, marks, log.jumps(), bins)


def test_a_long_log_is_drawn_with_few_points_and_every_spike():
    values = 1e-6 * (1 + 0.01 * np.random.default_rng(1).random(200_000))
    spikes = {777: 1e-2, 100_001: 1e-9, 199_998: 3e-6}
    values[list(spikes)] = list(spikes.values())
    [points] = drawn(values, plotting.BINS).stretches
    assert len(points) <= 2 * plotting.BINS + 2
    assert spikes.items() <= set(points)


@given(st.lists(st.none() | st.floats(1e-9, 1), min_size=1, max_size=80).filter(any), st.integers(1, 9))
def test_the_line_keeps_the_extremes_and_never_crosses_a_mark(values, bins):
    stretches = drawn(values, bins).stretches
    shown, readings = [value for each in stretches for _, value in each], list(filter(None, values))
    assert (min(shown), max(shown)) == (min(readings), max(readings))
    assert all(None not in values[int(each[0][0]) : int(each[-1][0])] for each in stretches)


def test_a_lone_reading_is_visible_and_a_downloaded_mark_has_no_value():
    traces = plotting.traces(drawn([None, 2.0, None], 10), float)
    assert [(each.x, each.y) for each in traces if each.marker and not each.is_mark] == [([1], [2])]
    rows = sheet_of(Figure(Chart("", "", "", traces))).rows
    assert [row[1:3] for row in rows if row[0].startswith("Over range")] == [[0, None], [2, None]]


def test_the_corrected_log_has_a_line_for_every_row():
    zone = ZoneInfo("Europe/Berlin")
    log = read(
        'Time,p (Pa)\n2025-03-30 01:59:59,1.0e-4\n2025-03-30 03:00:00,"=cmd|""x"",1"\n'
        "reboot,1e-4\n2025-03-30 03:00:01,9.9E+09\n",
        zone,
    )
    flags = {"one": np.array([1, 0, 0, 0], bool), "two": np.array([1, 0, 0, 1], bool)}
    text = gzip.decompress(corrected_csv(log, "Pa", 2 * log.values, flags, zone, lambda done: None)).decode(
        "utf-8-sig"
    )
    assert list(csv.reader(text.splitlines()))[1:] == [
        [
            "2",
            "2025-03-30 01:59:59",
            "0.0001",
            "2.00000e-04",
            "2.00000e-06",
            "1.50012e-06",
            "",
            "",
            "one two",
        ],
        ["3", "2025-03-30 03:00:00", "", "", "", "", "other", '\'=cmd|"x",1', ""],
        ["4", "", "", "", "", "", "no-time", "reboot", ""],
        ["5", "2025-03-30 03:00:01", "", "", "", "", "over-range", "9.9E+09", "two"],
    ]
    assert log.jumps()[1].size == 0  # the clocks changed, but no time was lost
