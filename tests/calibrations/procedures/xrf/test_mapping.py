"""Readings from files: the first guess, and what a user can change."""

import pytest

from calibrations.evaluation.assess import assess
from calibrations.procedures.xrf.simulation import sample_files
from calibrations.workflows import drafts
from tests.calibrations.procedures.xrf.exports import readings_of, text
from tests.calibrations.procedures.xrf.gauge import EVERY_READING, GROUPS, POINTS, REPEATS
from tests.calibrations.procedures.xrf.workbooks import workbook


def listing(readings=EVERY_READING, heading="Au (µm)"):
    return text([["No.", "Time", heading], *([n, "10:00", each] for n, each in enumerate(readings, 1))])


NUMBERED = list(enumerate(EVERY_READING, 1))
FILES = {
    "one column": [listing()],
    "nanometres": [listing([round(1000 * each) for each in EVERY_READING], "Au / nm")],
    "the second layer": [text([["No", "Ni µm", "Au µm"], *([n, 4.1, each] for n, each in NUMBERED)])],
    "layers over a row of units": [
        text(
            [
                ["No", "Nickel", "Gold"],
                ["", "nm", "nm"],
                *([n, 4100, round(1000 * each)] for n, each in NUMBERED),
            ]
        )
    ],
    "a file for each layer": [listing([4.1] * 66, "Ni (µm)"), listing()],
    "a counter under a unit": [text([["Thickness in µm"], *NUMBERED], ";")],
    "a file each": [text(zip(*POINTS, strict=True)), text(GROUPS, "\t"), listing(REPEATS) + b"\nMean,,2.0"],
    "stacked blocks": [
        text(
            [["Repeats"], *zip(REPEATS), [], ["Groups"], *zip(*GROUPS, strict=True), [], ["Points"], *POINTS],
            ";",
        ).replace(b".", b",")
    ],
    "sheets": [
        workbook(
            Points=[
                ["Standard", "Nominal", "a", "b", "c"],
                *([f"Std {n}", n, *each] for n, each in enumerate(POINTS, 1)),
            ],
            Series=[[], ["", *"RABCDE"], *(["", *row] for row in zip(REPEATS, *GROUPS, strict=True))],
        )
    ],
}


@pytest.mark.parametrize("shape", FILES)
def test_the_usual_layouts_are_mapped_unasked(gauge, shape):
    run = gauge.draft(files=[(f"{number}.dat", each) for number, each in enumerate(FILES[shape])])
    assert readings_of(run) == (REPEATS, GROUPS, POINTS)
    assert assess(run).findings == []


def test_typed_readings_stay_until_a_column_is_chosen(gauge, lab):
    run = gauge.draft()
    drafts.attach(lab.technician, run, [("a.csv", listing([9, 9, *GROUPS[4]]))])
    assert readings_of(run)[0] == REPEATS
    column = assess(run).form.fields["mapping.repeatability.column"].choices[-1][0]
    drafts.save(
        lab.technician,
        run,
        run.entry | {"mapping.repeatability.column": column, "mapping.repeatability.row": "4"},
    )
    assert readings_of(run)[0] == GROUPS[4]
    drafts.detach(lab.technician, run, run.files.get().pk)
    assert readings_of(run)[0] == REPEATS


def test_a_bad_cell_is_named_and_can_be_typed_over(gauge, lab):
    run = gauge.draft(files=[("a.csv", listing([*EVERY_READING[:12], "#N/A", *EVERY_READING[13:]]))])
    name = "stability.groups_um.0.2"
    assert assess(run).form.errors == {name: ["Row 14, column C: “#N/A” is not a number in µm."]}
    drafts.save(lab.technician, run, run.entry | {name: "2.015"})
    assert readings_of(run)[1] == GROUPS
    assert [each.code for each in assess(run).findings] == ["typed-over-file"]


def test_a_mean_under_the_readings_is_not_taken_for_a_missing_one(gauge):
    run = gauge.draft(files=[("a.csv", listing(EVERY_READING[:-1]) + b"\nMean,,2.015")])
    assert assess(run).form.errors == {
        "points.1.readings_um.2": ["Row 67, column C: This row is a summary, not a reading."]
    }


def test_readings_with_no_standard_are_pointed_out(gauge):
    run = gauge.draft({"points.1.standard": ""}, files=[("a.csv", listing())])
    assert [each.code for each in assess(run).findings] == ["readings-left-over"]


def test_a_file_with_no_numbers_is_refused(gauge, lab):
    [refusal] = drafts.attach(lab.technician, gauge.draft(), [("a.csv", b"No,Au\n")])
    assert "no column of numbers" in refusal.message()


def test_the_demo_samples_map_to_the_same_readings(gauge):
    samples = sample_files(assess(gauge.draft()).form.context)
    first, second = (readings_of(gauge.draft(files=[each])) for each in samples.items())
    assert first == second


def test_a_column_of_another_coating_is_questioned(gauge):
    questions = assess(gauge.draft(files=[("a.csv", listing(heading="Ni µm"))])).questions
    assert [each.field for each in questions] == [
        f"mapping.{item}.column" for item in ("repeatability", "stability", "points")
    ]
    assert questions[0].message == "Column C is headed Ni, but these settings measure Au."


def test_row_numbers_are_never_taken_for_the_whole_part_of_a_reading(gauge):
    content = text([["No", "Au"], ["", "nm"], *([n, round(1000 * each)] for n, each in NUMBERED)])
    run = gauge.draft(files=[("a.csv", content)])
    assert not run.entry.get("mapping.repeatability.column", "").endswith(":A")


@pytest.mark.quick
def test_the_user_can_say_how_a_file_is_read(gauge):
    """Row number and nanometres, with no heading, look like one column with decimal commas."""
    content = text([["Au in nm"], *((n, round(1000 * each)) for n, each in NUMBERED)])
    run = gauge.draft(files=[("a.csv", content)])
    assert [key[-1] for key in assess(run).form.columns] == ["A"]
    drafts.save(run.author, run, run.entry | {"read.separator": "comma"})
    form = assess(run).form
    assert [key[-1] for key in form.columns] == ["A", "B"]
    assert form.groups()[0].previews[0][1].rows[1][1] == ["1", str(round(1000 * REPEATS[0]))]


def test_a_column_that_a_wrong_separator_loses_stays_chosen(gauge):
    run = gauge.draft(files=[("a.csv", listing())])
    drafts.save(run.author, run, run.entry | {"read.separator": "tab"})
    field = assess(run).form["mapping.repeatability.column"]
    assert "has no numbers" in field.errors[0]
    assert f'value="{field.value()}" selected' in str(field)
