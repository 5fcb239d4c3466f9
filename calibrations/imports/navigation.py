from django.utils.translation import gettext_lazy as _

from labqa.web.navigation import Link

LINKS = [
    Link("runs", _("Imports"), "imports"),
    Link("register", _("Import"), "import-instruments", can="manage"),
    Link("standards", _("Import"), "import-standards", can="manage"),
    Link("instrument", _("Import past readings"), "import-readings-of", can="measure"),
]
