from collections.abc import Callable

from labqa.jobs.queue import handles

from . import cache


@handles(cache.REFRESH)
def refresh_outlooks(event: int, report_progress: Callable[[int], None]) -> None:
    cache.refresh()
