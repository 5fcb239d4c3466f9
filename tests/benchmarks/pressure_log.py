"""A log of a million rows through the worker's whole job, beside a bare baseline.

    python -m tests.benchmarks.pressure_log [ROWS]

The job reads the stored file, corrects it, draws it, writes the corrected log and the PDF, and stores them.
The baseline only splits the lines, multiplies, and writes three pressures, with no dates, marks or checks.
"""

import csv
import io
import os
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path

import numpy as np

LIMIT_S = 10


def logs(rows):
    """By name. Seven digits are the worst case, since then hardly two readings are alike."""
    from calibrations.procedures.ion_gauge.simulation import pump_down_log

    start = datetime.fromisoformat("2025-02-01 00:00")
    times = (np.datetime64(start) + np.arange(rows) * np.timedelta64(1, "s")).astype(str).tolist()
    values = (1e-6 * np.exp(np.random.default_rng(1).normal(size=rows))).tolist()
    lines = (
        f"{time},{'OR' if row % 100 == 0 else f'{value:.6e}'}\n"
        for row, (time, value) in enumerate(zip(times, values, strict=True))
    )
    return {
        "three digits": pump_down_log(start, round(rows / 0.96), 1),
        "seven digits, 1 % marks": ("Time,p (mbar)\n" + "".join(lines)).encode(),
    }


def bare(content):
    lines = csv.writer(io.StringIO())
    for cells in csv.reader(io.StringIO(content.decode())):
        try:
            pressure = 125 * float(cells[1])
        except (ValueError, IndexError):
            continue
        lines.writerow([cells[0], f"{pressure:.5e}", f"{pressure / 100:.5e}", f"{pressure / 133.322:.5e}"])


def timed(act, *args):
    elapsed, processor = time.perf_counter(), time.process_time()
    answer = act(*args)
    return answer, time.perf_counter() - elapsed, time.process_time() - processor


def measure(rows):
    from django.test import Client

    from calibrations.procedures.ion_gauge import workflows
    from labqa import clock
    from labqa.jobs import queue
    from tests.calibrations.procedures.ion_gauge.gauges import LAYOUT, Gauge
    from tests.lab import SmallLab, at

    with clock.set_to(at("2025-01-01")):
        lab = SmallLab()
    gauge, client, slowest = Gauge(lab), Client(HTTP_HOST="localhost"), 0
    gauge.calibrate("2025-01-10", 0.8, background="1e-8")
    client.force_login(lab.technician)

    def correct(log):
        with queue.run_inline():
            return workflows.request_report(lab.technician, gauge.combination, LAYOUT | {"unit": "mbar"}, log)

    for name, content in logs(rows).items():
        report, elapsed, processor = timed(
            correct, workflows.upload_log(lab.technician, gauge.combination, "log.csv", content)
        )
        report.refresh_from_db()
        baseline = timed(bare, content)[2]
        client.get(report.get_absolute_url())  # which compiles the templates
        page, _, drawing = timed(client.get, report.get_absolute_url())
        assert page.status_code == 200
        print(f"{name}: {report.result['log']['rows']} rows, {len(content) / 1e6:.0f} MB")
        print(
            f"  job   {elapsed:5.2f} s, {processor:.2f} s of processor, {processor / baseline:.2f} × the baseline"
        )
        print(f"  page  {drawing:5.2f} s of processor, {len(page.content) / 1000:.0f} kB")
        slowest = max(slowest, elapsed)
    return slowest


def main():
    os.environ.pop("DATABASE_URL", None)
    from labqa.cli.lab import open_lab

    with tempfile.TemporaryDirectory() as folder:
        open_lab(Path(folder))
        slowest = measure(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
    print(f"The slower job took {slowest:.1f} s, against a limit of {LIMIT_S} s.")
    sys.exit(slowest >= LIMIT_S)


if __name__ == "__main__":
    main()
