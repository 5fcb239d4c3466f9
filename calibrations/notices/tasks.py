"""The timed tasks. Any number of them may run at once, and a missed one is made up for by the next."""

from labqa.accounts.models import Lab
from labqa.celery import app

from . import delivery, outbox, refresh


@app.task(name="labqa.raise_notices", apart=True)
def raise_notices() -> None:
    lab = Lab.current()
    refresh.survey(lab)
    outbox.queue_digests(lab)  # after the survey, so that a digest after a night's standstill is of today


@app.task(name="labqa.send_mail", apart=True)
def send_mail() -> None:
    delivery.deliver(Lab.current())


@app.task(name="labqa.forget_notices")
def forget_notices() -> None:
    refresh.forget_the_old()
