"""The table of an oxygen content by every conversion factor."""

from django.utils.translation import gettext as _

from calibrations.metrology.rounding import fixed, places_for, plain
from calibrations.reports.blocks import Table

from ..computations.conversion import Conversion
from ..labels import FACTORS


def conversion_table(conversions: list[Conversion], relative_uncertainty: float) -> Table:
    """Tabulate the conversions, each rounded to the place that suits this relative uncertainty."""

    def shown(value: float) -> str:
        return fixed(value, places_for(value * relative_uncertainty))

    rows = [
        [
            f"{FACTORS[each.factor]} ({plain(each.ppma_per_absorption)})",
            *map(shown, (each.oxygen_ppma, each.oxygen_ppmw, each.oxygen_atoms_per_cm3 / 1e17)),
        ]
        for each in conversions
    ]
    return Table([_("Factor (ppma per cm⁻¹)"), "ppma", "ppmw", _("10¹⁷ atoms/cm³")], rows)
