"""The round robin of NIST Special Publication 400-82, a work of the US government.

infrared.csv is its appendix A without the JEIDA specimens, and absolute.csv its appendix B. Both were
extracted by script from a scan.
"""

from pathlib import Path

from calibrations.studies.contents import Contents, Scope
from calibrations.studies.entry.attempt import Attempt, Upload
from calibrations.studies.models import Study
from calibrations.studies.workflows import drafts, exclusions
from labqa.accounts.models import User

FOLDER = Path(__file__).parent
SETTINGS = {
    "title": "Oxygen in silicon: the NIST round robin",
    "description": (
        "Real, published data, and not simulated: A. Baghdadi, R. I. Scace and E. J. Walters (eds.), NIST Special "
        "Publication 400-82 (1989), appendices A and B. The analyses are M. Carroll Croarkin's (section 4) and "
        "John Mandel's (section 5).\n\n"
        "Eighteen laboratories measured the infrared absorption of specimens from 20 ingots, in seven test sets. "
        "Others measured their oxygen by activation analysis or inert gas fusion. The publication's coefficient is "
        "3.575 ± 0.10 µg/g per cm⁻¹, or 6.28 ± 0.18 ppma per cm⁻¹."
    ),
    "quantity": "Absorption coefficient",
    "unit": "cm⁻¹",
    "range_limit": "0.1",
    "consensus_sets": ["2", "3", "4", "5", "6"],
    "reference_quantity": "Oxygen content",
    "reference_unit": "µg/g",
    "second_unit": "ppma",
    "second_unit_factor": "1.7554",  # the atomic mass of silicon over that of oxygen
}
#: The test set that each reference laboratory measured (section 4.4).
REFERENCE_SETS = {"21": "2", "22": "3", "23": "4", "26": "4"}
#: Each exclusion has a method, a laboratory, its ingots and a reason.
EXCLUSIONS = [
    (
        "test",
        "18",
        ["1101", "1102"],
        "Far from all other laboratories, in opposite directions (section 4.7).",
    ),
    (
        "reference",
        "21",
        ["0401", "0501", "1201", "2105"],
        "Out of rank order; two appear interchanged (section 4.11).",
    ),
    ("reference", "25", ["2102", "2105"], "Anomalous residuals (section 4.12)."),
    ("reference", "24", ["1102"], "An anomalous residual (section 4.12)."),
    ("reference", "28", ["1102"], "An anomalous residual (section 4.12)."),
    ("reference", "22", [], "An intercept that is not zero, and lack of fit (section 4.14)."),
    ("reference", "24", [], "Lack of fit (section 4.14)."),
    ("reference", "28", [], "An intercept that is not zero, and lack of fit (section 4.14)."),
]


def _codes(study: Study) -> dict[str, str]:
    return {name: code for code, name in study.labs().names.items()}


def set_up(actor: User) -> Study:
    study = drafts.create(actor, **SETTINGS)
    for name, method in (("infrared.csv", "test"), ("absolute.csv", "reference")):
        Attempt(Contents(study), Upload(name, (FOLDER / name).read_bytes(), method)).add(actor)
    codes = _codes(study)
    return drafts.update(
        actor, study, reference_sets={codes[lab]: each for lab, each in REFERENCE_SETS.items()}
    )


def exclude_as_published(actor: User, study: Study) -> None:
    codes = _codes(study)
    for method, lab, ingots, reason in EXCLUSIONS:
        exclusions.exclude(actor, study, Scope(method, codes[lab], ingots), reason)
