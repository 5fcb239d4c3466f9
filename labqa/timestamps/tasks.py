from contextlib import suppress

from labqa.celery import app

from . import stamping
from .errors import StampError


@app.task(name="labqa.stamp_trail", apart=True)
def stamp_trail() -> None:
    if stamping.is_due():
        with suppress(StampError):  # it is logged and on the status page, and the next beat tries again
            stamping.stamp_trail()
