"""Runs of a lab's own test have all that other runs have."""

import re
from datetime import date

import pytest

from calibrations.control_chart.chart import control_chart
from calibrations.control_chart.definitions import charts_of
from calibrations.drift import workflows as signals
from calibrations.drift.analysis import analyse
from calibrations.evaluation.assess import assess
from calibrations.evaluation.submitted import stored_evaluation
from calibrations.models import Certificate
from calibrations.state import state_of
from calibrations.workflows import amend, drafts, submit
from instruments import workflows as register
from instruments.documents import workflows as documents
from instruments.models import ReferenceStandard, StandardCertificate
from labqa import clock
from labqa.accounts.models import Lab
from tests.calibrations.certificates.dcc import dcc_of
from tests.calibrations.export.archives import checked, export_bytes, unpack
from tests.calibrations.imports.files import as_csv, bring_in
from tests.calibrations.procedures.comparison.bench import row
from tests.calibrations.procedures.lab_test.bench import (
    CHECKLIST,
    FRIDGE,
    GOOD,
    HEAVY,
    TEMPERATURE,
    Bench,
    definition,
    field,
    numbers,
    scale,
    scale_bench,
    shown,
)
from tests.calibrations.procedures.lab_test.page import Page
from tests.calibrations.rounds.page import RoundPage
from tests.equipment import photo
from tests.lab import at
from tests.pdf import pages_of

ALL_YES = {"fields.clean.answer": "yes", "fields.dry.answer": "yes"}
DAILY = {"interval_days": "1", "review": "later"}


@pytest.mark.parametrize(
    ("content", "entry"), [(FRIDGE, numbers(t="5.0")), (CHECKLIST, ALL_YES)], ids=["reading", "checklist"]
)
def test_a_simple_test_shows_no_tolerance_uncertainty_or_standard(lab, content, entry):
    bench = Bench(lab, content, **DAILY)
    lab.add_standard()
    texts, draft = [RoundPage(lab.technician).row(bench.task)], bench.draft(entry)
    page = Page(lab.technician, f"/runs/{draft.pk}/entry/")
    texts += [page.text, page.open(lab.submit(draft).get_absolute_url()).text]
    texts.append(page.open(f"{bench.task.get_absolute_url()}?span=all&view=table").text)
    assert all("Passed" in text for text in texts[1:])
    assert (
        re.findall(r"δ|\bU\b|U₉₅|n/a|±\s?\d|ncertaint|olerance|Gold foil|reference standard", " ".join(texts))
        == []
    )
    assert not Certificate.objects.exists()


def test_a_one_reading_check_is_one_entry_in_a_round(lab):
    bench = Bench(lab, **DAILY)
    other, page = bench.add_task("IT-02", **DAILY, **{"limits.t.upper": "6"}), RoundPage(lab.technician)
    assert ("Limits: 2 to 8 °C." in page.row(bench.task), "Limits: 2 to 6 °C." in page.row(other)) == (
        True,
        True,
    )
    assert page.enter(bench.task, **numbers(t="7")).startswith("Passed")
    assert page.enter(other, **numbers(t="7")).startswith("Failed")
    assert "2 runs are recorded 1 passed 1 failed" in page.submit().text


def test_a_test_with_a_standard_joins_the_round_once_its_standard_is_chosen(lab):
    bench = Bench(lab, scale(["50"]), **DAILY).with_weights()
    assert "Do the check" in RoundPage(lab.technician).row(bench.task)
    bench.run(shown("50.00"))
    page = RoundPage(lab.technician)
    assert "As in the last run: W-9 Weights" in page.row(bench.task)
    assert page.enter(bench.task, **shown("50.06")).startswith("Failed")


def test_a_warning_passes_and_says_so(lab):
    warned = TEMPERATURE | {"limits": {"lower": "2", "upper": "8", "warning_upper": "7"}}
    bench = Bench(lab, definition(warned))
    page = Page(lab.technician, bench.run(numbers(t="7.5")).get_absolute_url())
    assert "Warning Temperature is 7.5 °C, outside its warning limits: at most 7 °C" in page.text
    assert state_of(bench.task, clock.now()).failure is None


def test_a_pass_needs_every_entry_but_a_failure_can_always_be_recorded(lab):
    bench = Bench(lab, CHECKLIST)
    with pytest.raises(submit.NotReady) as refusal:
        bench.run({"fields.clean.answer": "yes"})
    assert refusal.value.assessment.form.errors == {"fields.dry.answer": ["Answer “It is dry”."]}
    assert bench.run({"fields.clean.answer": "no"}).verdict == "out-of-tolerance"


def test_a_computed_value_is_never_rounded_onto_its_limit(lab):
    third = field("formula", "third", formula="x / 3", decimals=1, limits={"upper": "1"})
    run = Bench(lab, definition(field("number", "x"), third)).run(numbers(x="3.003"))
    assert run.type.report(stored_evaluation(run)).summary == "Third is 1.001, outside its limits: at most 1."


@pytest.mark.real_pdf
def test_a_calibration_has_its_certificate_and_its_dcc(lab):
    bench = scale_bench(lab)
    documents.add_document(lab.manager, bench.definition, "SOP 7", ("sop.pdf", b"%PDF-1.7 sop"), "A")
    run = bench.run(shown(*GOOD), when=None)
    assert len(run.documents) == 1
    text = " ".join(" ".join(pages_of(run.certificate)).split())
    for words in (
        "In tolerance",
        "0.0100 ± 0.0070",
        "0.0200 ± 0.0099",
        "guard band w = U",
        "W-9/1",
        "error = shown - standard",
    ):
        assert words in text
    error = dcc_of(run).all("result", "labqa_point")[1]["field_error"]
    assert error.value == (pytest.approx(0.02), r"\gram")
    assert error.uncertainty == pytest.approx((0.009866, 2, 0.9545), rel=1e-3)
    assert error.conformity == ("pass", -0.05, 0.05)


def test_the_guard_band_fails_a_value_inside_its_limits_and_says_why(lab):
    run = scale_bench(lab).run(shown("50.05", "200.01"))
    summary = run.type.report(stored_evaluation(run)).summary
    assert summary == "Error, 50 g is 0.0500 ± 0.0070 g, too near its limits for its uncertainty: ±0.05 g."


def test_only_the_ticked_standard_is_used_and_its_lapse_is_a_finding(lab):
    bench = scale_bench(lab)
    assert (
        assess(lab.draft("lab-test", shown(*GOOD), combination=bench.task)).missing.message()
        == "Tick the standards that you use."
    )
    assert [use.standard for use in bench.run(shown(*GOOD)).standards.all()] == [bench.weights]
    probe = register.save_standard(lab.manager, ReferenceStandard(code="T-1", name="Probe"))
    values = [row("Correction at 0", "0.2", "0.02", "°C"), row("Correction at 10", "0.4", "0.02", "°C")]
    period = {"valid_from": date(2025, 1, 1), "valid_until": date(2025, 1, 31)}
    register.add_certificate(
        lab.manager,
        StandardCertificate(standard=probe, number="2", issuer="A supplier", values=values, **period),
    )
    fields = [field("number", "standard", unit="°C"), field("correction", "c", unit="°C", at="standard")]
    true = field("formula", "true", unit="°C", formula="standard + c", limits={"upper": "5.2"})
    entry = numbers(standard="5") | {"fields.c.standard": str(probe.pk)}
    run = Bench(lab, definition(*fields, true)).run(entry, approve=False)
    assert (run.result["numbers"][2]["value"], run.verdict) == (pytest.approx(5.3), "out-of-tolerance")
    assert [use.standard for use in run.standards.all()] == [probe]
    assert "standard-expired" in [each.code for each in run.all_findings()]


def test_marked_errors_are_what_the_instrument_certifies_as_a_standard(lab):
    run = scale_bench(lab, certifies="error", certified_at="shown").run(shown(*GOOD))
    rows = [each.as_row() for each in run.type.certified_values(stored_evaluation(run), False)]
    assert [
        (each["role"], each["at"], each["value"], each["uncertainty"], each["unit"]) for each in rows
    ] == [
        ("error", "50.01", "0.0100", "0.0070", "g"),
        ("error", "200.03", "0.0200", "0.0099", "g"),
    ]
    assert run.type.certified_values(stored_evaluation(run), True) == []


def test_a_photo_is_a_raw_file_of_the_run(lab):
    bench = Bench(lab, definition(field("file", "photo", required=True)), "lab-maintenance")
    draft = bench.draft({}, files=[photo()])
    drafts.detach(lab.technician, draft, draft.files.get().pk)
    assert assess(draft).missing.message() == "Attach a file for “Photo”."
    run = bench.run({}, files=[photo()])
    assert (run.input["files"], [each.name for each in run.attached()]) == (
        {"photo": ["front.jpg"]},
        ["front.jpg"],
    )


def test_each_quantity_has_a_chart_with_the_limits_that_its_points_had(lab):
    spread = field("formula", "spread", unit="°C", formula="t / 3", limits={"upper": "top"}, charted=True)
    bench = Bench(lab, definition(TEMPERATURE, field("number", "top"), spread))
    for day, top in (("2025-02-01", "2"), ("2025-02-02", "3")):
        bench.run(numbers(t="5.0", top=top), day)
    charts = [
        control_chart(each, bench.task, Lab.current(), None, at("2025-03-01"))
        for each in charts_of(bench.task)
    ]
    assert [each.definition.title for each in charts] == ["Spread", "Temperature"]
    assert [cells[3:] for cells in charts[0].table().rows] == [
        ["Passed", "1.66666667", "≤ 3"],
        ["Passed", "1.66666667", "≤ 2"],
    ]
    limits = [[level for level in each.chart().traces[-1].y if level is not None] for each in charts]
    assert limits == [[2, 2, 3, 3], [8, 8, 2, 2]]


def test_a_jump_that_stays_within_the_limits_gives_a_signal(lab):
    bench = Bench(lab)
    for day, reading in enumerate(["4.9", "5.1"] * 5 + ["7.5"], start=1):
        bench.run(numbers(t=reading), f"2025-02-{day:02}", approve=False)
    signals.set_baseline(lab.manager, bench.task, at("2025-01-31"), 10, "It is steady.")
    page = Page(lab.manager, bench.task.get_absolute_url()).follow("Signals")
    assert "Temperature" in page.text
    assert {each.points[-1][2] for each in analyse(bench.task, Lab.current()).signals} == {7.5}


def test_an_amendment_keeps_its_version_and_answers_follow_their_rows_to_another(lab):
    bench = scale_bench(lab)
    run = bench.run(shown(*HEAVY))
    bench.revise("2025-03-01", scale(["200", "50"], limits={"tolerance": "0.2"}))
    mended = lab.amend(run, shown("50.01"))
    assert (mended.input["version"], mended.verdict) == (1, "out-of-tolerance")
    moved = lab.amend(mended, {"measured_at": "2025-03-05T10:00"})
    assert (moved.input["version"], moved.verdict) == (2, "in-tolerance")
    assert moved.entry.items() >= shown("200.11", "50.01").items()


def test_a_reading_in_another_unit_is_set_aside_and_comes_back(lab):
    bench = Bench(lab)
    run = bench.run(numbers(t="5.0"))
    bench.revise("2025-03-01", FRIDGE | {"fields": [TEMPERATURE | {"unit": "°F"}]})
    copy = amend.start_amendment(lab.technician, run, "The date was wrong.")
    page = (
        Page(lab.technician, f"/runs/{copy.pk}/entry/")
        .fill({"measured_at": "2025-03-05T10:00"})
        .press(action="save")
    )
    assert "Temperature / °C = 5.0" in dict(page.values).values()
    assert (page["fields.t.number"], "Entries that no longer fit" in page.text) == ("", True)
    page.fill({"measured_at": "2025-02-02T10:00"}).press(action="save")
    assert (page["fields.t.number"], "Entries that no longer fit" in page.text) == ("5.0", False)


def test_history_is_imported_under_the_fields_labels(lab):
    bench = Bench(lab, definition(TEMPERATURE, field("yes-no", "dry", "It is dry")))
    rows = [["15.01.2024", "4,5", "Yes"], ["16.01.2024", "9,0", "Yes"], ["17.01.2024", "5,0", "No"]]
    record = bring_in(lab, as_csv(rows, ["Date", "Temperature (°C)", "It is dry"]), combination=bench.task)
    assert [run.verdict for run in record.runs.order_by("measured_at")] == [
        "in-tolerance",
        *["out-of-tolerance"] * 2,
    ]
    assert list(bench.task.points.values_list("value", "upper_limit")) == [(4.5, 8), (9, 8), (5, 8)]


def test_an_export_holds_the_definition_and_recomputes_the_run_offline(lab, tmp_path):
    bench = scale_bench(lab)
    bench.run(shown(*GOOD))
    bench.revise("2025-03-01", scale(limits={"tolerance": "0.01"}))
    archive = export_bytes([bench.instrument])
    assert "recomputed 1 result." in checked(tmp_path, archive).summary
    pages = " ".join(content.decode() for name, content in unpack(archive).items() if "lab-tests" in name)
    assert "shown - standard" in pages
    assert "Scale" in Page(lab.auditor, "/search/?q=scale").text


def test_a_report_states_a_shared_budget_and_a_spreadsheets_equals_sign_once(lab):
    reading = field("number", "x", components=[{"label": "Scale", "size": "0.1"}])
    stated = [("more", "=x + 1"), ("less", "x - 1"), ("twice", "2 * x")]
    formulas = [field("formula", name, formula=text, states_uncertainty=True) for name, text in stated]
    bench = Bench(lab, definition(reading, *formulas))
    page = Page(lab.manager, bench.run(numbers(x="1")).get_absolute_url())
    report = page.text.partition("History")[2]  # the download menu, before this link, has the titles too
    assert re.findall(r"Uncertainty of (\w+(?:; \w+)?)", report) == ["More; Less", "Twice"]
    assert "more = x + 1" in page.text
    assert "= =" not in page.open(bench.definition.get_absolute_url()).text
