"""Signs of life. A worker gives one as it takes a task or works on a job, and beat as it sends a task."""

import socket
import time
from contextlib import suppress
from datetime import timedelta
from typing import Any

from celery import signals
from django.db import Error, close_old_connections
from django.utils import timezone

from .models import Pulse

EVERY = timedelta(seconds=20)
#: Beat sends a task twice a minute at least, so after this long something is wrong.
SILENCE = timedelta(minutes=2)
#: A worker that was replaced under another name is no longer listed after this.
FORGOTTEN = timedelta(days=1)

_names = dict.fromkeys(Pulse.Role, socket.gethostname())
_last: dict[str, float] = {}


def give(role: Pulse.Role) -> None:
    """It never fails: the work matters more than the sign of it."""
    if role in _last and time.monotonic() - _last[role] < EVERY.total_seconds():
        return
    _last[role], now = time.monotonic(), timezone.now()
    with suppress(Error):
        if not Pulse.objects.filter(role=role, name=_names[role]).update(at=now):
            Pulse.objects.create(role=role, name=_names[role], at=now)
        Pulse.objects.filter(role=role, at__lt=now - FORGOTTEN).delete()


@signals.task_prerun.connect
def _took_a_task(task: Any, **_others: Any) -> None:
    _names[Pulse.Role.WORKER] = (task.request.hostname or socket.gethostname())[:200]
    give(Pulse.Role.WORKER)


def beat_sent_a_task(**_others: Any) -> None:
    give(Pulse.Role.BEAT)
    close_old_connections()  # nothing else would renew one after the database restarts


@signals.beat_init.connect
def _this_is_beat(**_others: Any) -> None:
    signals.after_task_publish.connect(beat_sent_a_task)
