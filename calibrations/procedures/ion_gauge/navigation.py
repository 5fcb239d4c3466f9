from django.utils.translation import gettext_lazy as _

from labqa.web.navigation import Link

from .settings import KEY

LINKS = [
    Link("combination", _("Correct a reading"), "pressure-reading", kind=KEY),
    Link("combination", _("Logs and reports"), "pressure-reports", kind=KEY),
]
