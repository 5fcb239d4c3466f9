"""Which records an export holds."""

from datetime import date, datetime

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from calibrations.evaluation.assess import assess
from calibrations.export import summary_tables
from calibrations.export.verify_lab import verify_lab
from calibrations.workflows import review, submit
from instruments import workflows as register
from instruments.models import Instrument
from tests.calibrations.export.archives import (
    Page,
    checked,
    export_bytes,
    exported,
    json_of,
    pdf_text,
    rows_of,
    run_numbers,
    unpack,
    workbook,
)
from tests.calibrations.imports import files
from tests.lab import at, initial_readings


def test_runs_outside_the_dates_come_along_only_if_those_inside_rely_on_them(lab):
    initial = lab.initial("2025-01-10")
    earlier_correction = lab.check("2025-01-20", 0.01, as_left="applied")
    correction = lab.check("2025-01-25", 0.02, as_left="applied")
    lab.check("2025-01-31 23:59", 0.02)
    first, last = lab.check("2025-02-01 00:00", 0.02), lab.check("2025-02-28 23:59", 0.02)
    lab.check("2025-03-01 00:00", 0.02)

    members = exported((), "2025-02-01", "2025-02-28")

    assert {number: json_of(members, number)["in_period"] for number in run_numbers(members)} == {
        initial.number: False,
        correction.number: False,
        first.number: True,
        last.number: True,
    }
    assert f"{earlier_correction} (not in this export)" in Page(members[f"runs/{correction}/index.html"]).text


def test_days_are_those_of_the_labs_time_zone(lab):
    lab.set_policy(time_zone="Asia/Tokyo")
    lab.initial("2025-01-10")
    lab.check("2025-01-31 14:59")
    lab.check("2025-01-31 15:00")  # midnight in Tokyo

    rows = rows_of(exported((), "2025-02-01"), "runs")

    within = [row["Measured (Asia/Tokyo)"] for row in rows if row["Within the dates"] == "Yes"]
    assert within == ["2025-02-01 00:00"]


def test_a_later_failure_is_included_if_it_casts_doubt_on_the_period(lab):
    lab.initial("2025-01-10")
    doubting = lab.check("2025-02-05", 0.3, as_left="applied")
    lab.check("2025-02-10", 0.3)
    unrelated = lab.check("2025-03-01", 0.6)

    members = exported((), "2025-01-01", "2025-01-31")

    assert f"nonconformities/{doubting.nonconformity}/index.html" in members
    assert f"nonconformities/{unrelated.nonconformity}/index.html" not in members
    assert "Suspect period 2025-01-10 12:00 – 2025-02-05 12:00" in pdf_text(members["summary.pdf"])


def test_an_amendment_that_moves_a_run_out_of_the_dates_stays_with_its_original(lab):
    lab.initial("2025-01-10")
    original = lab.check("2025-02-10")
    amendment = lab.amend(original, {"measured_at": at("2025-03-10").isoformat()})

    assert {original.number, amendment.number} <= run_numbers(exported((), "2025-02-01", "2025-02-28"))
    assert {original.number, amendment.number} <= run_numbers(exported((), "2025-03-01", "2025-03-31"))


def test_nothing_of_another_instrument_is_exported(lab, tmp_path):
    ours = lab.initial()
    standard = lab.add_standard("OTHER-FOIL")
    lab.initial(combination=lab.add_combination("OTHER-XPS"), entry={f"standards.{standard.pk}": "on"})

    data = export_bytes([lab.instrument])

    assert run_numbers(unpack(data)) == {ours.number}
    assert not [name for name, content in unpack(data).items() if b"OTHER-" in content]
    assert checked(tmp_path, data).problem == ""


def test_the_register_gives_the_state_and_gaps_at_the_end_of_the_period(lab):
    lab.initial("2025-01-10")  # with 30 days, it is due on 9 February and overdue from the 10th
    lab.check("2025-03-01")

    members = exported((), "2025-01-15", "2025-02-14")

    heading, row = workbook(members).get_sheet_by_name("Register").to_python()
    cells = dict(zip(heading, row, strict=True))
    assert (cells["State"], cells["Due"], cells["Days left"]) == ("Overdue", date(2025, 2, 9), -5)
    assert (cells["Tolerance"], cells["Measured (UTC)"]) == (0.2, datetime.fromisoformat("2025-01-10 12:00"))
    assert rows_of(members, "register")[0]["Days left"] == "-5"
    assert [(gap["State"], gap["From (UTC)"], gap["Until (UTC)"]) for gap in rows_of(members, "gaps")] == [
        ("Overdue", "2025-02-10 00:00", "")
    ]
    assert "Overdue 2025-02-10 00:00" in pdf_text(members["summary.pdf"])


@pytest.mark.quick
def test_an_instrument_without_settings_is_still_in_the_register(lab):
    register.save_instrument(lab.manager, Instrument(asset_number="XPS-02", name="New", kind="xps"))

    rows = rows_of(exported(), "register")

    assert [(row["Asset number"], row["State"]) for row in rows] == [
        ("XPS-01", "Not calibrated"),
        ("XPS-02", "No task yet"),
    ]


def test_the_summary_says_how_many_rows_it_leaves_out(lab, monkeypatch):
    monkeypatch.setattr(summary_tables, "MAX_ROWS", 2)
    for day in range(1, 6):
        lab.service("bake-out", f"2025-02-0{day}")

    assert "3 more are listed" in pdf_text(exported()["summary.pdf"])


def test_work_that_no_worker_has_done_yet_does_not_hold_up_an_export(lab, tmp_path):
    unset = review.approve(lab.signer, lab.initial(approve=False))
    uncomputed = lab.draft("xps-initial", initial_readings() | {"as_left": "applied"}, when="2025-02-01")
    submit.submit(lab.technician, uncomputed, confirmation=assess(uncomputed).confirmation)

    data = export_bytes()

    assert unset.certificate.pdf_id is None
    assert unset.certificate.number in pdf_text(unpack(data)[f"certificates/{unset.certificate}.pdf"])
    result = checked(tmp_path, data)
    assert result.problem == ""
    assert "recomputed 1 result. 1 run had no result yet." in result.summary


def test_more_runs_take_no_more_queries_to_export_or_to_verify(lab):
    def queries(instrument, checks):
        lab.combination = lab.add_combination(instrument)
        rows = [files.check(f"{day + 2:02}.01.2020", day / 1000, "ja") for day in range(checks)]
        files.sign(lab, files.bring_in(lab, files.as_csv(files.initial("01.01.2020") + rows)))
        with CaptureQueriesContext(connection) as exporting:
            export_bytes([lab.combination.instrument])
        with CaptureQueriesContext(connection) as verifying:
            assert verify_lab().problem == ""
        return len(exporting), len(verifying)

    few, many = queries("FEW", 2), queries("MANY", 22)

    assert many[0] == few[0]
    assert many[1] < few[1] + 20  # the second import takes a few, and its 23 runs none


def test_each_run_has_its_own_figures_though_pages_share_sections(lab):
    lab.initial(approve=False)
    runs = [lab.check(f"2025-02-0{day}", day / 100, approve=False) for day in (1, 2)]

    members = exported()

    first, second = (Page(members[f"runs/{run}/index.html"]).text for run in runs)
    assert ("83.970" in first, "83.980" in first) == (True, False)
    assert ("83.970" in second, "83.980" in second) == (False, True)
