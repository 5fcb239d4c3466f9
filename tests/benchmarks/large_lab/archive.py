"""Time and peak memory of export and verification, in labs whose trails are true."""

import tempfile
from pathlib import Path

from tests.benchmarks.export import measure


def report(labs):
    """`labs` has two, by their numbers of runs."""
    columns = []
    for runs, lab in labs.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "export.zip")
            commands = ["export", path], ["verify", path], ["verify"]
            figures = [measure(*command, env=lab.environment) for command in commands]
        columns.append([runs, *(figure for each in figures for figure in each)])
    labels = [
        f"{command}: {figure}"
        for command in ("export", "verify the export", "verify the lab")
        for figure in ("peak memory / MB", "processor time / s", "elapsed time / s")
    ]
    print(f"{'':42}{'small':>9}{'large':>9}{'ratio':>9}")
    for label, small, large in zip(["runs", *labels], *columns, strict=True):
        print(f"{label:42}{small:9.1f}{large:9.1f}{large / small:9.2f}")
