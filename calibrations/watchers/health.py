"""How a watcher is doing, in words."""

from datetime import timedelta
from typing import NamedTuple

from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext

from labqa import clock

from .models import Watcher

#: A running watcher reports twice a minute.
LATE = timedelta(minutes=5)


class WatcherHealth(NamedTuple):
    #: The CSS class of its badge.
    tone: str
    label: str
    sentence: str


def health_of(watcher: Watcher) -> WatcherHealth:
    last, tone = watcher.last_heartbeat, "error" if watcher.is_silent else "warning"
    if watcher.retired_at:
        return WatcherHealth("off", gettext("Retired"), gettext("Its token no longer works."))
    if last is None:
        return WatcherHealth(tone, gettext("Not started"), gettext("No sign of life yet."))
    time = date_format(timezone.localtime(last.at), "DATETIME_FORMAT")
    if clock.now() - last.at > LATE:
        return WatcherHealth(tone, gettext("Silent"), gettext("Silent since {time}.").format(time=time))
    if last.trouble:
        return WatcherHealth(tone, gettext("Look at this"), last.trouble)
    text = gettext("It watches {folder}. It last reported at {time}.")
    return WatcherHealth("success", gettext("In order"), text.format(folder=last.folder, time=time))
