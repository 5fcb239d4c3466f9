"""The work that Celery does for runs. Each handler is idempotent."""

from collections.abc import Callable

from labqa.jobs.queue import handles

from .workflows import certificates, submit


@handles(submit.COMPUTE)
def compute_run(run_id: int, report_progress: Callable[[int], None]) -> None:
    submit.compute(run_id, lambda fraction: report_progress(int(100 * fraction)))


@handles(certificates.RENDER)
def render_certificate(certificate_id: int, report_progress: Callable[[int], None]) -> None:
    certificates.render(certificate_id)
