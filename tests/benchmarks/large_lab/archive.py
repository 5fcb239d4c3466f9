"""Time and peak memory of export, verification, backup and restore, in labs whose trails are true."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.command import LABQA

MB = 1_000_000
STEPS = ("export", "verify-export", "verify-lab", "backup", "restore")


def measure(arguments, environment):
    """Processor seconds, elapsed seconds and peak resident MB of one command, which must succeed."""
    began = time.perf_counter()
    process = subprocess.Popen([*LABQA, *map(str, arguments)], env=environment, stdout=sys.stderr)
    _pid, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"labqa {arguments[0]} failed")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return usage.ru_utime + usage.ru_stime, time.perf_counter() - began, peak / MB


def report(labs, steps=STEPS):
    """`labs` are by their numbers of runs. A backup is restored to SQLite, wherever it came from."""
    print(f"{'':14}{'runs':>8}{'processor / s':>15}{'elapsed / s':>13}{'peak / MB':>11}{'file / MB':>11}")
    for runs, lab in labs.items():
        with tempfile.TemporaryDirectory() as folder:
            export, backup = Path(folder, "export.zip"), Path(folder, "lab.backup")
            commands = {
                "export": ["export", export],
                "verify-export": ["verify", export],
                "verify-lab": ["verify"],
                "backup": ["backup", backup],
                "restore": ["restore", backup, "--data", Path(folder, "restored")],
            }
            for step in steps:
                environment = lab.environment | ({"DATABASE_URL": ""} if step == "restore" else {})
                processor, elapsed, peak = measure(commands[step], environment)
                made = {"export": export, "backup": backup}.get(step)
                size = f"{made.stat().st_size / MB:11.0f}" if made else ""
                print(f"{step:14}{runs:8}{processor:15.1f}{elapsed:13.1f}{peak:11.0f}{size}", flush=True)
