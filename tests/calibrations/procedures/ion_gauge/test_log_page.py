"""The page on which a log's columns are chosen."""

from django.urls import reverse

from calibrations.procedures.ion_gauge import workflows
from calibrations.workflows import drafts
from tests.calibrations.procedures.ion_gauge.gauges import Gauge
from tests.calibrations.procedures.xrf.workbooks import workbook


def test_the_column_of_readings_does_not_follow_to_another_sheet_by_its_place(lab, client):
    book = workbook(
        One=[["t (s)", "Ion gauge (Pa)", "Pirani (Pa)"], [0, 1e-6, 2], [1, 1e-6, 2]],
        Two=[["t (s)", "Pirani (Pa)", "Ion gauge (Pa)"], [0, 2, 1e-6], [1, 2, 1e-6]],
    )
    log = workflows.upload_log(lab.technician, Gauge(lab).combination, "log.xlsx", book)
    client.force_login(lab.technician)
    page = client.get(address := reverse("pressure-log-correct", args=[log.pk]))
    assert "Choose the sheet to read" in page.text
    for sheet, column in (("One", "B"), ("Two", "C")):
        shown = {
            "shape": page.context["shape"],
            "reading_column": page.context["form"]["reading_column"].value() or "",
        }
        page = client.post(address, shown | {"read-sheet": sheet, "reread": "1"})
        assert page.context["form"]["reading_column"].value() == column


def test_nor_does_it_in_a_timing_check(lab):
    book = workbook(One=[["t (s)", "Ion gauge (Pa)"], [0, 1e-6]], Two=[["t (s)", "Pirani (Pa)"], [0, 2]])
    chosen = {"read.sheet": "One", "time_column": "A", "reading_column": "B"}
    run = lab.draft("ion-gauge-timing", files=[("log.xlsx", book)], combination=Gauge(lab).combination)
    drafts.save(lab.technician, run, run.entry | chosen)
    assert run.entry["reading_column"] == "B"
    drafts.save(lab.technician, run, run.entry | {"read.sheet": "Two"})
    assert "reading_column" not in run.entry
