"""The base of both entry forms, which chooses spectra from the files and compares their headers with the settings."""

from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from calibrations.framework.computation import finding
from calibrations.framework.entry import EntryForm
from calibrations.metrology.control import Verdict
from calibrations.metrology.ftir.scales import Scale
from calibrations.metrology.rounding import plain
from labqa.labels import Label
from labqa.web.forms import NumberField

from ..labels import SCALES
from .field_names import place_of
from .files import Source, sources_in


def temperature_field(label: Label) -> NumberField:
    return NumberField(label=label, unit="°C", near=25, least=-20, most=80)


def number(value: Decimal | str | None) -> float | None:
    return None if value is None else float(value)


class SpectraForm(EntryForm):
    def add_fields(self) -> None:
        self.sources = {each.key: each for file in self.context.files for each in sources_in(file)}

    def add_source(self, name: str, label: Label, none: Label) -> None:
        choices = [("", none), *((key, each.label) for key, each in self.sources.items())]
        self.add(name, forms.ChoiceField(label=label, choices=choices))

    def add_scale(self, name: str, label: Label, offered: list[Scale]) -> None:
        choices = [("", _("Tell from the values")), *((each.value, SCALES[each]) for each in offered)]
        self.add(name, forms.ChoiceField(label=label, choices=choices))

    def source_at(self, name: str) -> Source | None:
        return self.sources.get(self.data.get(name, ""))

    def scale_at(self, name: str) -> Scale | None:
        return Scale(chosen) if (chosen := self.cleaned_data.get(name)) else None

    @property
    def standing_failure(self) -> str:
        """Return the number of the other run type's last run that stood failed on a day of these measurements, or ""."""
        followed = filter(None, reversed(self.context.followed.values()))
        return next((each.number for each in followed if each.verdict is Verdict.OUT_OF_TOLERANCE), "")

    def recording_input(self, sources: list[Source]) -> dict[str, Any]:
        """Return the fewest scans and the coarsest resolution among the spectra.

        Where a file does not state them, the settings' values are used.
        """
        settings = self.context.settings
        stated = [(each.region.scans, each.region.resolution_per_cm) for each in sources] or [(None, None)]
        scans = [count or int(settings.get("scans", 0)) for count, _resolution in stated]
        usual = float(settings["resolution_per_cm"])
        return {
            "scans": min(filter(None, scans), default=None),
            "resolution_per_cm": max(resolution or usual for _count, resolution in stated),
        }

    def compare_header(self, name: str, source: Source) -> None:
        settings, region = self.context.settings, source.region
        if (
            region.resolution_per_cm
            and abs(region.resolution_per_cm / float(settings["resolution_per_cm"]) - 1) > 0.1
        ):
            text = gettext_noop(
                "{file} has a resolution of {found} cm⁻¹, but these settings have {wanted} cm⁻¹."
            )
            values = {
                "found": plain(round(region.resolution_per_cm, 3)),
                "wanted": settings["resolution_per_cm"],
            }
            self.record_findings.append(
                finding("other-resolution", "warning", text, name, file=source.label, **values)
            )
        if region.scans and region.scans != int(settings.get("scans", region.scans)):
            text = gettext_noop("{file} has {found} scans, but these settings have {wanted}.")
            values = {"found": str(region.scans), "wanted": settings["scans"]}
            self.record_findings.append(
                finding("other-scans", "warning", text, name, file=source.label, **values)
            )

    def describe_file(self, sha256: str) -> str:
        uses = [
            gettext("{place}, reference").format(place=place_of(name))
            if "reference" in name
            else place_of(name)
            for name in self.fields
            if name.endswith("spectrum") and (source := self.source_at(name)) and source.file.sha256 == sha256
        ]
        return "; ".join(uses) or gettext("Not in use. Choose it below.")
