"""Time and peak memory of export, verification, backup and restore. docs/reference/export.md has the method.

    python -m tests.benchmarks.export [STEP ...] [--instruments 100 1000] [--postgresql URL]

It needs a Unix. The labs are built when first needed, and kept.
"""

import argparse
import tempfile
from pathlib import Path

from tests.benchmarks.large_lab import archive
from tests.benchmarks.large_lab.labs import Site


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("steps", nargs="*", metavar="STEP", help=f"of {', '.join(archive.STEPS)}; all by default")
    add("--instruments", type=int, nargs="+", default=[100, 1000], help="in each lab, with 100 runs each")
    add("--postgresql", metavar="URL", help="a superuser's; databases named labqa_large_* are made there")
    add("--folder", type=Path, default=Path(tempfile.gettempdir(), "labqa-large"), help="for the labs")
    add("--anew", action="store_true", help="build the labs again, as a changed schema requires")
    options = parser.parse_args()
    if unknown := set(options.steps) - set(archive.STEPS):
        parser.error(f"there is no step {unknown.pop()}")
    labs = {}
    for size in options.instruments:
        site = Site(options.folder, options.postgresql, f"true_{size}")
        labs[100 * size] = site.fill("true_lab.build", size, options.anew)
    archive.report(labs, options.steps or archive.STEPS)


if __name__ == "__main__":
    main()
