"""What import-linter's contracts in pyproject.toml do not cover."""

from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import grimp
import pytest

from calibrations import installed

ROOT = Path(__file__).parents[1]


def test_no_module_imports_itself_through_others():
    """Imports inside functions and for type checking count too."""
    graph = grimp.build_graph("labqa", "instruments", "calibrations", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert "calibrations.state.fitness" in imports["calibrations.state.queries"]
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        pytest.fail(f"These modules form a circle: {' ← '.join(error.args[1])}")


def test_only_the_wiring_lies_loose_in_calibrations():
    loose = {file.stem for file in (ROOT / "calibrations").glob("*.py")}
    assert loose == {"__init__", "apps", "installed", "tasks", "urls"}


@pytest.mark.parametrize(
    ("file", "source", "fault"),
    [
        (
            "serach.py",
            "SEARCH_SOURCES = []\n",
            "defines SEARCH_SOURCES, which the core loads only from search.py.",
        ),
        (
            "routes.py",
            "urlpatterns = []\n",
            "defines urlpatterns, which the core loads only from urls.py or api.py.",
        ),
        (
            "samples/__init__.py",
            "def plan_demo(stage): ...\n",
            "defines plan_demo, which the core loads only from demo.py.",
        ),
        (
            "jobs.py",
            "@handles('x')\ndef x(): ...\n",
            "defines a job handler, which the core loads only from tasks.py.",
        ),
    ],
)
def test_a_hook_in_a_misnamed_module_is_reported(tmp_path, file, source, fault):
    (tmp_path / "search.py").write_text("SEARCH_SOURCES = []\n")
    assert installed.find_misnamed_hooks(tmp_path) == []
    (path := tmp_path / file).parent.mkdir(exist_ok=True)
    path.write_text(source)
    assert installed.find_misnamed_hooks(tmp_path) == [f"{path} {fault}"]
