"""A 10 000-point control chart beside a bare fetch and dump of its rows: `./run bench control_chart`.

It uses SQLite, or the empty database that DATABASE_URL names.
"""

import json
import tempfile
from datetime import timedelta
from pathlib import Path
from random import Random

from labqa.cli.lab import open_lab
from tests.benchmarks.speed import measure

RUNS = 5000
BARE = """SELECT run_id, series, measured_at, value, uncertainty, tolerance, verdict
          FROM calibrations_driftpoint WHERE combination_id = %s ORDER BY measured_at"""


def fill(lab):
    """A daily check with two points, corrected every tenth day. The rows go in past the workflows and the guards."""
    from django.db import connection

    from calibrations.models import CalibrationRun, Correction, DriftPoint
    from labqa import clock
    from labqa.audit import guards

    guards.remove()
    random, combination, good = Random(1), lab.combination, "in-tolerance"
    usual = {
        "combination": combination,
        "run_type": "xps-check",
        "state": "approved",
        "author": lab.technician,
    }
    times = (clock.this_minute() - timedelta(days=RUNS - day) for day in range(RUNS))
    runs = CalibrationRun.objects.bulk_create(
        CalibrationRun(created_at=at, measured_at=at, entered_at=at, verdict=good, as_left=good, **usual)
        for at in times
    )
    limits = {"combination": combination, "centre": 0, "tolerance": 0.2, "verdict": good}
    DriftPoint.objects.bulk_create(
        DriftPoint(
            run=run,
            series=series,
            measured_at=run.measured_at,
            value=0.004 * (day % 10 or 10) + random.gauss(0, 0.01),
            uncertainty=random.uniform(0.03, 0.04),
            **limits,
        )
        for day, run in enumerate(runs)
        for series in ("au_4f7", "cu_2p3")
    )
    values = {"strategy": "post-acquisition", "scale_error": 0, "zero_offset_ev": 0}
    applied = {
        "combination": combination,
        "applied": True,
        "values": values,
        "as_left": good,
        "by": lab.technician,
    }
    Correction.objects.bulk_create(
        Correction(run=run, effective_at=run.measured_at, entered_at=run.entered_at, **applied)
        for run in runs[::10]
    )
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    return runs[0].measured_at


def main():
    from django.db import connection
    from django.test import Client
    from django.utils.html import json_script

    from calibrations.control_chart.chart import control_chart
    from calibrations.drift import cache, workflows
    from calibrations.drift.analysis import analyse
    from calibrations.drift.overlay import plot_with_outlook
    from calibrations.framework.registry import procedure_of
    from labqa import clock
    from labqa.accounts.models import Lab
    from tests.lab import SmallLab

    lab = SmallLab()
    combination, profile = lab.combination, Lab.current()
    lab.set_policy(time_zone="Europe/Berlin")
    profile.refresh_from_db()
    workflows.set_baseline(lab.manager, combination, fill(lab), 20, "From the start.")
    cache.refresh()
    (client := Client(headers={"host": "localhost"})).force_login(lab.manager)

    def bare():
        with connection.cursor() as cursor:
            cursor.execute(BARE, [combination.pk])
            return json.dumps(cursor.fetchall(), default=str)

    def data(analysis_of=cache.analysis_of):
        control = control_chart(procedure_of(combination).charts[0], combination, profile, None, clock.now())
        plot = plot_with_outlook(control, analysis_of(combination, profile), None)
        assert sum(trace["columns"]["count"] for trace in plot["data"][:2]) == 2 * RUNS
        return json_script(plot)

    def page():
        answer = client.get(f"{combination.get_absolute_url()}?span=all")
        assert answer.status_code == 200
        return answer.content

    acts = {
        "Bare SQL fetch and JSON dump": bare,
        "The chart's data, with forecast and signals": data,
        "The same, before the job has made the outlook": lambda: data(analyse),
        "The whole page": page,
    }
    rows = {label: (*measure(lambda _, act=act: act(), 20), len(act())) for label, act in acts.items()}
    baseline = next(iter(rows.values()))[0]
    print(connection.vendor)
    for label, (median, slow, size) in rows.items():
        print(
            f"{label:48} {median:5.0f} ms  p95 {slow:5.0f} ms  {median / baseline:4.1f} ×  {size / 1e6:.2f} MB"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        open_lab(Path(scratch))
        main()
