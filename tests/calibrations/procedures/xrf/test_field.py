"""Gauges' exports with statistics, names in either language, and advice that fits the result."""

import pytest
from django.utils import translation

from calibrations.evaluation.assess import assess
from calibrations.procedures.xrf.coatings.pairs import COATINGS
from calibrations.procedures.xrf.coatings.recognition import coating_in
from calibrations.procedures.xrf.computations import THICKNESS
from calibrations.procedures.xrf.entry.files import is_statistic
from calibrations.procedures.xrf.report import wording
from calibrations.procedures.xrf.settings import ScheduleForm
from calibrations.readers.tables import read_table
from calibrations.workflows import drafts
from labqa.languages import NAMES
from tests.calibrations.procedures.xrf.exports import readings_of, text
from tests.calibrations.procedures.xrf.gauge import EVERY_READING, GROUPS, POINTS, REPEATS, thickness

each_language = pytest.mark.parametrize("language", NAMES)
HEADING = ["No.", "Au (µm)"]
BLOCKS = [REPEATS, *GROUPS, *POINTS]
MEAN_AND_SD = [["Mean", 2.004], ["Std dev", 0.01]]


def export(blocks=BLOCKS, below=MEAN_AND_SD):
    return text([HEADING, *(row for block in blocks for row in (*enumerate(block, 1), *below))])


@pytest.mark.parametrize(
    "below",
    [
        MEAN_AND_SD,
        [*MEAN_AND_SD, ["C.O.V. (%)", 0.5], ["Number of readings", 10], ["Min. reading", 1.9], []],
        [[], *MEAN_AND_SD, [], ["Next block"], HEADING],
        [["平均值", 2.004], ["标准偏差", 0.01], ["最大值", 2.1], ["极差", 0.03]],
        [["n", 10], ["x̄", 2.004], ["s", 0.01]],
        [*MEAN_AND_SD, ["Cp", 1.3], ["Cpk", 1.2], ["Measuring time", 30]],
        [["Mittelwert", 2.004], ["Standardabw.", 0.01], ["Spannweite", 0.03]],
        [["Block 1 mean", 2.004], ["Std dev 1", 0.01], ["3 Sigma", 0.03]],
    ],
    ids=[
        "mean and deviation",
        "many statistics",
        "repeated heading",
        "Chinese",
        "symbols",
        "unknown labels",
        "German",
        "numbered",
    ],
)
def test_statistics_after_each_block_are_passed_over(gauge, below):
    run = gauge.draft(files=[("a.csv", export(below=below))])
    assert readings_of(run) == (REPEATS, GROUPS, POINTS)
    assert assess(run).findings == []


def test_readings_that_each_start_with_n_are_no_statistics(gauge):
    lines = (
        line
        for block in BLOCKS
        for line in (*(f"n=;{n};Au;{each:.3f}" for n, each in enumerate(block, 1)), "Mean;;;2.004")
    )
    run = gauge.draft(files=[("a.txt", "".join(f"{line}\n" for line in lines).encode())])
    assert readings_of(run) == (REPEATS, GROUPS, POINTS)


@pytest.mark.parametrize("labels", [["Foil", "Foil"], ["Foil 1", "Foil 2"]])
def test_labelled_readings_under_statistics_are_readings(labels):
    table = read_table(text([HEADING, [1, 2.0], [2, 2.1], *MEAN_AND_SD, *([each, 5.0] for each in labels)]))
    assert [row for row in range(7) if is_statistic(table, row)] == [3, 4]


def test_five_blocks_on_one_standard_are_the_stability_test_alone(gauge):
    files = [("groups.csv", export(GROUPS)), ("others.csv", export([REPEATS, *POINTS]))]
    assert readings_of(gauge.draft(files=files)) == (REPEATS, GROUPS, POINTS)


def mapped_from_the_top(gauge, content, changes=None):
    """The stability groups, mapped by hand, beside typed readings for the other items."""
    run = gauge.draft()
    drafts.attach(run.author, run, [("a.csv", content)])
    [*_, column] = assess(run).form.columns
    entry = {name: value for name, value in run.entry.items() if "groups_um" not in name}
    mapping = {"mapping.stability.column": column, "mapping.stability.row": "2"}
    drafts.save(run.author, run, entry | mapping | (changes or {}))
    return assess(run)


def test_a_short_block_borrows_no_reading_from_the_next(gauge):
    groups = [GROUPS[0][:9], *GROUPS[1:]]
    assert mapped_from_the_top(gauge, export(groups)).form.errors == {
        "stability.groups_um.0.9": ["Row 11, column B: This row is a summary, not a reading."]
    }
    shortened = mapped_from_the_top(gauge, export(groups), {"shortened": "on"})
    assert shortened.input["stability"]["groups_um"] == groups


def test_a_block_under_another_heading_is_not_the_next_group(gauge):
    content = export(GROUPS[:4]) + b"\n" + export([[4.1] * 10]).replace(b"Au", b"Ni")
    errors = mapped_from_the_top(gauge, content).form.errors
    assert list(errors) == [f"stability.groups_um.4.{index}" for index in range(10)]


@each_language
@pytest.mark.parametrize("quantity", ["Nickel thickness", "镍厚度", "铜基体上的镍镀层厚度"])
def test_a_nickel_standard_on_gold_settings_is_questioned_in_any_language(gauge, language, quantity):
    nickel = gauge.standard("NI-1", thickness("1.000", quantity=quantity, uncertainty="0.01"))
    run = gauge.draft({"points.0.standard": str(nickel.pk)})
    with translation.override(language):
        assert [each.code for each in assess(run).questions] == ["other-coating"]


@each_language
@pytest.mark.parametrize("headings", [("镍厚度", "金厚度"), ("Nickel", "Gold")])
def test_the_gold_column_is_mapped_in_any_language(gauge, language, headings):
    content = text([headings, *([4.1, each] for each in EVERY_READING)], ";")
    with translation.override(language):
        assert readings_of(gauge.draft(files=[("a.csv", content)])) == (REPEATS, GROUPS, POINTS)


@each_language
def test_every_name_that_the_pages_show_is_understood(language):
    with translation.override(language):
        names = {symbol: str(name) for symbol, name in COATINGS.items()}
    assert {symbol: coating_in(name, "Au") for symbol, name in names.items()} == {s: s for s in COATINGS}


@pytest.mark.parametrize(
    ("name", "layer"),
    [
        ("金属镀层厚度", ""),
        ("锌镍合金厚度", "ZnNi"),
        ("金厚度（镍基体）", "Au"),
        ("镍上金", "Au"),
        ("基材：铜，镀镍", "Ni"),
        ("Aluminum", "Al"),
        ("Chromium on iron", "Cr"),
    ],
)
def test_a_layer_is_told_from_its_substrate_and_from_other_words(name, layer):
    assert coating_in(name, "Au") == layer


def test_the_result_waits_for_as_many_readings_as_were_chosen(gauge):
    waiting = assess(gauge.draft({"readings_per_point": "10"}))
    assert (waiting.evaluation, waiting.missing.field) == (None, "points.0.readings_um.3")


def test_fewer_readings_than_were_chosen_go_on_the_record(gauge):
    run = gauge.calibrate({"readings_per_point": "10", "shortened": "on"}, approve=False)
    assert [each.message for each in run.all_findings()] == [
        f"Point {number} has 3 of the 10 readings that were chosen." for number in (1, 2)
    ]


@pytest.mark.parametrize(
    ("reading", "expanded", "adjusts"), [(1.0, 0.04, False), (1.01, 0.03, False), (1.03, 0.01, True)]
)
def test_a_warning_advises_adjusting_only_for_an_error_beyond_its_uncertainty(reading, expanded, adjusts):
    """U = 2 √(0.01²/3 + u²) is 0.042, 0.032 and 0.015 µm, so |E| + U lies from 0.7 to 1 of the MPE of 0.05 µm."""
    point = {"standard_um": 1, "standard_expanded_um": expanded, "readings_um": [reading] * 3}
    result, _ = THICKNESS({"repeatability_um": REPEATS, "points": [point], "mpe_percent": 5})
    advice = " ".join(wording.advice(result))
    assert result.status == "recalibrate"
    assert ("Adjust" in advice, "The uncertainty decides" in advice) == (adjusts, not adjusts)


@pytest.mark.parametrize(
    ("typed", "unit", "errors", "value"),
    [("5 %", "percent", [], 5), ("5 um", "um", [], 5), ("5 µm", "percent", ["tolerance"], None)],
)
def test_a_unit_after_the_mpe_must_be_the_chosen_one(typed, unit, errors, value):
    form = ScheduleForm({"tolerance": typed, "tolerance_unit": unit, "interval_days": "365"})
    assert (list(form.errors), form.cleaned_data.get("tolerance")) == (errors, value)
