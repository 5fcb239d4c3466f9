from django import template

from calibrations.framework.registry import procedure_of
from instruments.models import SettingsCombination
from labqa.labels import Label

register = template.Library()


@register.filter
def usual_start_label(combination: SettingsCombination) -> Label:
    """Give the label of the first button on a calibrated combination's own page."""
    return procedure_of(combination).run_types[0].start_label
