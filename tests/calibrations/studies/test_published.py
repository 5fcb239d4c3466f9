"""Against the figures printed in NIST SP 400-82, and those published for ASTM E691's glucose study."""

import csv

import pytest

from calibrations.studies.computations import MANDEL, PRECISION, STUDY
from tests.calibrations.studies import round_robin
from tests.shared import shared_file

TABLE_4_3 = {
    "2101": 0.0376,
    "2102": 0.0543,
    "2103": 0.0559,
    "2104": 0.0678,
    "2105": 0.0712,
    "2106": 0.0823,
    "2107": 0.0881,
    "2108": 0.1081,
    "2109": 0.1451,
    "1101": 0.0619,
    "1102": 0.0523,
    "1201": 0.0905,
    "1202": 0.0944,
    "1203": 0.0866,
    "1204": 0.0787,
    "0501": 0.0858,
    "0401": 0.0669,
    "0301": 0.0760,
    "0201": 0.0470,
    "0101": 0.0255,
}
TABLE_5_8 = {
    "21": (3.5759, 0.0220, 0.082, 0.079),
    "22": (3.2048, 0.1568, 0.683, None),
    "23": (3.5628, 0.0548, 0.172, 0.121),
    "24": (2.9942, 0.1297, 0.449, None),
    "25": (3.2181, 0.0272, 0.085, 0.189),
    "26": (3.7015, 0.0282, 0.086, 0.132),
    "28": (2.9982, 0.1032, 0.413, None),
}


@pytest.fixture(scope="module")
def result():
    return STUDY(round_robin.given())[0]


@pytest.fixture(scope="module")
def with_all_labs():
    """As in tables 4-6 and 4-7: without the single ingots, but before any laboratory is dropped."""
    return STUDY(round_robin.given(labs_out=()))[0].with_exclusions


def test_the_coefficient_and_its_uncertainty(result):
    pooled = result.with_exclusions.conversion.croarkin
    assert pooled.value == pytest.approx(3.575, abs=0.003)
    assert pooled.total_uncertainty == pytest.approx(0.10, abs=0.005)
    assert pooled.systematic == pytest.approx(0.057, abs=0.015)
    assert (pooled.free_line.intercept_significant, pooled.lack_of_fit.significant) == (False, False)


def test_precision_within_and_between_laboratories(result):
    kept = result.with_exclusions
    for lab, sd, freedom in (("3", 0.01313, 12), ("31", 0.01749, 9)):
        assert (kept.within_labs[lab].sd, kept.within_labs[lab].degrees_of_freedom) == (
            pytest.approx(sd, abs=5e-6),
            freedom,
        )
    assert {name: each.between_labs.sd for name, each in kept.materials.items()} == pytest.approx(
        TABLE_4_3, rel=0.15
    )


def test_the_screens_flag_what_the_report_excluded(result, with_all_labs):
    for analysis in (result.without_exclusions, with_all_labs):
        labs = {
            kind: [f.lab for f in analysis.flags if f.kind == kind] for kind in ("intercept", "lack-of-fit")
        }
        assert labs == {"intercept": ["22", "28"], "lack-of-fit": ["22", "24", "28"]}
    flags = result.without_exclusions.flags
    apart = [(each.lab, *each.materials, each.test_set) for each in flags if each.kind == "disagreement"]
    assert apart == [("18", "1101", "4"), ("18", "1102", "4")]
    ranks = next(each for each in flags if each.kind == "rank-order" and each.lab == "21")
    assert ranks.materials == ("0401", "0501", "1201", "2105")
    assert not {each.kind for each in result.with_exclusions.flags} & {
        "disagreement",
        "intercept",
        "lack-of-fit",
    }


def test_each_reference_laboratory(with_all_labs):
    labs = with_all_labs.conversion.labs
    slopes = {"21": 3.583, "22": 2.277, "23": 3.528, "24": 3.040, "25": 3.252, "26": 3.552, "28": 3.505}
    assert {name: lab.line.slope for name, lab in labs.items()} == pytest.approx(slopes, abs=0.04)
    assert (labs["22"].line.intercept_t, labs["28"].line.intercept_t) == pytest.approx(
        (3.29, -2.95), abs=0.02
    )
    f = {
        name: lab.lack_of_fit_same_specimens.f for name, lab in labs.items() if lab.lack_of_fit_same_specimens
    }
    assert sorted(f, key=f.get) == ["21", "26", "23", "22"]  # printed: 1.9 and 1.6, then 5.9 and 155.3
    assert sorted(["24", "25", "28"], key=lambda name: labs[name].lack_of_fit.f) == ["25", "28", "24"]


def test_homogeneity_and_stability(result):
    kept = result.with_exclusions
    pairs = {
        (each.material, each.lab, each.first, each.second): each for each in kept.homogeneity.differences
    }
    assert pairs["2104", "11", "1", "7"].percent == pytest.approx(3.434, abs=5e-4)
    # Table 4-5 takes one session of a test set where we take all, so only laboratory 19, with one, compares exactly.
    printed = {("2109", "19", "1", "4"): (0.130, True), ("2104", "19", "1", "4"): (0.010, False)}
    for key, (difference, significant) in printed.items():
        assert (pairs[key].difference, pairs[key].significant) == (
            pytest.approx(difference, abs=5e-4),
            significant,
        )
    own_set = [each.significant for each in pairs.values() if each.second != "7"]
    assert sum(own_set) / len(own_set) == pytest.approx(0.2, abs=0.02)  # "about 20%", says 4.9
    assert kept.homogeneity.probability < 0.001
    assert kept.stability.tested == 80
    assert kept.stability.probability > 0.05


def mandel(*labs):
    points = {}
    for row in csv.DictReader(shared_file("data/oxygen-round-robin/mandel.csv").read_text().splitlines()):
        if row["lab"] in labs:
            points.setdefault((row["lab"], float(row["ir_per_cm"])), []).append(float(row["oxygen_ug_per_g"]))
    fit = MANDEL({"points": [{"x": x, "y": y} for (_, x), y in points.items()]})[0]
    return fit.slope, fit.slope_se, fit.lack_of_fit_factor, fit.replication_factor


@pytest.mark.parametrize("lab", TABLE_5_8)
def test_mandels_table(lab):
    assert mandel(lab)[:2] == pytest.approx(TABLE_5_8[lab][:2], abs=6e-5)
    assert mandel(lab)[2:] == pytest.approx(TABLE_5_8[lab][2:], abs=6e-4)


def test_mandels_combined_result_is_that_of_three_laboratories():
    assert mandel("21", "23", "25") == pytest.approx((3.435, 0.031, 0.188, 0.168), abs=5e-4)


def test_glucose():
    rows = csv.DictReader(shared_file("data/e691/glucose.csv").read_text().splitlines())
    given = [
        {"material": r["Material"], "lab": r["Laboratory"], "values": [float(r["Glucose"])]} for r in rows
    ]
    result, findings = PRECISION({"results": given})
    published = shared_file("data/e691/glucose_published.tsv").read_text().splitlines()
    for row in csv.DictReader(published, delimiter="\t"):
        ours, s_r = result.materials[row["material"]], float(row["s_r"])
        expected = float(row["mean"]), s_r, float(row["s_xbar"]), max(s_r, float(row["s_R_unfloored"]))
        assert (ours.mean, ours.repeatability_sd, ours.sd_of_means, ours.reproducibility_sd) == pytest.approx(
            expected
        )
        assert (ours.h_critical, ours.k_critical) == pytest.approx((2.152492, 2.06084))
    assert [(each.code, each.values["lab"], each.values["materials"]) for each in findings] == [
        ("k", "Lab4", "C"),
        ("k", "Lab2", "E"),
    ]
