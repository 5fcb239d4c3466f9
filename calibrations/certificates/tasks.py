from collections.abc import Callable

from labqa.jobs.queue import handles

from . import issuing


@handles(issuing.STAMP)
def stamp_certificate(certificate_id: int, report_progress: Callable[[int], None]) -> None:
    issuing.stamp(certificate_id)
