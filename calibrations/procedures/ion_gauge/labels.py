"""The labels that the timing check's form and report share."""

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from .computations.timing import RECOVERY, RESPONSE

TIMING_TESTS = {
    RECOVERY: _("Recovery time, after a degas"),
    RESPONSE: _("Response time, after a step of pressure"),
}


def reading_axis(unit: str) -> str:
    return f"{gettext('Reading')} / {unit}"
