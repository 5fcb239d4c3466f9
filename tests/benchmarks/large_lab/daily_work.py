"""A daily check and an outside calibration for each instrument, and the time that rounds and signing take."""

import time
from datetime import timedelta

from django.db import transaction
from django.test import Client

from calibrations.models import CalibrationRun
from calibrations.workflows import drafts, submit
from calibrations.workflows.approve_together import approve_together, is_plain_pass
from calibrations.workflows.signing import Signer
from instruments import workflows as register
from instruments.models import Instrument, SettingsCombination, Team
from instruments.schedules.planning import save_team
from labqa import clock
from labqa.accounts.models import User
from labqa.accounts.roles import Role
from labqa.accounts.workflows import create_token
from labqa.jobs import queue
from tests.equipment import DAILY, FRIDGE_LIMITS, YEARLY
from tests.lab import PASSWORD

from .pages import INSTRUMENT, after_a_write, medians, timed

#: A round has this many checks, and a signing this many runs.
ROUND, SIGNING = 50, 200
DAYS_OF_HISTORY = 365


def check(technician, task, days_ago, **entry):
    with clock.set_to(clock.now() - timedelta(days_ago)), queue.run_inline():
        run = drafts.start(technician, task)
        drafts.save(technician, run, run.entry | {"reading": f"{4 + days_ago % 20 / 10:.1f}"} | entry)
        submit.submit(technician, run)
    return run.pk


def add_tasks():
    """Every check passed yesterday. Those of 200 instruments wait for review, and one has a year of history."""
    manager, technician = (User.objects.get(username=name) for name in ("manager", "technician"))
    with transaction.atomic(), clock.set_to(clock.now() - timedelta(DAYS_OF_HISTORY + 1)):
        team, tasks = save_team(manager, Team(name="One round", members=[technician.pk])), []
        for item in Instrument.objects.order_by("pk"):
            rules = FRIDGE_LIMITS | DAILY | {"review": "later" if item.pk <= SIGNING else "none"}
            who = {"team": team} if item.pk <= ROUND else {"assignee": manager}
            tasks.append(
                register.add_combination(manager, item, "Daily check", {}, rules, procedure="check", **who)
            )
            due = clock.now().date() + timedelta(DAYS_OF_HISTORY + item.pk % 365)
            register.add_combination(
                manager, item, "Yearly", {}, YEARLY, procedure="outside", carried_due=due
            )
    with transaction.atomic():
        past = [check(technician, tasks[INSTRUMENT - 1], days) for days in range(DAYS_OF_HISTORY, 1, -1)]
        approve_together(Signer(manager, Role.MANAGER), past)
        for task in tasks:
            check(technician, task, 1)


def _rolled_back(request, *arguments):
    with transaction.atomic():
        found = timed(request, *arguments, status=302)
        transaction.set_rollback(True)
    return found


def measure(repeats):
    browsers = {name: Client(headers={"Host": "localhost"}) for name in ("manager", "technician")}
    manager = User.objects.get(username="manager")
    manager.set_password(PASSWORD)  # with the real hash, which a signing has to check
    manager.save()
    for name, browser in browsers.items():
        browser.force_login(User.objects.get(username=name))
    team, get = Team.objects.get(), browsers["technician"].get
    one_round = f"/round/?who=group-{team.pk}"
    assert get(one_round).text.count('class="stop"') == min(ROUND, team.tasks.count())
    found = {}
    for name, address in {
        "home, a technician's": "/",
        f"round, of {ROUND}": one_round,
    }.items():
        found[name] = medians([timed(get, address) for _ in range(repeats + 1)][1:])
        found[f"{name}, after a write"] = medians(
            [after_a_write(timed, get, address) for _ in range(repeats)]
        )
    task = SettingsCombination.objects.get(instrument=INSTRUMENT, name="Daily check")
    token = {"Authorization": f"Bearer {create_token(manager, f'Benchmark {time.time_ns()}')}"}
    for name, address in {
        "control chart of a daily check": task.get_absolute_url(),
        "run of a daily check": task.runs.last().get_absolute_url(),
        "API, list of runs": "/api/v1/runs/",
    }.items():
        headers = token if name.startswith("API") else {}
        samples = [timed(browsers["manager"].get, address, headers=headers) for _ in range(repeats + 1)]
        found[name] = medians(samples[1:])
    periods = (f"/figures/?day_from={clock.now() - timedelta(365 + turn):%F}" for turn in range(3))
    found["figures of a year, the first time"] = medians(
        [timed(browsers["manager"].get, each) for each in periods]
    )
    found["figures of a year, again"] = medians(
        [timed(browsers["manager"].get, "/figures/") for _ in range(4)][1:]
    )
    for name, run_type in (("checks", "check"), ("with certificates", "xps-check")):
        waiting = CalibrationRun.objects.waiting().filter(run_type=run_type)
        runs = [run.pk for run in waiting if is_plain_pass(run)][:SIGNING]
        form = {"runs": runs, "password": PASSWORD}
        samples = [_rolled_back(browsers["manager"].post, "/review/", form) for _ in range(3)]
        found[f"signing {len(runs)} {name}"] = medians(samples)
    return found
