"""The work that Celery does for imports. Each handler is idempotent."""

from labqa.jobs.queue import handles

from . import workflow

handles(workflow.CHECK)(workflow.check)
handles(workflow.WRITE)(workflow.write)
