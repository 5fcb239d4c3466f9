"""The kinds of job that an import has, and stopping them."""

from calibrations.models import Import, ImportPreview
from labqa.jobs import queue

CHECK, WRITE = "check-import", "write-import"


def interrupt(record: Import) -> None:
    """Stop the storing of an import that is being taken back. It stays incomplete until `stop_jobs` is called."""
    for pk in ImportPreview.objects.filter(of=record).values_list("pk", flat=True):
        queue.cancel(WRITE, pk)


def stop_jobs(record: Import) -> None:
    """Cancel an import's jobs, and delete its preview."""
    for preview in ImportPreview.objects.filter(of=record):
        queue.cancel(CHECK, preview.pk)
        queue.cancel(WRITE, preview.pk)
        preview.delete()
