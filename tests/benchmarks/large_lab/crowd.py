"""Many users at once, each with a connection of their own to `labqa serve` on loopback."""

import re
import statistics
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection, HTTPException
from random import Random
from urllib.parse import urlencode

from tests.command import LABQA, running

CSRF = "x" * 32
#: The least and the most seconds between pages, and between the saves of someone who types.
READING, TYPING = (5, 15), (2, 4)
SAVES_PER_ENTRY = 8
#: Name, address and share.
PAGES = [
    ("home", "/", 25),
    ("register", "/instruments/", 15),
    ("instrument", "/instruments/{instrument}/", 20),
    ("control chart", "/combinations/{instrument}/", 10),
    ("run", "/runs/{run}/", 10),
    ("run list", "/runs/", 5),
    ("review queue", "/review/", 5),
    ("calendar", "/calendar/", 5),
    ("audit", "/audit/", 5),
]


class TimeUp(Exception):
    pass


class Visitor:
    def __init__(self, port, session, instruments, seed, haste):
        self.connection, self.chance = HTTPConnection("127.0.0.1", port, timeout=60), Random(seed)
        self.headers = {"Cookie": f"sessionid={session}; csrftoken={CSRF}", "X-CSRFToken": CSRF}
        self.instruments, self.times, self.errors, self.end = instruments, [], [], 0.0
        self.haste = haste

    def ask(self, name, address, form=None, status=200):
        posting = {"Content-Type": "application/x-www-form-urlencoded", "HX-Request": "true"} if form else {}
        began = time.perf_counter()
        self.connection.request(
            "POST" if form else "GET", address, form and urlencode(form), self.headers | posting
        )
        answer = self.connection.getresponse()
        text = answer.read().decode()
        self.times.append((name, 1000 * (time.perf_counter() - began)))
        if answer.status != status:
            raise HTTPException(f"{address} answered {answer.status}")
        return answer, text

    def think(self, least, most):
        pause = self.chance.uniform(least, most) / self.haste
        if time.monotonic() + pause > self.end:
            raise TimeUp
        time.sleep(pause)

    def open(self, name, address):
        instrument, run = (self.chance.randint(1, each * self.instruments) for each in (1, 100))
        self.ask(name, address.format(instrument=instrument, run=run))
        if name == "home":  # as its script does
            self.ask("count of flagged runs", "/runs/flagged/")

    def read(self):
        self.open(*self.chance.choices(PAGES, [share for *_, share in PAGES])[0][:2])
        self.think(*READING)

    def enter(self, pause=TYPING):
        """Start a check, type it, and submit it."""
        start = f"/combinations/{self.chance.randint(1, self.instruments)}/start/"
        address = self.ask("start a check", start, {"run_type": "xps-check"}, 302)[0].headers["Location"]
        page = self.ask("entry page", address)[1]
        hidden = ("measured_at", "revision", "editor", "layout")
        form = {name: re.search(f'name="{name}"[^>]* value="([^"]*)', page)[1] for name in hidden}
        form |= {"readings_ev.au_4f7.0": "83.96", "as_left": "left", "standards.1": "on", "standards.2": "on"}
        for number in range(SAVES_PER_ENTRY):
            self.think(*pause)
            form["readings_ev.cu_2p3.0"] = f"932.62{number}"
            self.ask("save and preview", address, form)
        self.think(*pause)
        answer, text = self.ask("submit", address, form | {"action": "submit"})
        if asked := re.search('name="confirmation"[^>]* value="([^"]*)', text):
            answer, text = self.ask("submit", address, form | {"action": "submit", "confirmation": asked[1]})
        if "HX-Redirect" not in answer.headers:
            raise HTTPException(f"{address} was not submitted")
        self.ask("run", answer.headers["HX-Redirect"])
        self.think(*pause)

    def work(self, types, seconds):
        self.end = time.monotonic() + seconds
        time.sleep(self.chance.uniform(0, min(seconds, statistics.mean(READING) / self.haste)))
        with closing(self.connection):
            while time.monotonic() < self.end:
                try:
                    self.enter() if types else self.read()
                except TimeUp:
                    return
                except (OSError, HTTPException) as error:
                    self.errors.append(repr(error))
                    return

    def warm_up(self):
        """Every kind of request once."""
        self.end = time.monotonic() + 600
        for name, address, _share in PAGES:
            self.open(name, address)
        self.enter(pause=(0, 0))
        self.times.clear()


def report(lab, users, seconds, haste):
    """Every fifth user types entries, and the others read. Their pauses are divided by `haste`."""
    sessions, instruments = lab.call("building.log_in", users)
    command, log = [*LABQA, "serve", "--port", 0], lab.folder / "server.log"
    with running(command, lab.environment, log, r"at http://\S+:(\d+)/") as (_, port):
        crowd = [
            Visitor(int(port[1]), session, instruments, seed, haste) for seed, session in enumerate(sessions)
        ]
        crowd[0].warm_up()
        time.sleep(min(seconds, 12))  # for the first survey of notices, which writes them all
        with ThreadPoolExecutor(users) as pool:
            list(pool.map(lambda number: crowd[number].work(number % 5 == 0, seconds), range(users)))
    times, errors = defaultdict(list), [error for each in crowd for error in each.errors]
    for name, ms in sorted(sample for each in crowd for sample in each.times):
        times[name].append(ms)
    times["all"] = sorted(ms for each in times.values() for ms in each)
    print(
        f"{f'{users} users for {seconds} s':24}{'requests':>9}{'median / ms':>13}{'p95 / ms':>10}{'most':>8}"
    )
    for name, each in times.items():
        slow = each[-(len(each) // 20) - 1]
        print(f"{name:24}{len(each):9}{statistics.median(each):13.0f}{slow:10.0f}{each[-1]:8.0f}")
    print(f"{len(errors)} errors.", "within" if slow < 500 and not errors else "OVER", *errors, sep="\n")
