"""The periodic tasks. Any number of them may run at once, and the next one makes up for a missed one."""

from labqa.accounts.models import Lab
from labqa.celery import app

from . import delivery, outbox, refresh


@app.task(name="labqa.raise_notices", apart=True)
def raise_notices() -> None:
    lab = Lab.current()
    refresh.refresh_notices(lab)
    outbox.queue_digests(lab)  # after the refresh, so that a digest is current even after a night's downtime


@app.task(name="labqa.send_mail", apart=True)
def send_mail() -> None:
    delivery.deliver(Lab.current())


@app.task(name="labqa.forget_notices")
def forget_notices() -> None:
    refresh.delete_old()
