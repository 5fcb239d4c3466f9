"""The Celery application: `celery -A labqa.celery worker`, and `beat`."""

import os
import sys
from typing import Any

import django
from celery import Celery, signals

from labqa.exceptions import InputError

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labqa.settings")

app = Celery("labqa")
app.config_from_object("django.conf:settings", namespace="CELERY")


@signals.celeryd_init.connect
@signals.beat_init.connect
def _stop_if_damaged(**_signal: Any) -> None:
    """Exit if the lab is damaged. Celery would only log an ordinary exception from a signal handler, and go on."""
    try:
        django.setup()
        from labqa import startup

        startup.check_lab()
    except InputError as error:
        print(f"labqa: {error}", file=sys.__stderr__)
        raise SystemExit(2) from None
