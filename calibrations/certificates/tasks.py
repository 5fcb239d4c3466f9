from collections.abc import Callable

from calibrations.workflows import certificates
from labqa.jobs.queue import handles


@handles(certificates.STAMP)
def stamp_certificate(certificate_id: int, report_progress: Callable[[int], None]) -> None:
    certificates.stamp(certificate_id)
