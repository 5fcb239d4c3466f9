from django import template
from django.utils.translation import gettext

from calibrations.framework.registry import procedure_of
from calibrations.framework.run_type import RunType
from calibrations.state import State
from labqa.labels import Label

register = template.Library()


@register.filter
def start_label(state: State) -> Label:
    """Give the label of a task's one button. A method that has no calibration may begin with another type of run."""
    task = state.combination
    usual = procedure_of(task).run_types[0]
    can_be_checked = state.is_routine and (state.good or not usual.needs_baseline)
    if state.due or task.kind_of.is_only_a_task or can_be_checked:
        return start_label_of(usual, state)
    return gettext("Calibrate")


@register.filter
def start_label_of(run_type: RunType, state: State) -> Label:
    return run_type.start_label_for(state.is_routine)
