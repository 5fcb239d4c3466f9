import subprocess
import sys

import pytest
from pydantic import Field

from calibrations.framework import recompute
from calibrations.framework.computation import Computation, Schema, computation_named
from calibrations.framework.recompute import can_recompute, find_disagreement
from labqa.exceptions import InputError
from tests.command import clean_environment
from tests.lab import REFERENCES, SCATTER

GIVEN = {
    "source": "al-mono",
    "tolerance_ev": 0.2,
    "readings_ev": {
        line: [round(energy + each, 2) for each in SCATTER] for line, energy in REFERENCES.items()
    },
}
#: 3.7 σ_R, with σ_R = 0.01 eV worked out by hand in tests/lab.py.
U95_EV = 0.037


@pytest.fixture
def stored():
    result, findings = computation_named("xps-initial")(GIVEN)
    return result.model_dump(mode="json"), [each.model_dump() for each in findings]


def differs(result, findings, given=GIVEN):
    return find_disagreement("xps-initial", 1, given, result, findings)


def test_a_result_agrees_with_its_own_input(stored):
    assert differs(*stored) == ""


@pytest.mark.parametrize(
    ("u95_ev", "agrees"), [(U95_EV, True), (U95_EV + 1e-10, True), (U95_EV + 1e-8, False)]
)
def test_only_the_last_digits_may_differ(stored, u95_ev, agrees):
    result, findings = stored
    assert (differs(result | {"u95_ev": u95_ev}, findings) == "") is agrees


@pytest.mark.parametrize("value", [0.02, "0.037", None, True, [0.037], 10**400, float("nan")])
def test_another_value_is_named_by_its_path(stored, value):
    result, findings = stored
    assert differs(result | {"u95_ev": value}, findings).startswith("result.u95_ev is ")


def test_a_nested_value_is_named_with_both_figures(stored):
    result, findings = stored
    result["drift_ev"]["au_4f7"] = 0.5
    assert differs(result, findings).startswith("result.drift_ev.au_4f7 is 0.5, but the input gives ")


def test_a_key_that_a_later_release_added_is_no_disagreement(stored):
    result, findings = stored
    del result["u95_ev"]
    assert differs(result, findings) == ""


def test_a_stored_key_that_the_computation_does_not_give_is_one(stored):
    result, findings = stored
    assert differs(result | {"extra": 1}, findings) == "result.extra is 1, but the input gives no such value"


def test_findings_are_compared_by_code_and_not_by_wording(stored):
    result, findings = stored
    assert differs(result, [each | {"message": "Reworded."} for each in reversed(findings)]) == ""
    assert "invented" in differs(result, [*findings, {"code": "invented"}])


def test_an_input_that_cannot_be_computed_is_a_disagreement(stored):
    assert "cannot be computed (tolerance_ev" in differs(*stored, given=GIVEN | {"tolerance_ev": "wide"})


@pytest.mark.parametrize(("run_type", "version"), [("xps-initial", 99), ("no-such-computation", 1)])
def test_another_version_is_not_compared(run_type, version):
    assert can_recompute("xps-initial", 1)
    assert not can_recompute(run_type, version)
    assert find_disagreement(run_type, version, GIVEN, {"u95_ev": 5}, []) == ""


@pytest.mark.slow
def test_it_needs_no_django():
    code = "import sys, calibrations.framework.recompute as r; r.can_recompute('', 1); print('django' in sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code], env=clean_environment(), capture_output=True, text=True
    )
    assert done.stdout == "False\n"


class Pressures(Schema):
    readings_pa: list[float]
    #: On its limit, so it cannot be nudged.
    k: float = Field(1.0, ge=1)


class Mean(Schema):
    mean_pa: float
    #: The second reading less the mean.
    residue_pa: float


def mean_of(given):
    if 0 < abs(given.readings_pa[0] - 7) < 1:
        raise InputError("It must be exactly 7.")
    mean = sum(given.readings_pa) / len(given.readings_pa)
    return Mean(mean_pa=mean, residue_pa=given.readings_pa[1] - mean), []


def mean_differs(monkeypatch, given, **stored):
    monkeypatch.setattr(recompute, "computations", lambda: [Computation("mean", Pressures, Mean, mean_of)])
    return find_disagreement("mean", 1, given, stored, [])


@pytest.mark.parametrize("unit", [1e3, 1, 1e-9, 1e-13])
def test_a_small_quantity_is_compared_as_closely_as_a_large_one(monkeypatch, unit):
    given = {"readings_pa": [1 * unit, 2 * unit, 3 * unit]}

    assert mean_differs(monkeypatch, given, mean_pa=2 * unit, residue_pa=4e-16 * unit) == ""
    assert "result.mean_pa is" in mean_differs(monkeypatch, given, mean_pa=2.000001 * unit)
    assert "result.mean_pa is" in mean_differs(monkeypatch, given, mean_pa=0)
    assert "result.residue_pa is" in mean_differs(monkeypatch, given, residue_pa=1e-6 * unit)


def test_rounding_is_allowed_for_when_the_input_is_whole_numbers_or_cannot_be_nudged(monkeypatch):
    assert mean_differs(monkeypatch, {"readings_pa": [1, 2, 3]}, residue_pa=4e-16) == ""
    assert mean_differs(monkeypatch, {"readings_pa": [7, 8, 9]}, residue_pa=4e-16) == ""
