"""Time and peak memory of export, verification, backup and restore, in labs whose trails are true."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from tests.command import LABQA

from .labs import CHECKOUT

MB = 1_000_000
STEPS = ("export", "verify-export", "verify-lab", "backup", "restore")


def _resident(pid):
    """The resident bytes of a process and its children now, with shared libraries counted in each. Only Linux tells them."""
    total = 0
    with suppress(OSError):
        for each in [pid, *Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]:
            total += int(Path(f"/proc/{each}/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE")
    return total


def measure(arguments, environment, checkout=CHECKOUT):
    """Processor seconds of all its processes, elapsed seconds and their peak MB together, of one command."""
    began = time.perf_counter()
    process = subprocess.Popen(
        [*LABQA, *map(str, arguments)],
        env=environment | {"PYTHONPATH": str(checkout)},
        cwd=checkout,
        stdout=sys.stderr,
    )
    together = 0
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        together = max(together, _resident(process.pid))
        time.sleep(0.05)
    _pid, status, usage = ended
    if status:
        sys.exit(f"labqa {arguments[0]} failed")
    peak = max(together, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
    return usage.ru_utime + usage.ru_stime, time.perf_counter() - began, peak / MB


def _take_step(step, lab, folder, checkout):
    """Return the figures of `measure`, and the MB of the file that the step made. A backup is restored to SQLite."""
    export, backup = folder / "export.zip", folder / "lab.backup"
    arguments = {
        "export": ["export", export],
        "verify-export": ["verify", export],
        "verify-lab": ["verify"],
        "backup": ["backup", backup],
        "restore": ["restore", backup, "--data", folder / "restored"],
    }[step]
    environment = lab.environment | ({"DATABASE_URL": ""} if step == "restore" else {})
    made = {"export": export, "backup": backup}.get(step)
    return *measure(arguments, environment, checkout), made.stat().st_size / MB if made else 0


def report(title, labs, steps=STEPS):
    """`labs` are by the checkout that works on each. They take turns, and the last is compared with the first."""
    print(f"{title:21}{'processor / s':>15}{'elapsed / s':>13}{'peak / MB':>11}{'file / MB':>11}")
    with ExitStack() as stack:
        folders = {checkout: Path(stack.enter_context(tempfile.TemporaryDirectory())) for checkout in labs}
        for step in steps:
            times = []
            for checkout, lab in labs.items():
                processor, elapsed, peak, size = _take_step(step, lab, folders[checkout], checkout)
                times.append((processor, elapsed))
                side, made = "this" if checkout == CHECKOUT else "other", f"{size:11.0f}" if size else ""
                print(f"{step:14}{side:7}{processor:15.1f}{elapsed:13.1f}{peak:11.0f}{made}", flush=True)
            if len(times) > 1:
                processor, elapsed = (other / this for other, this in zip(*times, strict=True))
                print(f"{step:14}{'ratio':7}{processor:15.1f}{elapsed:13.1f}", flush=True)
