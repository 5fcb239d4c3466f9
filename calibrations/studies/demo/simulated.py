"""A small study that shows codes only, in which one laboratory reads high and one has a stray replicate."""

import numpy as np

from calibrations.studies.models import Study
from calibrations.studies.workflows import drafts, results
from labqa.accounts.models import User

THICKNESSES_UM = {"A": 0.25, "B": 0.5, "C": 1.0, "D": 2.0}
BIASES = (0.004, -0.011, 0.008, -0.002, 0.06, 0.013, -0.007, 0.0)


def set_up(actor: User) -> Study:
    study = drafts.create(
        actor,
        title="Gold coating thickness by XRF",
        description="Simulated data: eight laboratories measured four foils, three times each.",
        quantity="Thickness",
        unit="µm",
        by_code=True,
    )
    rng, rows = np.random.default_rng(5), []
    for site, bias in enumerate(BIASES, 1):
        for foil, thickness in THICKNESSES_UM.items():
            errors = bias + rng.normal(0, 0.006, 3) + [0, 0, 0.05 * (site == 2 and foil == "C")]
            rows += [
                [f"Simulated site {site}", foil, "", "", f"{thickness * (1 + each):.4f}"] for each in errors
            ]
    results.add_typed(actor, study, "test", rows)
    return study
