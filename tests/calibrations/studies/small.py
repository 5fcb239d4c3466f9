"""A small study, made through the real workflows."""

from calibrations.studies.contents import Contents, Scope
from calibrations.studies.workflows import drafts, exclusions, results, review
from labqa.jobs import queue

LEVELS = {"low": 10, "mid": 20, "high": 40}
#: They sum to zero, so the consensus is at LEVELS and these are the laboratories' relative biases.
BIASES = {"Northwind": -0.02, "Eastgate": 0.0, "Southbank": 0.005, "Westfield": 0.015}
REFERENCE_LAB = "Keystone"


def code_of(study, name):
    return next(code for code, each in study.labs().names.items() if each == name)


def draft(user, prefix="", **settings):
    """Draft a study whose reference method reads about twice its test method. Eastgate has a wild third replicate."""
    study = drafts.create(user, **{"title": "Tin in solder", "quantity": "Tin", "unit": "g/kg"} | settings)
    rows = [
        [prefix + lab, prefix + material, "", "", f"{level * (1 + bias) + scatter:.2f}"]
        for lab, bias in BIASES.items()
        for material, level in LEVELS.items()
        for scatter in (-0.1, 0.1)
    ]
    results.add_typed(user, study, "test", [*rows, [f"{prefix}Eastgate", f"{prefix}mid", "", "", "26"]])
    reference = zip(LEVELS, ("20.2", "39.6", "80.2"), strict=True)
    rows = [[prefix + REFERENCE_LAB, prefix + material, "", "", value] for material, value in reference]
    results.add_typed(user, study, "reference", rows)
    return study


def exclude_the_wild_one(user, study, reason="A bubble in the cell."):
    wild = next(each for each in Contents(study).results if each.value == "26")
    return exclusions.exclude(user, study, Scope(lab=wild.lab, result=wild.number), reason)


def approve(lab, study, comment=""):
    with queue.run_inline():
        return review.approve(lab.signer, study, study.version, comment)
