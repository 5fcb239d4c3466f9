"""The time to the first byte of each long list's CSV file, its pace, and the server's memory while it is sent.

    python -m tests.benchmarks.downloads NAME [--root FOLDER] [--postgresql URL] [--seconds N]

NAME is a lab that `large_lab` has built, such as 1000_ten_years. It is served by `labqa serve` without its worker, and
each file is read for some seconds. The memory is read from Linux's /proc.
"""

import argparse
import re
import tempfile
import time
import urllib.request
from pathlib import Path

from tests.benchmarks.large_lab.labs import Site
from tests.command import LABQA, running

LISTS = (
    "/runs/",
    "/runs/?state=approved",
    "/audit/",
    "/certificates/",
    "/instruments/",
    "/review/",
    "/uses/",
)
#: With this the server starts no worker. No download sends a job, so nothing ever connects to it.
NO_WORKER = {"REDIS_URL": "memory://"}


def resident_mb(process):
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) // 1024


def main(lab, seconds):
    session = lab.call("building.log_in", 2)[0][1]
    command, log = [*LABQA, "serve", "--port", 0], lab.folder / "downloads.log"
    with running(command, lab.environment | NO_WORKER, log, r"at (http://\S+:\d+)/") as (server, address):

        def get(path):
            request = urllib.request.Request(address[1] + path, headers={"Cookie": f"sessionid={session}"})
            return urllib.request.urlopen(request)

        print(f"{'':56}{'first byte / s':>15}{'rows':>9}{'rows / s':>10}{'MB, half way':>14}{'MB, end':>9}")
        for page in LISTS:
            link = re.search(r'href="[^"?]*(\?[^"]*download=[^"]*\.csv)"', get(page).read().decode())
            if not link:  # the list is empty
                continue
            path, began = page.partition("?")[0] + link[1].replace("&amp;", "&"), time.perf_counter()
            with get(path) as answer:
                rows, memory = answer.read(1).count(b"\n"), [resident_mb(server)]
                first = time.perf_counter() - began
                while time.perf_counter() - began < seconds and (piece := answer.read1(1 << 16)):
                    rows += piece.count(b"\n")
                    memory.append(resident_mb(server))
            pace = rows / (time.perf_counter() - began)
            print(
                f"{path:56}{first:15.2f}{rows:9}{pace:10.0f}{memory[len(memory) // 2]:14}{memory[-1]:9}",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name")
    parser.add_argument("--root", type=Path, default=Path(tempfile.gettempdir(), "labqa-large"))
    parser.add_argument("--postgresql", metavar="URL")
    parser.add_argument("--seconds", type=float, default=20)
    options = parser.parse_args()
    main(Site(options.root, options.postgresql, options.name), options.seconds)
