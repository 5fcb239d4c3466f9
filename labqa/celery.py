"""The Celery application: `celery -A labqa.celery worker`, and `beat`."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labqa.settings")

app = Celery("labqa")
app.config_from_object("django.conf:settings", namespace="CELERY")
