"""Speed with years of data, in a large lab and in one a tenth of its size. docs/operations/performance.md has the method.

    python -m tests.benchmarks.large_lab [build] [pages] [users] [--postgresql URL] [--beside CHECKOUT]

It needs a Unix. The labs are built when first needed, and kept.
"""

import argparse
import statistics
import tempfile
from pathlib import Path

from . import crowd
from .labs import CHECKOUT, Site

PARTS = ("build", "pages", "users")
#: These pages have a target: under this many ms, and at most twice the time that they take in the small lab.
TARGETS = dict.fromkeys(["home", "register", "instrument", "audit", "live preview", "round"], 100)
TARGETS["nonconformity"] = 300
#: These grow with the work that they are given, and have only a limit in ms.
TIME_LIMITS = {"figures": 1000, "signing": 5000}
TURNS = 3


def parse():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; all by default")
    add("--postgresql", metavar="URL", help="a superuser's; databases named labqa_large_* are made there")
    add("--beside", type=Path, metavar="CHECKOUT", help="time the pages of another checkout too, in turns")
    add("--folder", type=Path, default=Path(tempfile.gettempdir(), "labqa-large"), help="for the labs")
    add("--anew", action="store_true", help="build the labs again, as a changed schema requires")
    add("--instruments", type=int, default=1000, help="in the large lab, with 100 runs each")
    add("--repeats", type=int, default=9, help="of each page")
    add("--users", type=int, default=50)
    add("--seconds", type=int, default=60, help="for which the users work")
    add("--haste", type=float, default=1, help="by which the users' pauses are divided")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    if options.instruments < 100 or options.instruments % 50:
        parser.error("--instruments must be a multiple of 50, from 100")
    return options


def _verdict(name, ms, ratio=1):
    if most := next((limit for start, limit in TIME_LIMITS.items() if name.startswith(start)), None):
        return "within" if ms < most else "OVER"
    most = TARGETS.get(name.partition(",")[0])
    return "" if most is None else "within" if ms < most and ratio <= 2 else "OVER"


def report_pages(small, large):
    print(f"{'':38}{'small / ms':>11}{'large / ms':>11}{'ratio':>7}{'queries':>10}{'own CPU / ms':>15}")
    for a, (name, b) in zip(small.values(), large.items(), strict=True):
        ratio, queries = b["ms"] / a["ms"], f"{a['queries']}, {b['queries']}"
        verdict = _verdict(name, b["ms"], ratio)
        processor = f"{a['cpu']:.0f}, {b['cpu']:.0f}"
        print(f"{name:38}{a['ms']:11.0f}{b['ms']:11.0f}{ratio:7.1f}{queries:>10}{processor:>15}  {verdict}")


def report_beside(lab, other, repeats):
    """The two checkouts take turns on the same lab, so that a change in the machine's speed reaches both."""
    turns = [
        [lab.call("pages.measure", repeats, checkout=each) for each in (other, CHECKOUT)]
        for _ in range(TURNS)
    ]
    print(f"{'':38}{'other / ms':>11}{'this / ms':>11}{'ratio':>7}{'queries':>10}")
    for name, first in turns[0][1].items():
        a, b = (statistics.median(turn[side][name]["ms"] for turn in turns) for side in (0, 1))
        verdict = _verdict(name, b)
        queries = f"{turns[0][0][name]['queries']}, {first['queries']}"
        print(f"{name:38}{a:11.0f}{b:11.0f}{b / a:7.1f}{queries:>10}  {verdict}")


def main(options):
    parts = options.parts or PARTS
    labs = [
        Site(options.folder, options.postgresql, str(size)).fill("building.build", size, options.anew)
        for size in (options.instruments // 10, options.instruments)
    ]
    if "pages" in parts and options.beside:
        report_beside(labs[1], options.beside.resolve(), options.repeats)
    elif "pages" in parts:
        for part in ("pages", "daily_work", "affected_work"):
            report_pages(*(lab.call(f"{part}.measure", options.repeats) for lab in labs))
    if "users" in parts:
        crowd.report(labs[1], options.users, options.seconds, options.haste)


if __name__ == "__main__":
    main(parse())
