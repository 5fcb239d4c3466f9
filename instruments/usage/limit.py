"""The limit on operating hours, which any kind may have in its schedule."""

from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from labqa.web.forms import NumberField

#: The field's name in a schedule form, and so its key among a schedule's options.
LIMIT = "usage_limit_h"
#: An instrument is due soon once it has run for this fraction of the limit.
NOTICE_FRACTION = Decimal("0.9")


def limit_field() -> NumberField:
    """Make the `usage_limit_h` field of a schedule form."""
    return NumberField(
        label=_("Operating hours between calibrations"),
        unit="h",
        near=2000,
        least=1,
        most=100_000,
        required=False,
        help_text=_("Counted from the meter readings on the instrument's page. Left empty, only days count."),
    )


def limit_of(options: dict[str, str]) -> Decimal | None:
    return Decimal(options[LIMIT]) if LIMIT in options else None
