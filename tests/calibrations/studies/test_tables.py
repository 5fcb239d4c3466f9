"""Long and wide tables, as their layout is guessed and read."""

import io
from dataclasses import replace

import pytest
import xlsxwriter

from calibrations.readers.tables import find_header, read_table
from calibrations.studies.entry.layout import read_results
from calibrations.studies.entry.layout_guess import NAMES, guess_layout
from calibrations.studies.entry.preview import on_unused_columns
from labqa.exceptions import InputError

#: Laboratory, material and value. South has one replicate too few on B.
EXPECTED = sorted(
    tuple(each.split())
    for each in (
        *("North A 1.10", "North A 1.20", "North B 2.10", "North B 2.20"),
        *("South A 1.30", "South A 1.40", "South B 2.30"),
    )
)


def read(text, **changes):
    header = find_header(read_table(text), NAMES)
    return read_results(header, replace(guess_layout(header), **changes), "mg/L")


def found(reading):
    assert reading.errors == []
    return sorted((each.lab, each.material, each.value) for each in reading.entries)


@pytest.mark.parametrize(
    "text",
    [
        "Tin,Replicate,Material,Laboratory\n"
        + "".join(f"{v},1.0,{m},{lab}\n" for lab, m, v in EXPECTED)
        + "11.6,,Total,\n",
        "Lab;Sample;Noise;Rep 1;Rep 2;Mean\nNorth;A;9;1,10;1,20;1,15\nNorth;B;9;2,10;2,20;2,15\n"
        "South;A;9;1,30;1,40;1,35\nSouth;B;9;2,30;n/a;2,30\n",
        "Round 4\n\nLab\tA (mg/L)\tB (mg/L)\nNorth\t1.10\t2.10\nNorth\t1.20\t2.20\nSouth\t1.30\t2.30 mg/L\n"
        "South\t1.40\t-\nMean\t1.25\t2.20\nMin\t1.10\t2.10\n",
        "Material,North,North,South,South\nA,1.10,1.20,1.30,1.40\nB,2.10,2.20,2.30,\n",
        "Material,North,,South,\nA,1.10,1.20,1.30,1.40\nB,2.10,2.20,2.30,\n",
        ",A,B\nNorth,1.10,2.10\nNorth,1.20,2.20\nSouth,1.30,2.30\nSouth,1.40,\n",
    ],
    ids=["long", "replicates", "materials", "laboratories", "merged headings", "bare corner"],
)
def test_each_shape_gives_the_same_results(text):
    assert found(read(text)) == EXPECTED


def test_numbered_headings_name_laboratories():
    text = "Sample,Lab 1,Lab 2\nA,1.1,1.2\nB,2.1,2.2\n"
    assert found(read(text))[1:3] == [("Lab 1", "B", "2.1"), ("Lab 2", "A", "1.2")]


def test_an_empty_name_is_refused_unless_it_is_to_repeat():
    text = "Lab,A,B\nNorth,1.10,2.10\n,1.20,2.20\nSouth,1.30,2.30\n,1.40,\n"
    assert [each.message()[:33] for each in read(text).errors] == [
        "Row 3, column A: The cell is empt",
        "Row 5, column A: The cell is empt",
    ]
    assert found(read(text, fill_down=True)) == EXPECTED


def test_a_cell_that_is_no_number_is_never_taken_for_a_gap():
    reading = read(
        "Lab,Material,Result\nNorth,A,1.1\nNorth,A,<0.1\nSouth,A,1e40\nSouth,A,1.2 g/L\nSouth,A,1.3\n"
    )
    assert [(each.row, each.column) for each in reading.errors] == [(2, 2), (3, 2), (4, 2)]


def test_a_name_that_begins_like_a_statistic_is_kept():
    text = "Lab,Material,Result\nMax Planck Institute,Min,1.1\nTotal,Max,1.2\nMeanwood,Min,1.3\n"
    assert len(found(read(text))) == 3


def test_one_laboratorys_table_needs_its_name():
    text = "Material,Result 1,Result 2\nA,1.10,1.20\nB,2.10,2.20\n"
    with pytest.raises(InputError, match="Say which column holds the laboratory"):
        read(text)
    assert found(read(text, fixed={"lab": "North"})) == EXPECTED[:4]


@pytest.mark.parametrize(
    "text",
    [
        ",A,,B,\nLab,1,2,1,2\nNorth,1.10,1.20,2.10,2.20\nSouth,1.30,1.40,2.30,\n",
        ",A,A,B,B\nLab,Rep 1,Rep 2,Rep 1,Rep 2\nNorth,1.10,1.20,2.10,2.20\nSouth,1.30,1.40,2.30,\n",
        "Lab,Sample,Tin,Expanded uncertainty\n" + "".join(f"{lab},{m},{v},0.2\n" for lab, m, v in EXPECTED),
        "Lab,Sample,Tin (mg/L),Room (°C)\n" + "".join(f"{lab},{m},{v},21\n" for lab, m, v in EXPECTED),
        "Material,North,North,South,South,Grand mean,Reference value\nA,1.10,1.20,1.30,1.40,1.25,1.2\n"
        "B,2.10,2.20,2.30,,2.2,2.2\n",
        "Lab,A,B\nAssigned value,1.2,2.2\nNorth,1.10,2.10\nNorth,1.20,2.20\nSouth,1.30,2.30\nSouth,1.40,\n"
        "Robust mean,1.25,2.20\ns_R,0.1,0.1\n",
    ],
)
def test_a_coordinators_own_figures_and_replicate_numbers_are_no_results(text):
    assert found(read(text)) == EXPECTED


def test_an_unused_column_that_matters_is_pointed_out():
    text = (
        "Lab,Sample,Analyte,Result,Unit,Dilution,Replicate,Analyst\n"
        "North,A,Pb,1.1,mg/L,10,1,Kim\nNorth,A,Cd,21,µg/L,10,2,Kim\nSouth,A,Pb,1.2,mg/L,1,1,Lee\n"
    )
    header = find_header(read_table(text), NAMES)
    assert list(on_unused_columns(header, guess_layout(header), read(text), "mg/L")) == [
        "Column C (“Analyte”) is not used, so rows with Cd, Pb count as replicates of one another.",
        "Column E (“Unit”) gives the units mg/L, µg/L. Values are not converted.",
        "Columns of numbers that are not used: F (“Dilution”).",
    ]


def test_the_rows_under_a_merged_mean_are_not_the_last_laboratorys():
    text = "Lab,Material,Result\nNorth,A,1.1\n,B,2.1\nMean,A,1.2\n,B,2.2\nSouth,A,1.3\n"
    reading = read(text, fill_down=True)
    assert ([value for *_, value in found(reading)], reading.summaries) == (["1.1", "2.1", "1.3"], [3, 4])


def test_a_test_set_written_once_for_a_block_is_asked_about():
    text = "Test set,Lab,Material,Result\n1,North,A,1.1\n,South,A,1.2\n2,East,A,1.3\n,West,A,1.4\n"
    assert [(each.row, each.column) for each in read(text).errors] == [(2, 0), (4, 0)]
    assert [each.test_set for each in read(text, fill_down=True).entries] == ["1", "1", "2", "2"]
    assert [each.test_set for each in read(text, empty_is_none=True).entries] == ["1", "", "2", ""]


def test_a_merged_test_set_holds_for_its_rows():
    with xlsxwriter.Workbook(target := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate(
            [["Lab", "Material", "Result"], ["North", "A", 1.1], ["South", "A", 1.2]]
        ):
            sheet.write_row(row, 0, cells)
        sheet.write("D1", "Test set")
        sheet.merge_range("D2:D3", "Blue", None)
    assert [each.test_set for each in read(target.getvalue()).entries] == ["Blue", "Blue"]
