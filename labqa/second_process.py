"""Giving a part of a long command's work to a second process, which opens the same lab.

It only saves time. If it fails for any reason, the command does that part itself, and so reports any error as usual.
"""

import multiprocessing
import os
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any

import django
from django.utils.module_loading import import_string


def has_spare_core() -> bool:
    return (os.cpu_count() or 1) > 1


def _work(name: str, arguments: tuple[Any, ...], answer: Connection) -> None:
    with suppress(Exception, KeyboardInterrupt):
        django.setup()
        answer.send(import_string(name)(*arguments))


@contextmanager
def calling(function: Callable[..., Any], *arguments: Any) -> Iterator[Callable[[], Any]]:
    """Start a call in a new process. Yield a function that waits for its result, and returns None if it failed."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    # The function goes by name, because its module cannot be imported before Django is set up.
    name = f"{function.__module__}.{function.__name__}"
    process = context.Process(target=_work, args=(name, arguments, sender))
    with closing(sender), suppress(OSError):
        process.start()

    def wait() -> Any:
        try:
            return receiver.recv()
        except EOFError:
            return None
        finally:
            if process.pid:
                process.terminate()  # so that its memory is free for what follows
                process.join()

    try:
        yield wait
    finally:
        if process.pid:
            process.terminate()
            process.join()
        receiver.close()
