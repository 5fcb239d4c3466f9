"""Many users at once, each with a connection of their own to each `labqa serve` on loopback."""

import re
import statistics
import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from http.client import HTTPConnection, HTTPException
from itertools import cycle, islice
from random import Random
from urllib.parse import urlencode

from tests.command import LABQA, free_port, running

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
    def __init__(self, ports, session, instruments, seed, haste):
        self.connections = [HTTPConnection("127.0.0.1", port, timeout=60) for port in ports]
        self.chance = Random(seed)
        #: The processes take the requests in turn, as behind a proxy.
        self.next_connection = islice(cycle(self.connections), seed, None)
        self.headers = {"Cookie": f"sessionid={session}; csrftoken={CSRF}", "X-CSRFToken": CSRF}
        self.instruments, self.times, self.errors, self.end = instruments, [], [], 0.0
        self.haste = haste

    def ask(self, name, address, form=None, status=200):
        posting = {"Content-Type": "application/x-www-form-urlencoded", "HX-Request": "true"} if form else {}
        began, connection = time.perf_counter(), next(self.next_connection)
        connection.request(
            "POST" if form else "GET", address, form and urlencode(form), self.headers | posting
        )
        answer = connection.getresponse()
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
        form |= {"readings_ev.au_4f7.0": "83.96", "as_left": "left"}
        form |= dict.fromkeys(re.findall(r'name="(standards\.\d+)"', page), "on")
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
        with ExitStack() as stack:
            for connection in self.connections:
                stack.callback(connection.close)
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
        self.connections[0].close()


@contextmanager
def serving(lab, processes):
    """Yield the ports of one embedded server, or of that many beside their own Redis, a Celery worker and beat."""
    with ExitStack() as stack:
        environment = lab.environment

        def start(name, command, ready):
            return stack.enter_context(running(command, environment, lab.folder / f"{name}.log", ready))[1]

        if processes:
            port = free_port()
            environment["REDIS_URL"] = f"redis://127.0.0.1:{port}/0"
            start(
                "redis",
                ["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", ""],
                "Ready to accept",
            )
        serve = [*LABQA, "serve", "--port", 0]
        ports = [int(start(f"server-{n}", serve, r"at http://\S+:(\d+)/")[1]) for n in range(processes or 1)]
        if processes:
            celery = [sys.executable, "-u", "-m", "celery", "-A", "labqa.celery"]
            options = ["--concurrency", 2, "--without-mingle", "--without-gossip"]  # as in docker-compose.yml
            start("worker", [*celery, "worker", *options], r"\[queues\]")
            start("beat", [*celery, "beat"], "is starting")
        yield ports


def report(lab, users, seconds, haste, processes=None):
    """Every fifth user types entries, and the others read. Their pauses are divided by `haste`."""
    sessions, instruments = lab.call("building.log_in", users)
    with serving(lab, processes) as ports:
        crowd = [Visitor(ports, session, instruments, seed, haste) for seed, session in enumerate(sessions)]
        for seed, port in enumerate(ports, users):
            Visitor([port], sessions[0], instruments, seed, haste).warm_up()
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
