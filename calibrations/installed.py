"""Finding what each procedure, and each part beside them, adds to the core. It imports no Django.

A folder is known by the modules that it has; docs/architecture.md lists them.
"""

from collections.abc import Iterator
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from calibrations.procedures import INSTALLED, OUTSIDE

#: Built on the core as a procedure is, but for no one kind of instrument.
BESIDE = [
    "calibrations.studies",
    "calibrations.imports",
    "calibrations.drift",
    "calibrations.desk",
    "calibrations.certificates",
    "calibrations.notices",
    "calibrations.status",
]


@cache
def having(module: str) -> list[str]:
    """
    >>> having("run_type")[-1]
    'calibrations.procedures.outside'
    """
    return [folder for folder in (*INSTALLED, OUTSIDE, *BESIDE) if find_spec(f"{folder}.{module}")]


def offered(module: str, name: str) -> Iterator[Any]:
    """The value of `name` in each folder that has the module."""
    for folder in having(module):
        yield getattr(import_module(f"{folder}.{module}"), name)


def collected(module: str, name: str) -> list[Any]:
    """The same, where each folder offers a list."""
    return [item for items in offered(module, name) for item in items]
