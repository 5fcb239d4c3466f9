"""Checking the trail's chain in a second process, while this one checks the records. Each is half of the work.

The new process imports this module before Django is set up, so it imports no model at the top.
"""

import multiprocessing
import os
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from multiprocessing.connection import Connection

import django

#: With fewer events, starting the process takes longer than checking them.
MIN_EVENTS = 15_000


def is_worthwhile(events: int) -> bool:
    return events >= MIN_EVENTS and (os.cpu_count() or 1) > 1


def _check_chain(last: int, answer: Connection) -> None:
    """Check the chain up to an event. Send back the first fault, or else the signers and that event's hash."""
    django.setup()
    from labqa.backup.database import snapshot

    from . import verify
    from .stretch import Stretch

    try:
        with verify.reporting_unreadable("The database"), snapshot():
            answer.send(("", verify.check_chain(Stretch(last=last))[1], verify.hash_of_event(last)))
    except verify.VerificationError as fault:
        answer.send((str(fault), [], ""))


@contextmanager
def checking_chain(last: int, last_hash: str) -> Iterator[Callable[[], list[str]]]:
    """Start to check the chain up to this event. Yield a function that waits for its signers, or raises its fault.

    The process has a snapshot of its own. The trail only grows, so if that has the same hash at this event, it has the
    same events before it.
    """
    from . import verify

    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_check_chain, args=(last, sender))
    with closing(sender):
        process.start()

    def wait() -> list[str]:
        with suppress(EOFError):
            fault, signers, its_hash = receiver.recv()
            if fault:
                raise verify.VerificationError(fault)
            if its_hash == last_hash:
                return signers
        return verify.check_chain()[1]  # the process died, or saw another trail

    try:
        yield wait
    finally:
        process.terminate()
        process.join()
        receiver.close()
