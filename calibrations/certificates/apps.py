from typing import Any

from django.apps import AppConfig
from django.contrib import messages
from django.contrib.auth.signals import user_logged_in


def _warn_of_seal_problem(request: Any, user: Any, **_others: Any) -> None:
    from .seal_keys import describe_problem  # it imports models, which are not loaded when this module is

    if user.can["administer"] and (text := describe_problem()):
        messages.warning(request, text, fail_silently=True)


class CertificatesConfig(AppConfig):
    name = "calibrations.certificates"

    def ready(self) -> None:
        user_logged_in.connect(_warn_of_seal_problem)
