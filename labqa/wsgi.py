"""The WSGI application. Without Redis, the web process also runs the worker."""

import os

from django.conf import settings
from django.core.wsgi import get_wsgi_application

from labqa.web.content_type import with_safe_charsets

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labqa.settings")

application = with_safe_charsets(get_wsgi_application())

from labqa import startup  # noqa: E402 - it needs Django to be set up

startup.check_lab()

if settings.EMBEDDED_WORKER:
    from labqa.jobs import embedded

    embedded.start()
