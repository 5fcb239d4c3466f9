"""Time of importing a lab's register and of taking it back, and how long other writers wait.

    python -m tests.benchmarks.moving_in [ROWS]

It makes a new lab on SQLite, or uses the empty database that DATABASE_URL names.
"""

import argparse
import tempfile
from datetime import date, timedelta
from pathlib import Path

from tests.benchmarks.imports import Stopwatch

HEADINGS = (
    "Asset No.,Description,Category,Manufacturer,Model,S/N,Site,Room,Owner,Status,Interval (months),"
    "Last Cal Date,Next Cal Due,Range,Purchased,Cost"
)
KEPT = {"keep.N": "text", "keep.O": "date", "keep.P": "number"}


def register(rows):
    """A register of 16 columns, with 40 types on 3 sites. Every twentieth instrument is scrapped."""
    lines = [HEADINGS]
    for n in range(rows):
        last, status = date(2024, 1, 1) + timedelta(n % 360), "In use" if n % 20 else "Scrapped"
        about = f"{n:05},Item {n},Type {n % 40},Maker,M-{n % 90},S{n},Site {n % 3},R{n % 70},Group {n % 9}"
        lines.append(
            f"{about},{status},12,{last:%d.%m.%Y},{last + timedelta(365):%d.%m.%Y},0-{n} mm,{last},{n}.50"
        )
    return "\n".join([*lines, ""]).encode()


def main(rows, folder):
    from labqa.cli.lab import open_lab

    open_lab(folder)
    from calibrations.export.verify_lab import verify_lab
    from calibrations.imports import take_back, workflow
    from labqa.audit import trail
    from labqa.jobs import queue
    from tests.calibrations.imports.files import upload
    from tests.lab import SmallLab

    lab, content, watch = SmallLab(), register(rows), Stopwatch(trail)
    print(f"{rows} rows{'':<13}{watch.HEADINGS}")
    with watch.step("upload and preview"):
        record = upload(lab, content, "instruments")[0]
    with watch.step("keeping three columns"), queue.run_inline():
        workflow.remap(lab.manager, record, record.mapping | KEPT)
    report = workflow.status_of(record).report
    assert (report.new["Instruments"], report.errors, report.questions) == (rows, [], [])
    with watch.step("import"), queue.run_inline():
        workflow.confirm(lab.manager, record, report.confirmation)
    with watch.step("preview of a repeat"):
        assert upload(lab, content, "instruments")[1].known == rows
    with watch.step("taking back"):
        take_back.take_back(lab.manager, record, "A benchmark")
    with watch.step("refusing 100 000 rows"):
        assert upload(lab, register(100_000), "instruments")[1].errors
    with watch.step("verifying"):
        assert verify_lab().problem == ""


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", type=int, nargs="?", default=5000)
    with tempfile.TemporaryDirectory() as temporary:
        main(parser.parse_args().rows, Path(temporary))
