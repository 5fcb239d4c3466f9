"""The round robin's whole analysis, and the same on ten times the data: `python -m tests.benchmarks.study`."""

import random
import statistics
import time

from calibrations.studies.computations import STUDY
from tests.calibrations.studies import round_robin

LIMIT_S, LIMIT_RATIO, ROUNDS = 1.0, 12, 9


def tenfold(given, key):
    """Ten times the laboratories, or the materials. The copies scatter a little, as new results would."""
    rng = random.Random(1)

    def copied(row, number):
        numbers = {name: row[name] for name in ("values", "excluded") if name in row}
        shaken = {
            name: [round(each * rng.gauss(1, 0.003), 5) for each in own] for name, own in numbers.items()
        }
        return row | shaken | {key: f"{row[key]}.{number}"}

    parts = ("results", "reference_results")
    return given | {
        part: [copied(row, number) for number in range(10) for row in given[part]] for part in parts
    }


def count(given):
    return sum(
        len(row["values"] + row.get("excluded", [])) for row in given["results"] + given["reference_results"]
    )


def seconds(given, calls=1):
    """From the JSON's values to every figure and flag, with the exclusions and without."""
    start = time.perf_counter()
    for _ in range(calls):
        STUDY(given)
    return (time.perf_counter() - start) / calls


def main():
    given = round_robin.given()
    cases = {
        "The round robin": given,
        "Ten times the laboratories": tenfold(given, "lab"),
        "Ten times the materials": tenfold(given, "material"),
    }
    print(f"The first call, which imports SciPy: {seconds(given):.3f} s")
    # In turn and for equal work, so that a busy moment or a garbage collection slows all alike.
    rounds = [[seconds(each, 10 if each is given else 1) for each in cases.values()] for _ in range(ROUNDS)]
    medians = list(map(statistics.median, zip(*rounds, strict=True)))
    for (label, data), median in zip(cases.items(), medians, strict=True):
        ratio = median / medians[0]
        holds, limit = (
            (median < LIMIT_S, f"{LIMIT_S} s")
            if data is given
            else (ratio <= LIMIT_RATIO, f"{LIMIT_RATIO} ×")
        )
        print(
            f"{label:28} {count(data):6} results {median:6.3f} s {ratio:5.1f} ×  {'within' if holds else 'OVER'} {limit}"
        )


if __name__ == "__main__":
    main()
