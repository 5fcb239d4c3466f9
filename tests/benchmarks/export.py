"""Peak memory and time of `labqa export` and `labqa verify` at two sizes, and their ratios.

    python -m tests.benchmarks.export [SMALL LARGE]

The sizes are numbers of approved runs, each with a simulated raw file and a certificate. It needs a Unix.
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path

from tests.command import LABQA, clean_environment

MB = 1_000_000


def fill(folder, first, last):
    """Add runs through the real workflows, one a day."""
    os.environ.pop("DATABASE_URL", None)
    from labqa.cli.lab import open_lab

    open_lab(folder)
    from django.conf import settings

    from calibrations.metrology.xps.lines import Line, Source
    from calibrations.procedures.xps.simulation import Spectrometer
    from instruments.models import SettingsCombination
    from labqa import clock
    from labqa.accounts.models import User
    from tests.lab import SmallLab, at

    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]  # each approval checks one
    start, spectrometer = at("2010-01-01"), Spectrometer(Source.AL_MONO)
    if first == 0:
        with clock.set_to(start):
            lab = SmallLab()
            lab.initial("2010-01-01")
    else:
        lab = SmallLab.__new__(SmallLab)
        lab.technician, lab.manager = (User.objects.get(username=name) for name in ("technician", "manager"))
        lab.combination = SettingsCombination.objects.get()
    for number in range(max(first, 1), last):
        with clock.set_to(day := start + timedelta(number)):
            raw = spectrometer.vamas([Line.AU, Line.CU], 2, day)
            lab.submit(lab.draft("xps-check", {"as_left": "left"}, files=[(f"{number}.vms", raw)]))


def measure(*arguments, env=None):
    """Peak resident memory in MB, processor seconds and elapsed seconds of one command."""
    began = time.perf_counter()
    process = subprocess.Popen(
        [*LABQA, *map(str, arguments)], env=env or clean_environment(), stdout=subprocess.DEVNULL
    )
    _pid, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"labqa {arguments[0]} failed")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return peak / MB, usage.ru_utime + usage.ru_stime, time.perf_counter() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("small", type=int, nargs="?", default=100)
    parser.add_argument("large", type=int, nargs="?", default=500)
    options, columns = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        for first, last in ((0, options.small), (options.small, options.large)):
            # In a process of its own: a child's peak memory starts from that of its parent.
            filling = multiprocessing.get_context("spawn").Process(
                target=fill, args=(Path(folder), first, last)
            )
            filling.start()
            filling.join()
            if filling.exitcode:
                sys.exit("The lab could not be filled")
            path = Path(folder, f"{last}.zip")
            figures = *measure("export", path, "--data", folder), *measure("verify", path)
            columns.append([last, path.stat().st_size / MB, *figures])
    measures = ("peak memory / MB", "processor time / s", "elapsed time / s")
    labels = [
        "runs",
        "archive / MB",
        *(f"{command}: {each}" for command in ("export", "verify") for each in measures),
    ]
    print(f"{'':30}{'small':>9}{'large':>9}{'ratio':>9}")
    for label, small, large in zip(labels, *columns, strict=True):
        print(f"{label:30}{small:9.1f}{large:9.1f}{large / small:9.2f}")


if __name__ == "__main__":
    main()
