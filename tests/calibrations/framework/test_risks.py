"""The decision risk beside verdicts, and the rule that holds it to a target, against SciPy's normal distribution."""

from dataclasses import replace

import pytest
from scipy.stats import norm

from calibrations.evaluation.submitted import stored_evaluation
from calibrations.export.verify_lab import verify_lab
from calibrations.framework import decision_rules
from calibrations.framework.risks import report_with_risks, risks_of
from calibrations.metrology.conformity import Rule
from calibrations.procedures.lab_test.computations import LAB_TEST
from tests import equipment
from tests.calibrations.api.client import Api
from tests.calibrations.procedures.comparison import bench as comparison
from tests.calibrations.procedures.ftir import bench as ftir
from tests.calibrations.procedures.ion_gauge import gauges
from tests.calibrations.procedures.lab_test import bench as own
from tests.calibrations.procedures.outside import trips
from tests.calibrations.procedures.xrd.diffractometer import peaks_draft
from tests.calibrations.procedures.xrf import gauge as xrf
from tests.pdf import pages_of

#: At 50 g the tolerance is 0.05 g, and u = √(0.01²/12 + 0.002²) = 0.003512 g.
U_AT_50_G = (0.01**2 / 12 + 0.002**2) ** 0.5


def risks(run):
    return risks_of(run.type, stored_evaluation(run))


def balance_run(lab, at_50_g, **rule):
    readings = comparison.readings("as_found", f"{at_50_g} {at_50_g}", "200.03 200.03")
    return comparison.Bench(lab, comparison.BALANCE | rule).run("2025-02-01", readings)


def test_the_page_and_the_api_give_the_risk_and_the_certificate_is_as_before(lab, client):
    run = balance_run(lab, "50.045", decision_rule="simple")
    client.force_login(lab.auditor)
    assert client.get(run.get_absolute_url()).context["report"].risks == [
        "The lowest probability of being truly within the limits is 92.3 % (50 g). "
        "The lowest test uncertainty ratio (tolerance to uncertainty) is 7.1 : 1."
    ]
    page = client.get(run.get_absolute_url()).text
    assert "&gt; " in page.partition("Decision risk")[2]
    assert "100.0 %" not in page
    first, second = Api(lab.auditor).get(f"runs/{run.pk}/")["assessment"]["risks"]
    assert first["conformance_probability"] == pytest.approx(norm.cdf(0.005 / U_AT_50_G))
    assert first["test_uncertainty_ratio"] == pytest.approx(0.05 / (2 * U_AT_50_G))
    assert 0 < second["nonconformance_probability"] < 1e-30
    assert "onformance probability" not in " ".join(pages_of(run.certificate))


@pytest.mark.parametrize(
    ("target", "verdict"), [({}, "out-of-tolerance"), ({"risk_percent": "8"}, "recalibrate")]
)
def test_the_rule_holds_the_risk_to_its_target_and_is_on_the_certificate(lab, target, verdict):
    run = balance_run(lab, "50.045", decision_rule="risk", **target)  # the risk is 7.7 %
    percent = target.get("risk_percent", "2")
    assert run.verdict == verdict
    assert risks(run)[0].guard_band == pytest.approx(norm.isf(int(percent) / 100) * U_AT_50_G)
    text = " ".join(" ".join(pages_of(run.certificate)).split())
    for document in (text.replace("’", "'"), run.certificate.content["dcc"]):
        assert f"holds the consumer's risk to {percent} %" in document
    assert "92.3 %" in text
    assert verify_lab().problem == ""


def test_the_live_preview_of_an_outside_calibration_and_a_check_without_an_uncertainty(lab, client):
    item = equipment.add_item(lab)
    values = trips.grid("Shelf|5|°C|5.9||0.2|1", "Door|5|°C|5.1|||1")
    draft = lab.draft(
        "outside-calibration",
        {"laboratory": "A vendor"} | trips.STATEMENT | values,
        files=[equipment.THEIR_CERTIFICATE],
        combination=equipment.add_outside(lab, item),
    )
    client.force_login(lab.technician)
    assert client.get(draft.get_absolute_url(), follow=True).context["report"].risks == [
        "The probability that it is truly within its limits is 84.1 %. "
        "The test uncertainty ratio (tolerance to uncertainty) is 5.0 : 1."  # Φ(1)
    ]
    check = equipment.do_check(lab, equipment.add_check(lab, item))
    assert "onformance" not in client.get(check.get_absolute_url()).text


def test_xps_is_worked_out_with_its_own_coverage_factor(lab):
    lab.initial()
    gold = risks(lab.check("2025-01-20", 0.18))[0]
    assert gold.conformance_probability == pytest.approx(norm.cdf(0.02 / (0.037 / 2.447)), abs=1e-6)


def ftir_control(lab):
    bench = ftir.Bench(lab)
    bench.check("2025-02-01")
    return bench.measure("2025-02-10", approve=False)


def second_gauge_calibration(lab):
    gauge = gauges.Gauge(lab)
    gauge.calibrate("2025-01-20")
    return gauge.calibrate("2025-02-20", 1.15)


def with_control(given, changes):
    return given | {"control": given["control"] | changes}


#: For each procedure: a run, and its input with another tolerance and rule.
RUNS = {
    "xrf": (
        lambda lab: xrf.Gauge(lab).calibrate(),
        lambda given, limit, rule: given | rule | {"mpe_percent": None, "mpe_um": limit},
    ),
    "xrd": (
        lambda lab: lab.submit(peaks_draft(lab), approve=False),
        lambda given, limit, rule: given | rule | {"tolerance_a_angstrom": limit},
    ),
    "ftir": (
        ftir_control,
        lambda given, limit, rule: with_control(given, rule | {"tolerance_percent": limit}),
    ),
    "ion gauge": (
        second_gauge_calibration,
        lambda given, limit, rule: given | rule | {"tolerance_percent": limit},
    ),
}


@pytest.mark.parametrize("name", RUNS)
def test_each_procedure_decides_by_the_probability_that_it_shows(lab, name):
    make, change = RUNS[name]
    run = make(lab)

    def judge(limit, percent):
        inputs = run.type.computation.parse(
            change(run.input, limit, {"decision_rule": "risk", "risk_percent": percent})
        )
        result, _findings = run.type.computation.compute_or_estimate(inputs)
        evaluation = replace(stored_evaluation(run), inputs=inputs, result=result)
        assert f"at most {percent:g} %" in report_with_risks(run.type, evaluation).decision_rule
        judged = [
            each
            for part in run.type.results(evaluation).results
            for each in part.quantities
            if each.conformity
        ]
        return risks_of(run.type, evaluation)[0], judged[0].conformity.decision, run.type.outcome(evaluation)

    shown, _decision, _outcome = judge(risks(run)[0].upper, 2)
    error, standard = abs(shown.value), shown.expanded_uncertainty / shown.coverage_factor
    limit = error + 2 * standard
    percent = round(100 * (norm.sf(2) + norm.sf((limit + error) / standard)), 3)
    shown, decision, outcome = judge(limit, round(percent - 0.002, 3))
    assert 100 * shown.nonconformance_probability == pytest.approx(percent, abs=0.001)
    assert (decision, outcome.points[0].verdict) == ("fail", "out-of-tolerance")
    _shown, decision, outcome = judge(limit, round(percent + 0.002, 3))
    assert (decision, outcome.points[0].verdict) == ("pass", "recalibrate")


@pytest.mark.parametrize(("percent", "verdict"), [("7.7", "out-of-tolerance"), ("7.8", "in-tolerance")])
def test_a_labs_own_test_with_one_limit(lab, percent, verdict):
    limits = {"upper": "0.05", "rule": "risk", "risk_percent": percent}
    run = own.scale_bench(lab, limits=limits).run(own.shown("50.045", "200.03"), approve=False)
    first = risks(run)[0]
    assert (run.verdict, first.test_uncertainty_ratio) == (verdict, None)
    assert first.nonconformance_probability == pytest.approx(norm.sf(0.005 / U_AT_50_G))
    assert f"at most {percent} %" in run.type.report(stored_evaluation(run)).decision_rule
    assert LAB_TEST(run.input)[0].verdict == verdict


def test_no_value_passes_if_the_uncertainty_alone_is_too_large(lab):
    run = balance_run(
        lab, "50.00", decision_rule="risk", tolerance_absolute="0.008", tolerance_percent_of_reading="0"
    )
    assert 2 * norm.sf(0.008 / U_AT_50_G) > 0.02
    assert (run.points.first().verdict, risks(run)[0].guard_band) == ("out-of-tolerance", None)


def test_every_rule_is_offered():
    assert set(decision_rules.RULES) == set(Rule)


def test_the_risk_as_left_is_stated_only_if_it_differs_from_that_as_found(lab):
    def stated(run):
        return [
            text.partition("The lowest")[0]
            for text in report_with_risks(run.type, stored_evaluation(run)).risks
        ]

    lab.initial()
    assert stated(lab.check("2025-01-20", 0.05)) == [""]
    assert stated(lab.check("2025-01-25", 0.12, as_left="applied")) == ["As found: ", "As left: "]
