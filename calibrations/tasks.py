"""The work that Celery does for runs. Each handler is idempotent."""

from collections.abc import Callable

from labqa.jobs.queue import handles

from .certificates import issuing
from .workflows import submit


@handles(submit.COMPUTE)
def compute_run(run_id: int, report_progress: Callable[[int], None]) -> None:
    submit.compute(run_id, lambda fraction: report_progress(int(100 * fraction)))


@handles(issuing.RENDER)
def render_certificate(certificate_id: int, report_progress: Callable[[int], None]) -> None:
    issuing.render(certificate_id)
