from django.utils.translation import gettext_lazy as _

from labqa.web.navigation import Link

from .labels.workflow import PRINTERS

LINKS = [
    Link("register", _("Labels"), "labels", can=PRINTERS),
    Link("instrument", _("Label"), "instrument-label", can=PRINTERS),
]
