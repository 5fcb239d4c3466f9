"""Forecasts and recommended intervals on simulated instruments: `./run bench forecast`. It is seeded, and times nothing."""

import numpy as np

from tests.calibrations.drift.simulation import FIXED_DAYS, KINDS, bounds, life

CASES, INSTRUMENTS = 4000, 60


def early_bounds():
    print("| Drift | Bound held | Cases where it could fail | Held in those | Median bound / true time |")
    for kind in KINDS:
        found = bounds(kind, CASES)
        shares = (
            f"{100 * each:.1f} %" for each in (found.held, found.could_fail, found.held_where_it_could_fail)
        )
        print(f"| {kind} | {' | '.join(shares)} | {found.tightness:.2f} |", flush=True)


def intervals():
    """The last fixed interval costs as many checks as the recommended ones did, which is the fair comparison."""

    def fleet(kind, always, **policy):
        return np.mean([life(kind, seed, always, **policy) for seed in range(INSTRUMENTS)], axis=0)

    print(f"| Drift | Corrected | Fixed, {FIXED_DAYS} days | Recommended | Fixed, as many checks |")
    for always, label in ((True, "at every check"), (False, "at the warning limit")):
        for kind in KINDS:
            followed = fleet(kind, always, follow=True)
            rows = fleet(kind, always), followed, fleet(kind, always, interval=round(365 / followed[0]))
            cells = (f"{checks:.1f} a year, {100 * out:.2f} % out" for checks, out in rows)
            print(f"| {kind} | {label} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    early_bounds()
    intervals()
