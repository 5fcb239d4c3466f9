"""A log of a million rows into arrays, beside a bare baseline: `python -m tests.benchmarks.tables`."""

import csv
import io
import time
import tracemalloc
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from calibrations.readers.tables import find_header, read_table

ROWS = 1_000_000
START = datetime.fromisoformat("2024-01-01")
ZONE = ZoneInfo("Asia/Shanghai")


def log(header, row):
    target = io.BytesIO()
    target.write(header.encode())
    for minute in range(ROWS):
        target.write(row(START + timedelta(minutes=minute), 1e-8 * (1 + minute % 977)).encode())
    return target.getvalue()


def bare(data):
    rows = csv.reader(io.StringIO(data.decode()))
    next(rows)
    return [(datetime.fromisoformat(moment), float(pressure)) for moment, pressure in rows]


def ours(data):
    table = read_table(data)
    first = find_header(table).first_row
    moments, pressures = table.moments(0, first, zone=ZONE), table.numbers(1, first, unit="Pa")
    assert len(moments.values) == ROWS
    assert not (moments.bad | pressures.bad).any()


def seconds(work, data):
    start = time.process_time()
    work(data)
    return time.process_time() - start


def peak_mb(data):
    tracemalloc.start()
    ours(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak + len(data)) / 2**20


def main():
    plain = log("Time,p\n", lambda moment, pressure: f"{moment},{pressure:.2E}\n")
    odd = log(
        "Zeit;p\n",
        lambda moment, pressure: f'"{moment:%d/%m/%Y %H:%M}";"{pressure:.3e} Pa"\n'.replace(".", ","),
    )
    baseline = seconds(bare, plain)
    print(f"Bare loop: {baseline:.2f} s")
    for name, data in (("ISO times, commas", plain), ("Day first, quotes and units", odd)):
        taken = seconds(ours, data)
        print(f"{name}: {taken:.2f} s, {taken / baseline:.1f} times the bare loop, {peak_mb(data):.0f} MB")


if __name__ == "__main__":
    main()
