"""The search source for studies.

Laboratories and source files are not searched, since a hit on one would give a coded laboratory away.
"""

from django.utils.translation import gettext_lazy as _

from calibrations.desk.search.source import Source, prefixed_id

from .models import Study

SEARCH_SOURCES = [
    Source(
        "studies",
        _("Studies"),
        Study.objects.defer(*Study.BULKY).reverse(),
        ["title", "description", "quantity", "reference_quantity"],
        number=prefixed_id("S"),
        about=lambda study: f"{study.title} · {study.get_state_display()}",
        when="created_at",
    )
]
