"""Whatever is typed or logged, the answer is a result that can be set, or a refusal."""

import json
from contextlib import suppress

from hypothesis import given
from hypothesis import strategies as st

from calibrations.framework.outcome import Evaluation
from calibrations.framework.registry import run_types
from calibrations.procedures.ion_gauge.computations import READING
from calibrations.reports.pdf import document_sections
from labqa.exceptions import InputError

SIZES = st.sampled_from([1e-30, 1e-12, 1e-6, 1.1e-6, 1, 1e9])


def rows(*names, least=3):
    return st.lists(st.fixed_dictionaries(dict.fromkeys(names, SIZES)), min_size=least, max_size=4)


def reported(name, data):
    run_type = run_types()[name]
    with suppress(InputError):
        typed = run_type.computation.parse(data)
        result, findings = run_type.computation.function(typed)
        evaluation = Evaluation(typed, result, findings, {"unit": "Pa"}, [], True)
        points = [vars(each) for each in run_type.outcome(evaluation).points]
        assert json.dumps([points, result.model_dump(mode="json")], allow_nan=False)
        assert document_sections(run_type.report(evaluation).sections)


@given(rows("reference_pa", "ion_current_a"), SIZES)
def test_any_calibration(points, k):
    more = {
        "in_use": {"sensitivity_a_per_pa": k},
        "controller_sensitivity_a_per_pa": k,
        "tolerance_percent": 20,
    }
    reported("ion-gauge-calibration", {"points": points, "reference": {"expanded_percent": 4}, **more})


@given(rows("emission_current_a", "ion_current_a", least=2), rows("anode_voltage_v", "ion_current_a"), SIZES)
def test_any_check(points, steps, size):
    reported("ion-gauge-emission", {"points": points, "scatter_percent": 1, "limit_percent": 5})
    steps = [each | {"specified_change_percent": 20} for each in steps]
    reported(
        "ion-gauge-cold-cathode",
        {"anode_voltage_v": size, "ion_current_a": size, "steps": steps, "without_magnet_a": 0},
    )


@given(
    st.lists(
        st.tuples(st.integers(-2, 9), SIZES | st.sampled_from([None, "over-range"])), min_size=9, max_size=16
    ),
    st.sampled_from(["recovery", "response"]),
)
def test_any_timing(log, test):
    times, readings = zip(*sorted(log, key=lambda row: row[0]), strict=True)
    reported(
        "ion-gauge-timing", {"test": test, "times_s": times, "readings": readings, "event_s": 0, "limit_s": 3}
    )


@given(SIZES, SIZES, SIZES)
def test_any_reading(current, k, background):
    result, _ = READING(
        {"ion_current_a": current, "sensitivity_a_per_pa": k, "background_current_a": background}
    )
    assert result.pressure_pa == current / k
