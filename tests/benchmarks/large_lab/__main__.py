"""Speed with years of data, in a large lab and in one a tenth of its size. docs/operations/performance.md has the method.

    python -m tests.benchmarks.large_lab [build] [pages] [users] [--ten-years] [--postgresql URL] [--beside CHECKOUT]

It needs a Unix. The labs are built when first needed. They are kept, and migrated when the schema changes.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from tests.command import LABQA

from . import crowd
from .labs import CHECKOUT, Site

PARTS = ("build", "pages", "users")
#: These pages have a target: under this many ms, and at most twice the time that they take in the small lab.
TARGETS = dict.fromkeys(["home", "register", "instrument", "audit", "live preview", "round"], 100)
TARGETS["nonconformity"] = 300
#: These grow with the work that they are given, and have only a limit in ms.
TIME_LIMITS = {"figures": 1000, "signing": 5000}
#: With ten years of daily checks, these are the targets instead, and the ratio is to the large lab.
TEN_YEAR_TARGETS = dict.fromkeys(
    ["home", "register", "instrument", "run list", "review queue", "search"], 150
)
TEN_YEAR_TIME_LIMITS = {"first home": 1000, "first search": 1000}
DAILY_ITEMS = 400
TURNS = 3


def parse():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; all by default")
    add("--postgresql", metavar="URL", help="a superuser's; databases named labqa_large_* are made there")
    add("--ten-years", action="store_true", help="add ten years of daily checks on 400 items: a million runs")
    add("--beside", type=Path, metavar="CHECKOUT", help="time the pages of another checkout too, in turns")
    add("--folder", type=Path, default=Path(tempfile.gettempdir(), "labqa-large"), help="for the labs")
    add("--anew", action="store_true", help="build the labs again, so that their checks are not overdue")
    add("--instruments", type=int, default=1000, help="in the large lab, with 100 runs each")
    add("--repeats", type=int, default=9, help="of each page")
    add("--users", type=int, default=50)
    add("--seconds", type=int, default=60, help="for which the users work")
    add("--haste", type=float, default=1, help="by which the users' pauses are divided")
    add("--processes", type=int, help="web processes, with a Celery worker and Redis; needs --postgresql")
    add(
        "--verify",
        action="store_true",
        help="let the users work in a true lab, and verify it before and after",
    )
    options = parser.parse_args()
    if options.processes and not options.postgresql:
        parser.error("--processes needs --postgresql")
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    if options.instruments < 100 or options.instruments % 50:
        parser.error("--instruments must be a multiple of 50, from 100")
    return options


def _verdict(name, ms, ratio=1, targets=TARGETS, time_limits=TIME_LIMITS):
    if most := next((limit for start, limit in time_limits.items() if name.startswith(start)), None):
        return "within" if ms < most else "OVER"
    most = targets.get(name.partition(",")[0])
    return "" if most is None else "within" if ms < most and ratio <= 2 else "OVER"


def _in_turns(measurements, turns):
    """The measurements take turns, so that a change in the machine's speed reaches each. Give each one's medians."""
    results = zip(*([measure() for measure in measurements] for _ in range(turns)), strict=True)
    return [
        {
            name: {key: statistics.median_low(turn[name][key] for turn in own) for key in row}
            for name, row in own[0].items()
        }
        for own in results
    ]


def report_pages(small, large, *targets):
    print(f"{'':38}{'small / ms':>11}{'large / ms':>11}{'ratio':>7}{'queries':>10}{'own CPU / ms':>15}")
    for a, (name, b) in zip(small.values(), large.items(), strict=True):
        ratio, queries = b["ms"] / a["ms"], f"{a['queries']}, {b['queries']}"
        verdict = _verdict(name, b["ms"], ratio, *targets)
        processor = f"{a['cpu']:.0f}, {b['cpu']:.0f}"
        print(f"{name:38}{a['ms']:11.0f}{b['ms']:11.0f}{ratio:7.1f}{queries:>10}{processor:>15}  {verdict}")


def report_beside(options):
    """The other checkout builds the large lab, and this one works on a copy that it has migrated."""
    other, size = options.beside.resolve(), options.instruments
    theirs, ours = (
        Site(options.folder, options.postgresql, f"{size}_{name}") for name in ("other", "migrated")
    )
    theirs.fill_as(other, size, options.anew)
    ours.make(lambda: None, options.anew, copy_of=theirs)
    pairs = (theirs, other), (ours, CHECKOUT)
    before, after = _in_turns(
        [partial(lab.call, "pages.measure", options.repeats, checkout=each) for lab, each in pairs], TURNS
    )
    print(f"{'':38}{'other / ms':>11}{'this / ms':>11}{'ratio':>7}{'queries':>10}")
    for a, (name, b) in zip(before.values(), after.items(), strict=True):
        queries = f"{a['queries']}, {b['queries']}"
        print(f"{name:38}{a['ms']:11.0f}{b['ms']:11.0f}{b['ms'] / a['ms']:7.1f}{queries:>10}")


def compared_labs(options):
    def site(name):
        return Site(options.folder, options.postgresql, str(name))

    size = options.instruments
    large = site(size).fill("building.build", size, options.anew)
    if options.ten_years:
        return large, site(f"{size}_ten_years").fill(
            "ten_years.add", DAILY_ITEMS, options.anew, copy_of=large
        )
    return site(size // 10).fill("building.build", size // 10, options.anew), large


def report_users(options):
    work = options.users, options.seconds, options.haste, options.processes
    if not options.verify:
        crowd.report(compared_labs(options)[1], *work)
        return
    size = options.instruments
    lab = Site(options.folder, options.postgresql, f"{size}_true_with_users").fill(
        "true_lab.build", size, options.anew
    )
    subprocess.check_call([sys.executable, CHECKOUT / "manage.py", "migrate", "-v0"], env=lab.environment)
    subprocess.check_call([*LABQA, "verify"], env=lab.environment)
    crowd.report(lab, *work)
    subprocess.check_call([*LABQA, "verify"], env=lab.environment)


def main(options):
    parts = options.parts or PARTS
    if "build" in parts:
        compared_labs(options)
    if "pages" in parts and options.beside:
        report_beside(options)
    elif "pages" in parts:
        labs = compared_labs(options)
        targets = (TEN_YEAR_TARGETS, TEN_YEAR_TIME_LIMITS) if options.ten_years else ()
        for part, turns in (("pages", TURNS), ("daily_work", 1), ("affected_work", 1)):
            measurements = [partial(lab.call, f"{part}.measure", options.repeats) for lab in labs]
            report_pages(*_in_turns(measurements, turns), *targets)
    if "users" in parts:
        report_users(options)


if __name__ == "__main__":
    main(parse())
