"""Every procedure's folder has the shape that docs/development/adding-a-procedure.md describes."""

from pathlib import Path

import pytest

from calibrations import installed

ROOT = Path(__file__).parents[3]
FOLDERS = [ROOT / package.replace(".", "/") for package in installed.PROCEDURES]

REQUIRED = {"computations", "settings", "entry", "report", "run_types", "procedure"}
OPTIONAL = {"schedule", "standards", "labels", "units", "simulation", "tools"}
FOR_RECORDS = {"models", "migrations", "workflows", "views", "tasks"}
#: The folders for what only one procedure has.
FEATURES = {
    "comparison": {"definitions"},
    "ion_gauge": {"logs", "pressures"},
    "lab_test": {"definitions", "editor"},
    "outside": {"shipments"},
    "xrf": {"coatings"},
}

each_procedure = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)


def names_in(folder):
    modules = {file.stem for file in folder.glob("*.py")} - {"__init__"}
    return modules | {file.parent.name for file in folder.glob("*/*.py")}


def test_every_folder_is_installed():
    assert names_in(ROOT / "calibrations/procedures") == {folder.name for folder in FOLDERS}


@each_procedure
def test_a_procedure_has_the_required_parts(folder):
    assert REQUIRED - names_in(folder) == set()


@each_procedure
def test_a_procedure_has_only_the_usual_parts_and_its_feature_folders(folder):
    others = names_in(folder) - REQUIRED - OPTIONAL - FOR_RECORDS - installed.HOOKS.keys()
    assert others == FEATURES.get(folder.name, set())
    assert all((folder / name).is_dir() for name in others)


@each_procedure
def test_entry_forms_are_in_modules_named_for_them(folder):
    forms = [file for file in folder.rglob("*.py") if "def typed_input(" in file.read_text("utf-8")]
    assert forms
    assert [file for file in forms if not file.match("entry/*form.py")] == []
