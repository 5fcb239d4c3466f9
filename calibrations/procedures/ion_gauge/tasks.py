from collections.abc import Callable

from labqa.jobs.queue import handles

from . import workflows


@handles(workflows.CORRECT)
def correct_pressures(report_id: int, report_progress: Callable[[int], None]) -> None:
    workflows.compute_report(report_id, lambda fraction: report_progress(int(100 * fraction)))
