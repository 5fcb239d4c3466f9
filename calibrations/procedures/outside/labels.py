"""The labels of the two verdicts that an outside laboratory can state."""

from django.utils.translation import gettext_lazy as _

from calibrations.metrology.control import Verdict

VERDICTS = {
    Verdict.IN_TOLERANCE.value: _("In tolerance"),
    Verdict.OUT_OF_TOLERANCE.value: _("Out of tolerance"),
}
