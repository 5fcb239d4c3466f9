"""Checking that an export's audit events are the ones that were time-stamped."""

from base64 import b64decode
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from labqa.timestamps import tree
from labqa.timestamps.errors import StampError
from labqa.timestamps.series import Series

from . import format
from .scratch import Scratch
from .unpacking import ArchiveError, Unpacked, parse, reporting_damage


def stamps_in(unpacked: Unpacked) -> Iterator[dict[str, Any]]:
    return map(parse, unpacked.lines(format.TIME_STAMPS) if unpacked.hashes.get(format.TIME_STAMPS) else ())


def _check(unpacked: Unpacked, series: Series) -> int:
    """Add each stamp to the series, and return the number of exported events that come after the last."""
    if not unpacked.hashes.get(format.TIME_STAMPS):
        return 0
    with closing(Scratch()) as subjects:
        for event in map(parse, unpacked.lines(format.EVENTS)):
            subjects[event["content"]["subject"]] = True
        events = map(parse, unpacked.lines(format.EVENTS))
        following = next(events, None)
        for stamp in stamps_in(unpacked):
            first, last, exported = stamp["first"], stamp["last"], []
            series.require_next(first, last)
            while following and following["content"]["sequence"] <= last:
                exported.append((following["content"]["subject"], following["hash"]))
                following = next(events, None)
            root = partial(tree.root_from, stamp["proof"], exported, subjects.has_name_between)
            series.add(first, last, b64decode(stamp["token"], validate=True), root)
    return bool(following) + sum(1 for _event in events)


def check_time_stamps(unpacked: Unpacked, roots: Path | None) -> list[str]:
    """Check the stamps of an export whose events have been checked. Return sentences on what they fix."""
    series = Series(roots)
    try:
        with reporting_damage(format.TIME_STAMPS):
            later_events = _check(unpacked, series)
        if roots:
            series.require_any()
    except StampError as error:
        raise ArchiveError(str(error)) from None
    if not series.last:
        return ["Time stamps: none, so the export rests on the lab's key alone."]
    return [*series.describe(later_events), *(f"Warning: {each}" for each in series.warnings)]
