"""The pages that add, change and retire an instrument's tasks."""

from collections import defaultdict
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from instruments import workflows
from instruments.forms import ReasonForm
from instruments.kinds import KINDS, Purpose
from instruments.models import Instrument, InstrumentType, SettingsCombination
from instruments.schedules.forms import TaskForm
from labqa.accounts.middleware import LabRequest
from labqa.accounts.roles import Can, requires
from labqa.labels import Label
from labqa.web.forms import reason_field
from labqa.web.pages import form_page


def _offers() -> dict[str, list[tuple[Label, str]]]:
    """Give each test that the lab has defined, with the label and the query string of each way to use it."""
    found = defaultdict(list)
    for kind in KINDS.values():
        for name, values in kind.offers() if kind.offers else []:
            found[name].append((kind.offered_as, urlencode({"procedure": kind.key, "name": name, **values})))
    return dict(found)


def choose_kind(request: LabRequest, about: Instrument | InstrumentType) -> HttpResponse:
    """Offer the kinds of task. Each links to this same address, with its key as `procedure`."""
    plain = [kind for kind in KINDS.values() if not kind.offers]
    general = [kind for kind in plain if kind.purpose is not Purpose.METHOD]
    context = {
        "about": about,
        "general": sorted(
            general, key=lambda kind: kind.purpose is Purpose.CALIBRATION
        ),  # the simplest first
        "methods": [kind for kind in plain if kind.purpose is Purpose.METHOD],
        "offers": _offers().items(),
        "choices_pages": {kind.choices_page for kind in KINDS.values() if kind.offers and kind.choices_page},
    }
    return render(request, "instruments/task_kinds.html", context)


@requires(Can.MANAGE)
def add(request: LabRequest, pk: int) -> HttpResponse:
    """Add a task of the instrument's own kind, or of another. The query string may suggest the form's values."""
    instrument = get_object_or_404(Instrument, pk=pk)
    kind = KINDS.get(request.GET.get("procedure", instrument.kind))
    if kind is None:
        return choose_kind(request, instrument)

    def make_form(*args: Any) -> TaskForm:
        form = TaskForm(*args, initial=request.GET.dict())
        form.add_name()
        form.add_settings(kind)
        form.add_schedule(kind, title=_("Limits and interval") if kind.settings_form.base_fields else "")
        form.add_planning(SettingsCombination(), folded=True)
        form.initial.update(request.GET.dict())
        return form

    def save(form: TaskForm) -> str:
        parts = form.cleaned_data["name"], form.part("settings"), form.part("schedule")
        task = workflows.add_combination(
            request.user, instrument, *parts, procedure=kind.key, **form.planning()
        )
        return instrument.get_absolute_url() if kind.is_only_a_task else task.get_absolute_url()

    of_method = _(
        "A calibration is valid only for the settings at which it was made. "
        "They cannot be changed once a run has used them."
    )
    return form_page(
        request,
        make_form,
        save,
        template="instruments/schedule_form.html",
        title=_("Add a task: {kind}").format(kind=kind.task_label),
        intro=kind.description or of_method,
        about=instrument,
        kind=kind,
        other_kinds_url="?procedure=" if "procedure" not in request.GET else "",
    )


@requires(Can.MANAGE)
def edit(request: LabRequest, pk: int) -> HttpResponse:
    task = get_object_or_404(SettingsCombination, pk=pk)

    def make_form(*args: Any) -> TaskForm:
        form = TaskForm(*args)
        form.add_name(task.name)
        form.add_planning(task)
        if not task.frozen:
            form.add_settings(task.kind_of, task.settings)
        return form

    def save(form: TaskForm) -> str:
        task.name, task.settings = form.cleaned_data["name"], form.part("settings") or task.settings
        for name, value in form.planning().items():
            setattr(task, name, value)
        return workflows.save_combination(request.user, task).get_absolute_url()

    intro = _("A run has used its settings, so they cannot change.") if task.frozen and task.settings else ""
    return form_page(
        request, make_form, save, based_on=task, title=_("Edit the task"), intro=intro, about=task
    )


@requires(Can.REVIEW)
def schedule(request: LabRequest, pk: int) -> HttpResponse:
    """Change a task's schedule. The query string may suggest values, with an interval as `interval_days`."""
    task = get_object_or_404(SettingsCombination, pk=pk)
    current, suggested = task.schedule, request.GET.dict()
    if "interval_days" in suggested:
        suggested["interval_unit"] = ""

    def make_form(*args: Any) -> TaskForm:
        form = TaskForm(*args)
        form.add_schedule(task.kind_of, current.values() | suggested)
        form.fields["reason"] = reason_field()
        return form

    def save(form: TaskForm) -> str:
        workflows.change_schedule(request.user, task, form.part("schedule"), form.cleaned_data["reason"])
        return task.get_absolute_url()

    return form_page(
        request,
        make_form,
        save,
        based_on=current,
        template="instruments/schedule_form.html",
        title=_("Change the limits or the interval"),
        intro=_(
            "The change applies from now on. Earlier runs keep the limits that they were judged against."
        ),
        about=task,
        kind=task.kind_of,
    )


@requires(Can.MANAGE)
def retire(request: LabRequest, pk: int) -> HttpResponse:
    task = get_object_or_404(SettingsCombination, pk=pk)

    def save(form: ReasonForm) -> str:
        return workflows.retire_combination(
            request.user, task, form.cleaned_data["reason"]
        ).get_absolute_url()

    intro = _(
        "It will no longer fall due or take new runs, and this cannot be undone. Its records stay. "
        "A draft that is open now can be submitted only if it is a failure."
    )
    return form_page(
        request, ReasonForm, save, title=_("Retire the task"), intro=intro, about=task, button=_("Retire")
    )
