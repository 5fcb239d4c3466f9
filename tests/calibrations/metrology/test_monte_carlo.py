import math
import threading

import numpy as np
import pytest
from scipy import special

from calibrations.metrology.uncertainty import Component, Distribution
from calibrations.metrology.uncertainty.monte_carlo import simulate, weighted_sum
from calibrations.metrology.uncertainty.sampling import draw, reach, stream
from calibrations.metrology.uncertainty.summary import summarise
from labqa.exceptions import InputError

NORMAL, UNIFORM = Distribution.NORMAL, Distribution.UNIFORM
ONE_OF_EACH = [Component(shape, shape, 2, 1, 5) for shape in Distribution]
DISTRIBUTION_FUNCTIONS = {
    NORMAL: special.ndtr,
    UNIFORM: lambda x: (1 + x) / 2,
    Distribution.TRIANGULAR: lambda x: 0.5 + x - x * abs(x) / 2,
    Distribution.ARCSINE: lambda x: 0.5 + np.arcsin(x) / np.pi,
    Distribution.STUDENT_T: lambda x: special.stdtr(5, x),
}


def added(parts, **options):
    return simulate(weighted_sum(parts), parts, **options).outputs[0]


@pytest.mark.parametrize("component", ONE_OF_EACH, ids=lambda each: each.name)
def test_draws_follow_their_distribution(component):
    """Kolmogorov-Smirnov at the 0.1 % level."""
    count = 100_001
    values = np.sort(draw(component, stream(1, 0), count))
    distance = DISTRIBUTION_FUNCTIONS[component.distribution](values / 2) - (np.arange(count) + 0.5) / count
    assert abs(distance).max() < 1.95 / math.sqrt(count)
    assert abs(values).max() <= reach(component)


def test_draws_come_from_the_raw_bits_as_documented():
    """Stored runs recompute only while this holds. The words are SFC64's, which NumPy keeps stable."""
    bits = np.random.SFC64(np.random.SeedSequence(7, spawn_key=(3,)))
    words = b"".join(int(word).to_bytes(8, "little") for word in bits.random_raw(3))

    def signed(start, size):
        return int.from_bytes(words[start : start + size], "little", signed=True)

    radius = math.sqrt(-2 * math.log((signed(16, 4) + 0.5) / 2**32 + 0.5))
    angle = 2 * math.pi * (int(bits.random_raw()) % 2**32 + 0.5) / 2**32
    ours = stream(7, 3)
    found = [draw(Component("x", shape, 1), ours, 2) for shape in (UNIFORM, Distribution.TRIANGULAR, NORMAL)]
    assert found[0] == pytest.approx([(signed(at, 4) + 0.5) / 2**31 for at in (0, 4)], rel=1e-12)
    assert found[1] == pytest.approx(
        [(signed(at, 2) - signed(at + 4, 2)) / 2**16 for at in (8, 10)], rel=1e-12
    )
    assert found[2] == pytest.approx([radius * math.cos(angle), radius * math.sin(angle)], rel=1e-12)


@pytest.mark.parametrize(
    ("shape", "deviations", "interval"),
    [(NORMAL, [1, 1, 1, 1], 3.92), (UNIFORM, [1, 1, 1, 1], 3.88), (UNIFORM, [1, 1, 1, 10], 17.0)],
)
def test_additive_model_of_jcgm_101(shape, deviations, interval):
    """Clause 9.2."""
    found = added([Component("x", shape, u * shape.divisor) for u in deviations], trials=1_000_000)
    assert found.standard_uncertainty == pytest.approx(math.hypot(*deviations), rel=0.002)
    assert (found.low, found.high) == pytest.approx((-interval, interval), rel=0.004)


def test_mass_calibration_of_jcgm_101():
    """Clause 9.3. First-order propagation misses the buoyancy, and gives u = 0.0539 mg."""

    def model(reference, difference, air, weight, standard):
        return (100_001.234 + reference + difference) * (
            1 + air * (1 / (8000 + weight) - 1 / (8000 + standard))
        ) - 1e5

    widths = [(NORMAL, 0.05), (NORMAL, 0.02), (UNIFORM, 0.1), (UNIFORM, 1000), (UNIFORM, 50)]
    (mass,) = simulate(model, [Component("x", *each) for each in widths], trials=1_000_000).outputs
    # The model is a product of independent factors, so its variance has a closed form.
    cross = math.log(9000 / 7000) / 2000 * math.log(8050 / 7950) / 100
    volumes = 1 / (7000 * 9000) + 1 / (7950 * 8050) - 2 * cross
    exact = math.sqrt(0.05**2 + 0.02**2 + 100_001.234**2 * 0.1**2 / 3 * volumes)
    assert (mass.mean, mass.standard_uncertainty) == pytest.approx((1.234, exact), abs=0.0003)
    assert (mass.low, mass.high) == pytest.approx((1.0844, 1.3836), abs=0.001)


def test_interval_of_a_skewed_result_is_probabilistically_symmetric():
    """Clause 9.4 with x = 0: the sum of two squared normals is exponential."""
    parts = [Component("x", NORMAL, 0.005)]
    (loss,) = simulate(lambda x: (x**2).sum(axis=0), parts, copies={"x": 2}, trials=1_000_000).outputs
    assert (loss.low, loss.high) == pytest.approx(-50e-6 * np.log([0.975, 0.025]), rel=0.02)


def test_result_depends_on_the_seed_but_not_on_the_threads():
    one, three, other = (
        added(ONE_OF_EACH, trials=250_001, bins=9, threads=n, seed=s) for n, s in [(1, 5), (3, 5), (1, 6)]
    )
    assert one == three != other


def test_no_two_chunks_repeat_each_other():
    firsts = []

    def model(x):
        firsts.append(x[0, 0])
        return x[0]

    simulate(model, [Component("x", UNIFORM, 1)], copies={"x": 100}, trials=20_000)
    assert len(set(firsts)) == len(firsts) > 10


def test_progress_is_reported_in_the_callers_thread():
    calls = []
    added(ONE_OF_EACH, trials=250_000, progress=lambda done: calls.append((done, threading.get_ident())))
    fractions, threads = zip(*calls, strict=True)
    assert 0 < fractions[0] < fractions[1] < fractions[-1] == 1
    assert set(threads) == {threading.get_ident()}


def test_progress_cancels_by_raising():
    done = []

    def model(x):
        done.append(x.shape[1])
        return x[0]

    def cancel(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate(
            model, [Component("x", NORMAL, 1)], copies={"x": 20}, trials=10**7, threads=2, progress=cancel
        )
    assert sum(done) < 10**7 / 2
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("monte-carlo")]


@pytest.mark.parametrize("trials", [999, 10**7 + 1])
def test_trials_are_limited(trials):
    with pytest.raises(InputError, match="trials"):
        added(ONE_OF_EACH, trials=trials)


def test_trials_with_no_result_are_refused_not_dropped():
    with pytest.raises(InputError, match="no result"):
        simulate(lambda x: np.sqrt(1 + x), [Component("x", NORMAL, 1)], trials=1000)


def test_exact_quantity_has_no_interval_and_no_histogram():
    found = added([Component("x", NORMAL, 0)], trials=1000, bins=9)
    assert (found.expanded_uncertainty, found.histogram) == (0, None)


def test_histogram_follows_the_density():
    shape = added([Component("x", NORMAL, 1)], bins=31).histogram
    centres = shape.first_centre + shape.bin_width * np.arange(31)
    assert shape.fractions == pytest.approx(
        shape.bin_width * np.exp(-(centres**2) / 2) / math.sqrt(math.tau), abs=0.002
    )


def test_interval_ends_are_the_order_statistics_of_7_7():
    """M = 1021 gives q = 970 and r = 26."""
    found = summarise(np.random.default_rng(1).permutation(np.arange(1.0, 1022)))
    assert (found.low, found.high) == (26, 996)
