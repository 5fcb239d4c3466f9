from collections.abc import Callable

from labqa.jobs.queue import handles

from .workflows import reports


@handles(reports.RENDER)
def render_report(study_id: int, report_progress: Callable[[int], None]) -> None:
    reports.render(study_id)
