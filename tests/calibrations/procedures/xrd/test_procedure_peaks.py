"""A verification from typed peaks, from the entry to the certificate."""

import numpy as np
import pytest
from django.urls import reverse

from calibrations.evaluation.assess import assess
from calibrations.framework.recompute import can_recompute, find_disagreement
from tests.calibrations.procedures.xrd import corundum
from tests.calibrations.procedures.xrd.diffractometer import (
    OWN_MODEL,
    SRM_1976,
    certify,
    peak_entry,
    peaks_draft,
)
from tests.pdf import pages_of


def certified_lower_by(angstrom):
    return [SRM_1976[0] | {"value": f"{corundum.A_ANGSTROM - angstrom:.6f}"}, SRM_1976[1]]


def test_the_papers_example_is_estimated_then_computed_and_certified(lab):
    run = peaks_draft(lab, peak_entry() | {"temperature_c": "22.5"})
    estimate = assess(run).evaluation
    assert "quick estimate" in run.type.report(estimate).summary

    lab.submit(run)
    assert (run.verdict, run.result["uncertainty"]["trials"]) == ("in-tolerance", 100_000)
    # The paper's cell; U(a) and U(c) for these 22 peaks are 0.00097 and 0.0044 Å.
    assert [(each.series, each.value, each.uncertainty, each.tolerance) for each in run.points.all()] == [
        ("a", pytest.approx(0, abs=2e-5), pytest.approx(0.00097, rel=0.03), 0.002),
        ("c", pytest.approx(0, abs=5e-5), pytest.approx(0.0044, rel=0.03), 0.008),
    ]
    pages = pages_of(run.certificate)
    text = " ".join(pages)
    expected = [
        "Certified / Å 4.758846 12.99306",
        "Monte Carlo distribution of a",
        "Specimen displacement Uniform 0.1 mm",
        "Displacement sweep",
        "temperature: 22.5 °C",
        "a by Nelson-Riley",
        "0.002 Å for a, 0.008 Å for c",
    ]
    assert [each for each in expected if each not in text] == []
    assert "estimate" not in text
    assert "Alignment limit" not in text
    assert "no-temperature" not in [each["code"] for each in run.findings]
    assert len(pages) <= 4
    assert can_recompute(run.run_type, run.computation_version)
    assert find_disagreement(run.run_type, run.computation_version, run.input, run.result, run.findings) == ""


@pytest.mark.parametrize(
    ("deviation", "rule", "decision", "verdict"),
    [  # U(a) = 0.00097 Å and δ = 0.002 Å, so 0.7δ − U = 0.00043 Å and δ − U = 0.00103 Å.
        (0.0003, "binary", "pass", "in-tolerance"),
        (0.0006, "binary", "pass", "recalibrate"),
        (-0.0015, "binary", "fail", "out-of-tolerance"),
        (0.0015, "simple", "pass", "recalibrate"),
        (0.0015, "four-outcomes", "conditional-pass", "recalibrate"),
        (0.0022, "four-outcomes", "conditional-fail", "out-of-tolerance"),
    ],
)
def test_the_schedules_rule_decides(lab, deviation, rule, decision, verdict):
    run = peaks_draft(lab, values=certified_lower_by(deviation), schedule={"decision_rule": rule})
    assessment = assess(run)
    assert assessment.evaluation.result.conformity["a"].decision == decision
    assert assessment.outcome.verdict == verdict
    assert run.type.report(assessment.evaluation).summary.startswith(
        "The lattice parameter a is " + "+−"[deviation < 0]
    )


@pytest.mark.quick
def test_the_certified_values_uncertainty_counts_in_the_decision_the_chart_and_the_arithmetic(lab):
    # U = √(0.00097² + 0.0015²) = 0.00179 Å, so Δa = 0.0003 Å fails δ = 0.002 Å. By 0.00097 Å it would pass.
    a, c = certified_lower_by(0.0003)
    run = peaks_draft(lab, values=[a | {"uncertainty": "0.0015"}, c])
    assessment = assess(run)
    assert assessment.outcome.verdict == "out-of-tolerance"
    assert assessment.outcome.points[0].uncertainty == pytest.approx(0.00179, rel=0.01)
    assert "|Δa| + U = 0.0003 + 0.0018 ≈ 0.0021 Å > δ" in str(run.type.report(assessment.evaluation))


def test_a_missing_temperature_is_noted(lab):
    assert ("no-temperature", "info") in [
        (each.code, each.severity) for each in assess(peaks_draft(lab)).findings
    ]


def test_c_is_charted_but_not_judged_without_its_tolerance(lab):
    values = [SRM_1976[0], SRM_1976[1] | {"value": "1.2987"}]
    outcome = assess(peaks_draft(lab, values=values, schedule={"tolerance_c": ""})).outcome
    assert outcome.verdict == "in-tolerance"
    assert (outcome.points[1].value, outcome.points[1].tolerance) == (pytest.approx(0.00606, abs=1e-4), None)


def test_the_labs_own_model_is_used_unless_the_run_chooses_a_preset(lab):
    run = peaks_draft(lab, settings=OWN_MODEL)
    # a is proportional to λ, and 95 % of a uniform distribution lies within 0.95 of its half-width.
    expected = 0.95 * 0.001 / 1.54056 * corundum.A_ANGSTROM
    assert assess(run).evaluation.result.expanded_a_angstrom == pytest.approx(expected, rel=0.02)
    run.entry["scenario"] = "poorly-aligned"
    assessment = assess(run)
    assert assessment.evaluation.result.expanded_a_angstrom == pytest.approx(0.0014, rel=0.05)
    assert "other-model" in [each.code for each in assessment.findings]


@pytest.mark.quick
def test_the_certificate_valid_on_the_day_is_used(lab):
    run = peaks_draft(lab)
    certify(lab, assess(run).standards[0][0], certified_lower_by(0.001), "2025-03-01")
    assert assess(run).input["certified"]["a_angstrom"] == 4.758846
    run.entry["measured_at"] = "2025-03-02T10:00"
    assert assess(run).input["certified"]["a_angstrom"] == 4.757846


def test_a_wrong_index_is_marked_at_its_row_and_can_be_left_out(lab):
    run = peaks_draft(lab, peak_entry() | {"peaks.0.left_out": "On the holder's edge", "peaks.6.l": "3"})
    errors = assess(run).form.errors
    assert list(errors) == ["peaks.6.two_theta_deg"]
    assert "cannot be (1 1 3)" in errors["peaks.6.two_theta_deg"][0]

    run.entry["peaks.6.left_out"] = "Index unsure"
    assessment = assess(run)
    assert len(assessment.input["peaks"]) == 20
    assert any(each.message.endswith("was left out: Index unsure") for each in assessment.findings)


#: The same spacings with Co Kα1.
COBALT_DEG = 2 * np.degrees(
    np.arcsin(np.sin(np.radians(corundum.TWO_THETA_DEG[:12] / 2)) * 1.788996 / 1.54056)
)


@pytest.mark.parametrize(
    ("entry", "field", "said"),
    [
        (peak_entry(corundum.TWO_THETA_DEG[:1], corundum.INDICES[:1]), "rows", "Too few"),
        (peak_entry(COBALT_DEG, corundum.INDICES[:12]), "wavelength_angstrom", "Co Kα"),
        (peak_entry() | {"peaks.3.h": "104"}, "peaks.3.h", "a column each"),
        (peak_entry() | {"peaks.3.l": "0"}, "peaks.3.h", "not a reflection"),
        (peak_entry() | {"trials": "10000001"}, "trials", "10000000 or less"),
        (peak_entry() | {"trials": "150000.5"}, "trials", "whole number"),
        (peak_entry() | {"trials": "99999"}, "trials", "100000 or more"),
        (peak_entry() | {"temperature_c": "295"}, "temperature_c", "60 or less"),
    ],
)
def test_a_refusal_is_at_its_field(lab, entry, field, said):
    errors = assess(peaks_draft(lab, entry)).form.errors
    assert list(errors) == [field]
    assert said in errors[field][0]


def test_a_standard_of_another_material_is_marked(lab):
    silicon = [{"quantity": "a", "value": "5.431179", "unit": "Å"}]
    assert list(assess(peaks_draft(lab, values=silicon)).form.errors) == ["standard"]


def test_a_half_typed_row_is_asked_for_and_not_dropped(lab):
    assessment = assess(peaks_draft(lab, peak_entry() | {"peaks.4.two_theta_deg": ""}))
    assert (assessment.missing.field, assessment.form.errors) == ("peaks.4.two_theta_deg", {})


def test_the_next_run_keeps_the_indices_and_the_log_gives_the_scatter(lab, client):
    first = lab.submit(peaks_draft(lab), approve=False)
    second = lab.draft("xrd-lattice", when="2025-03-01", combination=first.combination)
    assert (second.entry["peaks.1.l"], "peaks.1.two_theta_deg" in second.entry) == ("4", False)

    # λ larger by 1 part in 10⁴ makes a larger by 0.000476 Å: two values that far apart have s = 0.00034 Å.
    entry = peak_entry() | {"wavelength_angstrom": "1.540714"}
    lab.submit(
        lab.draft("xrd-lattice", entry, when="2025-04-01", combination=first.combination), approve=False
    )
    client.force_login(lab.auditor)
    page = client.get(reverse("combination-log", args=[first.combination_id])).content.decode()
    assert "Scatter between runs" in page
    assert ">0.00034<" in page
