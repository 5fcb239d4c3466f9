"""Time and peak memory of `labqa read` on files past each limit: `python -m tests.benchmarks.limits`."""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from calibrations.readers.limits import MAX_FILE_BYTES
from tests.calibrations.readers import oversized
from tests.calibrations.readers.samples import vamas_file

LIMIT_S, LIMIT_MB = 2.0, 300
# The child reports for itself: the peak that the system keeps for a child includes its parent's.
COMMAND = """
import sys, time, labqa.cli
status = labqa.cli.main()
print(time.process_time(), open("/proc/self/status").read().split("VmHWM:")[1].split()[0], file=sys.stderr)
sys.exit(status)
"""
OTHERS = {
    "Any file, too large": (lambda: bytes(MAX_FILE_BYTES + 1), "larger than"),
    "VAMAS, too many values": (lambda: vamas_file(values=[12] * 12_000_000), oversized.TOO_MANY),
    "Columns, too many rows": (lambda: b"1 2\n" * (MAX_FILE_BYTES // 4), "more than"),
}


def measure(data, folder):
    """Exit status, message, seconds on the clock and of CPU, and megabytes."""
    path = Path(folder, "file")
    path.write_bytes(data)
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", COMMAND, "read", path], capture_output=True, text=True)
    seconds = time.perf_counter() - start
    message, _, figures = done.stderr.rstrip().rpartition("\n")
    cpu_s, kilobytes = map(float, figures.split())
    return done.returncode, message, seconds, cpu_s, kilobytes / 1024


def main():
    failures = 0
    print(f"{'':34} {'s':>6} {'CPU s':>6} {'MB':>5}")
    with tempfile.TemporaryDirectory() as folder:
        _, _, seconds, cpu_s, megabytes = measure(vamas_file(), folder)
        print(f"{'A small file, read':34} {seconds:6.2f} {cpu_s:6.2f} {megabytes:5.0f}")
        cases = oversized.CLAIMS | oversized.large() | oversized.ARCHIVES | OTHERS
        for name, (write, cause) in cases.items():
            status, message, seconds, cpu_s, megabytes = measure(write(), folder)
            faults = [f"not refused as expected: {message}"] * (status != 2 or not re.search(cause, message))
            faults += ["too slow"] * (seconds >= LIMIT_S) + ["too large"] * (megabytes >= LIMIT_MB)
            failures += bool(faults)
            print(f"{name:34} {seconds:6.2f} {cpu_s:6.2f} {megabytes:5.0f}  {', '.join(faults)}".rstrip())
    print(f"{len(cases) - failures} of {len(cases)} refused in under {LIMIT_S:g} s and {LIMIT_MB} MB")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
