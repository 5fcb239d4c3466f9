"""A lab of any size: ten months of five instruments go through the workflows, and are then copied."""

from datetime import timedelta
from random import Random

from django.conf import settings
from django.db import connection, transaction
from django.db.models import Max
from django.test import Client

from calibrations.drift import cache
from calibrations.drift.models import StoredOutlook
from calibrations.models import (
    CalibrationRun,
    Certificate,
    Correction,
    DriftPoint,
    Nonconformity,
    RunFile,
    RunStandard,
    RunState,
    Signature,
)
from calibrations.workflows import review
from instruments.models import Instrument, Schedule, ServiceEvent, SettingsCombination
from labqa import clock
from labqa.accounts import workflows as accounts
from labqa.accounts.models import User
from labqa.audit import checkpoint
from labqa.jobs.models import Job
from tests.lab import PASSWORD, SmallLab

from . import daily_work
from .cloning import execute, multiply, unguarded

ORIGINALS, RUNS, ERAS, DAYS = 5, 10, 10, 28
#: Each approval checks a password.
QUICK_HASH = ["django.contrib.auth.hashers.MD5PasswordHasher"]
REGISTER = [Instrument, SettingsCombination, Schedule]
HISTORY = [
    *(CalibrationRun, DriftPoint, Correction, RunStandard, RunFile),
    *(Signature, Certificate, Nonconformity, ServiceEvent),
]


def _originals(start):
    """Each instrument has a repair, an initial calibration and nine checks. Two drift, and one of them warns."""
    scatter = Random(1)
    with clock.set_to(start - timedelta(2)):
        lab = SmallLab()
        standards = {f"standards.{lab.add_standard(code, valid_from='2000-01-01').pk}": "on" for code in "AB"}
        others = [lab.add_combination(f"XPS-{number:02}") for number in range(2, ORIGINALS + 1)]
    for combination, drift in zip([lab.combination, *others], (0, 0, 0, 0.008, 0.013), strict=True):
        lab.combination, lab.instrument = combination, combination.instrument
        for number in range(RUNS):
            with clock.set_to(now := start + timedelta(DAYS * number)):
                when, options = f"{now:%F %R}", {"approve": False, "entry": standards}
                if number:
                    offset = drift * number + scatter.gauss(0, 0.003)
                    run = lab.check(when, offset, as_left="left" if drift else "applied", **options)
                else:
                    lab.service("repair", f"{now - timedelta(1):%F %R}")
                    run = lab.initial(when, **options)
                review.approve(lab.signer, run)
                Job.objects.all().delete()  # so that no PDF is set


def _leave_some_to_review():
    """The last run of every fifth instrument."""
    last = CalibrationRun.objects.values_list("combination").annotate(Max("pk")).order_by()
    runs = [run for combination, run in last if combination % 5 == 1]
    for model in (Signature, Certificate):
        execute(f"DELETE FROM {model._meta.db_table} WHERE run_id IN ({', '.join(map(str, runs))})")
    CalibrationRun.objects.filter(pk__in=runs).update(state=RunState.SUBMITTED)


def _copy_forecasts():
    cache.refresh(range(1, ORIGINALS + 1))
    for original in StoredOutlook.objects.filter(pk__lte=ORIGINALS):
        copies = range(original.pk, StoredOutlook.objects.count() + 1, ORIGINALS)
        made = {
            name: getattr(original, name) for name in ("changes", "seen", "version", "summary", "analysis")
        }
        StoredOutlook.objects.filter(pk__in=copies).update(**made)


def build(instruments):
    settings.PASSWORD_HASHERS = QUICK_HASH
    with transaction.atomic():
        _originals(clock.this_minute() - timedelta(DAYS * (RUNS * ERAS - 1) + 1))
    with unguarded():
        # Instruments first, so that each one's runs lie scattered over the table, as they would.
        multiply([*REGISTER, *HISTORY], instruments // ORIGINALS, days="-(n * 7 % 32)")
        multiply(HISTORY, ERAS, days=f"n * {DAYS * RUNS}")
        _leave_some_to_review()
    if connection.vendor == "postgresql":
        execute("VACUUM ANALYZE")  # as its autovacuum would
    _copy_forecasts()
    daily_work.add_tasks()
    cache.refresh()
    checkpoint.advance()


def log_in(users):
    """Session keys, and the number of instruments. Every fifth user is a technician, and the others manage."""
    admin, keys = User.objects.get(username="admin"), []
    settings.PASSWORD_HASHERS = QUICK_HASH
    for number in range(users):
        login, role = f"user{number}", "manager" if number % 5 else "technician"
        user = User.objects.filter(username=login).first() or accounts.save_user(
            admin, User(username=login, name=f"User {number}", roles=[role]), PASSWORD
        )
        (browser := Client()).force_login(user)
        keys.append(browser.cookies["sessionid"].value)
    return keys, Instrument.objects.count()
