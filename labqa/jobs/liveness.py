"""Recording that workers and beat are alive, for the status page.

A worker does so when it takes a task or works on a job, and beat when it sends a task.
"""

import socket
import time
from contextlib import suppress
from datetime import timedelta
from typing import Any

from celery import signals
from django.db import Error, close_old_connections
from django.utils import timezone

from .models import Pulse

#: A process writes its `Pulse` row at most this often.
INTERVAL = timedelta(seconds=20)
#: Beat sends a task twice a minute at least, so after this long something is wrong.
SILENCE = timedelta(minutes=2)
#: A worker that was replaced under another name is no longer listed after this.
FORGET_AFTER = timedelta(days=1)

_names = dict.fromkeys(Pulse.Role, socket.gethostname())
_last_recorded: dict[str, float] = {}


def record(role: Pulse.Role) -> None:
    """Update this process's `Pulse` row. Database errors are ignored, so that they never stop the work itself."""
    if role in _last_recorded and time.monotonic() - _last_recorded[role] < INTERVAL.total_seconds():
        return
    _last_recorded[role], now = time.monotonic(), timezone.now()
    with suppress(Error):
        if not Pulse.objects.filter(role=role, name=_names[role]).update(at=now):
            Pulse.objects.create(role=role, name=_names[role], at=now)
        Pulse.objects.filter(role=role, at__lt=now - FORGET_AFTER).delete()


@signals.task_prerun.connect
def _on_task_started(task: Any, **_others: Any) -> None:
    _names[Pulse.Role.WORKER] = (task.request.hostname or socket.gethostname())[:200]
    record(Pulse.Role.WORKER)


def record_beat(**_others: Any) -> None:
    record(Pulse.Role.BEAT)
    close_old_connections()  # nothing else would renew beat's connection after the database restarts


@signals.beat_init.connect
def _on_beat_started(**_others: Any) -> None:
    signals.after_task_publish.connect(record_beat)
