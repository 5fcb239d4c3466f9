"""The photon energy, which is asked for when a file has kinetic energies and gives none or a wrong one."""

from decimal import Decimal

from django import forms
from django.utils.translation import gettext

from calibrations.metrology.rounding import fixed
from labqa.web.forms import NumberField

PHOTON_ENERGY = "photon_energy_ev"

#: A value that lies further than this from the nominal one is another source, or a typo.
_RANGE_EV = 5


class PhotonEnergyField(NumberField):
    def __init__(self, nominal_ev: float) -> None:
        self.nominal_ev = nominal_ev
        help_text = gettext(
            "For files of kinetic energies, enter the photon energy that the instrument's software uses."
        )
        super().__init__(label=gettext("Photon energy"), unit="eV", near=nominal_ev, help_text=help_text)

    def validate(self, value: Decimal | None) -> None:
        if value is not None and abs(float(value) - self.nominal_ev) > _RANGE_EV:
            text = gettext("This source gives about {energy} eV. Is the file from other settings?")
            raise forms.ValidationError(text.format(energy=fixed(self.nominal_ev, 1)))

    def parse_if_valid(self, text: str | None) -> float | None:
        """Return the typed value if it is valid. The regions need it before the form is cleaned."""
        try:
            value = self.clean(text)
        except forms.ValidationError:
            return None
        return None if value is None else float(value)
