from django.utils.translation import gettext_lazy as _

from labqa.web.navigation import Link

LINKS = [Link("combination", _("Signals"), "combination-signals")]
