"""The installed procedures and features, and the hook modules through which they add to the core.

The core imports none of these packages by name. This module imports no Django, because the settings and
`labqa compute` both use it.
"""

import re
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

#: Each procedure brings a kind of task, or several that share their code.
PROCEDURES = [
    "calibrations.procedures.xps",
    "calibrations.procedures.xrf",
    "calibrations.procedures.xrd",
    "calibrations.procedures.ftir",
    "calibrations.procedures.ion_gauge",
    "calibrations.procedures.comparison",
    "calibrations.procedures.check",
    "calibrations.procedures.maintenance",
    "calibrations.procedures.outside",
    "calibrations.procedures.lab_test",
]

#: Features have the same hooks as procedures, and serve every kind of instrument.
FEATURE_APPS = [
    "calibrations.studies",
    "calibrations.imports",
    "calibrations.drift",
    "calibrations.desk",
    "calibrations.certificates",
    "calibrations.notices",
    "calibrations.status",
    "calibrations.register",
    "calibrations.rounds",
    "calibrations.documents",
    "calibrations.gauge_studies",
    "calibrations.assurance",
    "calibrations.competence",
    "calibrations.watchers",
]

PACKAGES = [*PROCEDURES, *FEATURE_APPS]

#: The name of each hook module, and the name that the core takes from it. The modules `models` and `tasks` are
#: hooks too, but they are only imported. docs/development/adding-a-procedure.md says what each hook is for.
HOOKS = {
    "computations": "COMPUTATIONS",
    "procedure": "PROCEDURE",
    "study_types": "STUDY_TYPES",
    "demo": "plan_demo",
    "urls": "urlpatterns",
    "api": "urlpatterns",
    "navigation": "LINKS",
    "export": "CHAPTERS",
    "clauses": "CLAUSES",
    "dependents": "find_dependents",
    "issued": "find_issued",
    "search": "SEARCH_SOURCES",
    "waiting": "find_waiting",
}


@cache
def packages_with(hook: str) -> list[str]:
    """List the installed packages that have this hook module.

    >>> packages_with("waiting")
    ['calibrations.studies']
    """
    return [package for package in PACKAGES if find_spec(f"{package}.{hook}")]


def load_each(hook: str) -> Iterator[Any]:
    """Yield what each package offers in this hook module. A package is not imported until its turn comes."""
    for package in packages_with(hook):
        yield getattr(import_module(f"{package}.{hook}"), HOOKS[hook])


def load_all(hook: str) -> list[Any]:
    """Join the lists that the packages offer in this hook module."""
    return [item for items in load_each(hook) for item in items]


def find_misnamed_hooks(folder: Path) -> list[str]:
    """Describe each module in a package's folder that defines a hook under a file name that the core never loads."""
    patterns = {hook: rf"^(def )?{name}\b" for hook, name in HOOKS.items()} | {"tasks": r"^@handles\("}
    faults = []
    for file in sorted([*folder.glob("*.py"), *folder.glob("*/__init__.py")]):
        module = file.relative_to(folder).parts[0].removesuffix(".py")
        source = file.read_text("utf-8")
        hooks = [hook for hook, pattern in patterns.items() if re.search(pattern, source, re.MULTILINE)]
        if hooks and module not in hooks:
            name, modules = HOOKS.get(hooks[0], "a job handler"), " or ".join(f"{hook}.py" for hook in hooks)
            faults.append(f"{file} defines {name}, which the core loads only from {modules}.")
    return faults
