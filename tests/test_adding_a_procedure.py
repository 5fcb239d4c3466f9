"""The contributor's page, followed to the letter in a copy of the project."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from calibrations.installed import HOOKS
from tests.command import clean_environment

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs/development/adding-a-procedure.md").read_text("utf-8")
#: Language, path and text of each block of code.
BLOCKS = re.findall(r"^```(\w+)\n# (\S+)\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)


def test_the_page_adds_one_folder_its_test_and_one_line():
    assert 2 * len(BLOCKS) == PAGE.count("```")
    new = [Path(path) for language, path, _text in BLOCKS if language == "python"]
    folders = {path.as_posix().partition("stopwatch")[0] + "stopwatch" for path in new}
    assert folders == {"calibrations/procedures/stopwatch", "tests/calibrations/procedures/stopwatch"}
    assert not any((ROOT / folder).exists() for folder in folders)
    edits = [
        (path, [line[0] for line in text.splitlines()]) for kind, path, text in BLOCKS if kind != "python"
    ]
    assert edits == [("calibrations/installed.py", [" ", "+"])]


def test_the_files_that_the_page_points_to_exist():
    pointed = re.findall(r"\| `([\w/.]+)` \|$", PAGE, re.MULTILINE)
    assert pointed
    assert [each for each in pointed if not (ROOT / "calibrations/procedures" / each).exists()] == []


def test_the_page_lists_every_hook_with_the_name_that_it_gives():
    rows = re.findall(
        r"^\| ((?:`\w+`(?:, )?)+) \| `(\w+)", PAGE.partition("## Hook modules")[2], re.MULTILINE
    )
    assert {module: name for modules, name in rows for module in re.findall(r"\w+", modules)} == HOOKS


@pytest.mark.slow
def test_the_pages_procedure_passes_the_pages_test(tmp_path):
    for name in ("labqa", "instruments", "calibrations", "templates", "static", "tests"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for language, name, text in BLOCKS:
        path = tmp_path / name
        if language == "diff":
            context, added = (line[1:] for line in text.splitlines(keepends=True))
            text = path.read_text("utf-8").replace(context, context + added, 1)
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, "utf-8")

    # The copy has a database of its own, and nothing of this test run.
    inherited = clean_environment(PYTHONPATH=str(tmp_path))
    env = {name: value for name, value in inherited.items() if not name.startswith(("LABQA_TEST", "PYTEST"))}
    env["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    options = [
        "-q",
        "-p",
        "django",
        "-o",
        "addopts=",
        "--assert=plain",
        "--no-migrations",
        "--basetemp=scratch",
    ]
    tests = [f"tests/calibrations/procedures/{name}" for name in ("stopwatch", "test_shape.py")]
    command = [sys.executable, "-m", "pytest", *options, "-k", "stopwatch", *tests]
    ran = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, encoding="utf-8", timeout=600)
    assert (ran.returncode, "4 passed" in ran.stdout) == (0, True), ran.stdout + ran.stderr
