"""Time and peak memory of export, verification, backup and restore. docs/operations/performance.md has the method.

    python -m tests.benchmarks.export [STEP ...] [--instruments 100 1000] [--demo] [--beside CHECKOUT] [--postgresql URL]

It needs a Unix. The labs are built when first needed, and kept.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import psycopg2

from tests.benchmarks.large_lab import archive
from tests.benchmarks.large_lab.labs import CHECKOUT, Site
from tests.command import LABQA, free_port, running

_BUILD = """
import sys, pathlib
from tests.benchmarks.large_lab.labs import Site
root, server, name, size = sys.argv[1:]
Site(pathlib.Path(root), server or None, name).fill("true_lab.build", int(size), False)
"""


def build(site, size, checkout):
    """A checkout builds with its own code, since it cannot open the lab of a later one. No size means the demo."""
    environment = site.environment | {"PYTHONPATH": str(checkout)}
    if size:
        command = [sys.executable, "-c", _BUILD, site.root, site.server or "", site.name, str(size)]
        subprocess.run(command, env=environment, cwd=checkout, check=True)
    else:
        shutil.rmtree(site.folder, ignore_errors=True)
        site.root.mkdir(parents=True, exist_ok=True)
        command = [*LABQA, "demo", "--data", site.folder, "--port", free_port()]
        with running(command, environment, site.root / "demo.log", "http://", cwd=checkout):
            (site.folder / "complete").touch()


def upgraded_copy(site):
    """The copy is made anew each time, so that it has the same records and today's tables."""
    copy = Site(site.root, site.server, f"{site.name}_copy")
    shutil.rmtree(copy.folder, ignore_errors=True)
    shutil.copytree(site.folder, copy.folder)
    if site.server:
        with closing(psycopg2.connect(site.server)) as server:
            server.autocommit = True
            server.cursor().execute(f"DROP DATABASE IF EXISTS {copy.database}")
            server.cursor().execute(f"CREATE DATABASE {copy.database} TEMPLATE {site.database}")
    copy.call("true_lab.count_runs")  # opening a lab upgrades it
    return copy


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("steps", nargs="*", metavar="STEP", help=f"of {', '.join(archive.STEPS)}; all by default")
    add("--instruments", type=int, nargs="+", default=[100, 1000], help="in each lab, with 100 runs each")
    add("--demo", action="store_true", help="use the demo lab instead, on SQLite")
    add("--beside", type=Path, metavar="CHECKOUT", help="time an earlier checkout too, on the same records")
    add("--postgresql", metavar="URL", help="a superuser's; databases named labqa_large_* are made there")
    add("--folder", type=Path, default=Path(tempfile.gettempdir(), "labqa-large"), help="for the labs")
    add("--anew", action="store_true", help="build the labs again, as a changed schema requires")
    options = parser.parse_args()
    if unknown := set(options.steps) - set(archive.STEPS):
        parser.error(f"there is no step {unknown.pop()}")
    if options.demo and options.postgresql:
        parser.error("the demo is made on SQLite only")
    builder = options.beside.resolve() if options.beside else CHECKOUT
    for size in [None] if options.demo else options.instruments:
        name = f"{'beside_' if options.beside else ''}{f'true_{size}' if size else 'demo'}"
        site = Site(options.folder.resolve(), options.postgresql, name)
        if options.anew:
            (site.folder / "complete").unlink(missing_ok=True)
        if not (site.folder / "complete").exists():
            build(site, size, builder)
        labs = {builder: site} | ({CHECKOUT: upgraded_copy(site)} if options.beside else {})
        runs = labs[CHECKOUT].call("true_lab.count_runs")
        archive.report(f"{runs} runs", labs, options.steps or archive.STEPS)


if __name__ == "__main__":
    main()
