"""The WSGI application. Without Redis, the web process also runs the worker."""

import os

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import connection

from labqa.web.content_type import with_safe_charsets

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labqa.settings")

application = with_safe_charsets(get_wsgi_application())

from labqa import startup  # noqa: E402 - it needs Django to be set up
from labqa.accounts import credentials  # noqa: E402

startup.check_lab()
credentials.record_starting_point()
connection.close()  # the process may fork next

if settings.EMBEDDED_WORKER:
    from labqa.jobs import embedded

    embedded.start()
