"""Against calculations by hand or by another route, and on data that cannot give every figure."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibrations.studies.computations import CONVERSION, MANDEL, PRECISION, STUDY
from labqa.exceptions import InputError


def rows(material="A", **labs):
    return [{"material": material, "lab": lab, "values": values} for lab, values in labs.items()]


def codes(findings):
    return {each.code for each in findings}


def test_uneven_replicates_go_by_the_analysis_of_variance():
    # Within: (2 + 2) / 3. Means 2, 5, 9 with n = 2, 3, 1 lie about 28/6: between is (100/3) / 2, n̄ = 11/6.
    material = PRECISION({"results": rows(p=[1, 3], q=[4, 5, None, 6], r=[9])})[0].materials["A"]
    assert material.repeatability_sd**2 == pytest.approx(4 / 3)
    assert material.reproducibility_sd**2 == pytest.approx((50 / 3 - 4 / 3) / (11 / 6) + 4 / 3)
    assert [lab.k for lab in material.labs.values()] == pytest.approx([math.sqrt(1.5), math.sqrt(0.75), None])


def test_a_change_between_sessions_is_tested_and_is_not_repeatability():
    sessions = {"after": [12, 14], "before": [1, 3]}
    results = [
        {"lab": "p", "material": "A", "session": name, "values": each} for name, each in sessions.items()
    ]
    analysis = STUDY({"results": results})[0].with_exclusions
    [change] = analysis.stability.differences
    assert analysis.within_labs["p"].sd == pytest.approx(math.sqrt(2))
    assert (change.first, change.percent, change.t) == ("before", -550, pytest.approx(-11 / math.sqrt(2)))
    assert change.significant  # t(2) is 4.30


def test_bias_its_uncertainty_and_z():
    # The levels are 10 and 20. p lies 1 and 1 above: slope 30/500, residuals 0.4 and −0.2. Slopes: 0.06, 0, −0.06.
    analysis = STUDY({"results": rows(p=[11], q=[10], r=[9]) + rows("B", p=[21], q=[20], r=[19])})[
        0
    ].with_exclusions
    assert analysis.biases["p"].relative == pytest.approx(0.06)
    assert analysis.biases["p"].relative_uncertainty == pytest.approx(math.sqrt(0.2 / 500 + 0.06**2 / 3))
    assert [each.z for each in analysis.scores] == [1, 1, 0, 0, -1, -1]


def test_a_range_on_the_limit_is_not_flagged():
    flags = STUDY({"results": rows(p=[1.0, 1.1], q=[1.0, 1.1001]), "range_limit": 0.1})[
        0
    ].with_exclusions.flags
    assert [(each.kind, each.lab, each.value) for each in flags] == [("range", "q", 0.1001)]


def test_the_fits_agree_with_matrix_least_squares():
    rng = np.random.default_rng(2)
    levels = np.arange(1.0, 7)
    test = levels[:, None] * rng.normal(1, 0.03, (6, 4))
    reference = [(2 * x + 0.3 + rng.normal(0, 0.2, 1 + i % 3)).tolist() for i, x in enumerate(levels)]
    results = [
        row for i, own in enumerate(test) for row in rows(str(i), **{f"l{j}": [v] for j, v in enumerate(own)})
    ]
    paired = [row for i, values in enumerate(reference) for row in rows(str(i), ref=values)]
    lab = STUDY({"results": results, "reference_results": paired})[0].with_exclusions.conversion.labs["ref"]

    x, y = test.mean(axis=1), np.array([np.mean(each) for each in reference])
    root = np.sqrt([len(each) for each in reference] / x)
    design = np.column_stack([root, root * x])
    (intercept, slope), [squares], *_ = np.linalg.lstsq(design, root * y)
    inverse = np.linalg.inv(design.T @ design)
    residuals = (
        root * (y - intercept - slope * x) / np.sqrt(squares / 4 * (1 - np.diag(design @ inverse @ design.T)))
    )
    assert (lab.line.intercept, lab.line.slope) == pytest.approx((intercept, slope))
    assert (lab.line.intercept_sd, lab.line.slope_sd) == pytest.approx(
        np.sqrt(np.diag(inverse) * squares / 4)
    )
    assert lab.line.standardised_residuals == pytest.approx(residuals)

    # All 24 means on the reference values. Each material's weighted pure error is its 3 degrees of freedom.
    root = np.repeat(1 / test.std(axis=1, ddof=1), 4)
    _, [squares], *_ = np.linalg.lstsq(np.column_stack([root, root * np.repeat(y, 4)]), root * test.ravel())
    assert lab.lack_of_fit.f == pytest.approx((squares - 18) / 4)


def test_mandels_lack_of_fit_is_zero_where_replication_explains_all():
    # The ratios are 2.0 and 2.1, and c₂ = √2 / 2 for both points.
    fit = MANDEL({"points": [{"x": 2, "y": [3, 5]}, {"x": 4, "y": [6.4, 10.4]}]})[0]
    assert (fit.slope, fit.lack_of_fit_factor, fit.slope_se) == pytest.approx((2.05, 0, math.sqrt(1 / 8)))


@pytest.mark.parametrize(
    ("labs", "stated", "s_r", "s_big_r"),
    [
        ({"p": [1, 3]}, {"one-lab"}, math.sqrt(2), None),
        ({"p": [1], "q": [2], "r": [3]}, {"one-replicate"}, None, 1),
        ({"p": [1, 1], "q": [2, 2], "r": [3, 3]}, {"no-scatter-within"}, 0, 1),
        ({"p": [0.1] * 3, "q": [0.1] * 2, "r": [0.1]}, {"no-scatter-within", "no-scatter-between"}, 0, 0),
        ({"p": [7]}, {"one-lab", "one-replicate"}, None, None),
    ],
)
def test_what_cannot_be_estimated_is_said(labs, stated, s_r, s_big_r):
    result, findings = PRECISION({"results": rows(**labs)})
    material = result.materials["A"]
    assert codes(findings) == stated
    assert (material.repeatability_sd, material.reproducibility_sd) == pytest.approx(
        (s_r, s_big_r), abs=1e-15
    )
    assert all(each.k is None for each in material.labs.values())


@pytest.mark.parametrize(
    ("xs", "stated"),
    [([1], {"no-line", "no-coefficient-sd"}), ([0.1, 0.7, 1.3], {"no-intercept-test", "exact-fit"})],
)
def test_a_conversion_says_what_it_cannot_estimate(xs, stated):
    result, findings = CONVERSION({"points": [{"lab": 21, "x": x, "y": [3 * x]} for x in xs]})
    assert result.coefficient == pytest.approx(3)
    assert result.labs["21"].intercept_significant is None
    assert codes(findings) == stated | {"no-systematic-part"}


@pytest.mark.parametrize(
    ("computation", "data", "field"),
    [
        (MANDEL, {"points": [{"x": 0, "y": [1]}]}, "points.0.x"),
        (MANDEL, {"points": [{"x": 1, "y": [None]}]}, "points.0.y"),
        (CONVERSION, {"points": [{"lab": "p", "x": 1, "y": [1]}], "pooled_labs": ["q"]}, "pooled_labs"),
        (PRECISION, {"results": rows(p=[1e200])}, "results.0.values.0"),
        (PRECISION, {"results": rows(p=[])}, "results"),
        (STUDY, {"results": rows(**{f"l{n}": [1] for n in range(501)})}, "results"),
    ],
)
def test_unusable_input_is_refused_by_its_field(computation, data, field):
    with pytest.raises(InputError) as refusal:
        computation(data)
    assert refusal.value.field == field


VALUES = st.lists(st.sampled_from([0, 0.1, 0.1, 0.3, -2, 7, 1e-30, 1e30]), max_size=3)
NAMES = {"lab": "pqr", "material": "ABC", "test_set": ["", "1", "2"], "session": ["", "2"]}
ROW = st.fixed_dictionaries({key: st.sampled_from(each) for key, each in NAMES.items()} | {"values": VALUES})


@given(st.lists(ROW, max_size=12), st.lists(ROW, max_size=8), st.sampled_from([[], ["1"]]))
def test_any_study_gives_finite_figures_or_none(results, reference, sets):
    result, _ = STUDY({"results": results, "reference_results": reference, "consensus_sets": sets})
    stored = json.loads(json.dumps(result.model_dump(), allow_nan=False))
    assert STUDY.result.model_validate(stored) == result
    for each in result.with_exclusions.materials.values():
        assert each.reproducibility_sd is None or each.reproducibility_sd >= (each.repeatability_sd or 0)


def test_equal_means_of_a_blank_raise_no_flag():
    found = {"A": [-1, 1], "B": [-0.1, 0.1], "C": [0.3, -0.1, -0.2]}
    result, findings = PRECISION(
        {"results": [{"lab": lab, "material": "blank", "values": found[lab]} for lab in found]}
    )
    assert (result.materials["blank"].mean, result.materials["blank"].sd_of_means) == (0, 0)
    assert [each.code for each in findings] == ["no-scatter-between"]


@pytest.mark.parametrize(
    "sessions", [("Before shipping", "After shipping"), ("pre-test", "post-test"), ("vorher", "nachher")]
)
def test_a_change_is_counted_from_the_earlier_session(sessions):
    rows = [
        {"lab": "A", "material": "m", "session": name, "values": [at]} for at, name in enumerate(sessions)
    ]
    [change] = STUDY({"results": rows})[0].with_exclusions.stability.differences
    assert (change.first, change.difference) == (sessions[0], -1)
