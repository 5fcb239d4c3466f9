from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.desk.search.source import Source

from .models import Definition

SEARCH_SOURCES = [
    Source(
        "comparisons",
        _("Comparison definitions"),
        Definition.objects.all(),
        ["name"],
        about=lambda each: gettext("Retired") if each.retired_at else "",
    )
]
