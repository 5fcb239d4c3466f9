"""Reporting an export's progress from inside a snapshot, in which nothing may be written."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

from django.db import DatabaseError, connection, connections

log = logging.getLogger(__name__)

Report = Callable[[int], None]
Stage = Callable[[int, int], Callable[[float], None]]


def stages(report: Report) -> Stage:
    """Return a function that makes the progress callback for a stage, from the percentages at its start and end.

    The callback takes the fraction of the stage that is done. Each overall percentage is reported once.
    """
    last = -1

    def stage(start: int, end: int) -> Callable[[float], None]:
        def done(share: float) -> None:
            nonlocal last
            if (percent := int(start + share * (end - start))) > last:
                report(last := percent)

        return done

    return stage


@contextmanager
def reporting_in_thread(report: Report) -> Iterator[Report]:
    """Yield a version of `report` that runs in another thread.

    Reporting progress is a write, so during a snapshot it needs another connection, and thus another thread.
    """
    if connection.in_atomic_block:  # another connection would wait for this one
        yield report
        return

    def send(percent: int) -> None:
        try:
            report(percent)
        except DatabaseError as error:
            log.warning("The progress of an export was not recorded: %s", error)

    sending: Future[None] | None = None
    with ThreadPoolExecutor(1) as aside:

        def offer(percent: int) -> None:
            nonlocal sending
            if sending is None or sending.done():  # the export does not wait for a busy database
                sending = aside.submit(send, percent)

        try:
            yield offer
        finally:
            aside.submit(connections.close_all)
