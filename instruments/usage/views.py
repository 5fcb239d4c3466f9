from functools import partial

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from instruments.models import Instrument, Observation, UsageReading
from instruments.views.withdrawal import withdrawal_page
from labqa import clock
from labqa.accounts.middleware import LabRequest
from labqa.accounts.roles import Can, requires
from labqa.web.pages import form_page

from . import workflows
from .forms import ReadingForm, SignsForm


@requires(Can.MEASURE)
def record_reading(request: LabRequest, pk: int) -> HttpResponse:
    reading = UsageReading(instrument=get_object_or_404(Instrument, pk=pk))
    last = reading.instrument.usage_readings.standing().last()
    return form_page(
        request,
        partial(ReadingForm, initial={"occurred_at": clock.this_minute()}),
        lambda form: workflows.record_reading(request.user, reading).get_absolute_url(),
        instance=reading,
        title=_("Record operating hours"),
        intro=_("Enter the running total. Read it at each calibration too, so that the count starts there."),
        facts=last and [(_("Last reading"), f"{last.hours} h, {request.lab.day_of(last.occurred_at)}")],
        about=reading.instrument,
    )


@requires(Can.MEASURE)
def record_observation(request: LabRequest, pk: int) -> HttpResponse:
    observation = Observation(instrument=get_object_or_404(Instrument, pk=pk))
    return form_page(
        request,
        partial(SignsForm, initial={"occurred_at": clock.this_minute()}),
        lambda form: workflows.record_observation(request.user, observation).get_absolute_url(),
        instance=observation,
        title=_("Report that it needs recalibration"),
        intro=_("From that time the instrument is due, until a later calibration has been approved."),
        about=observation.instrument,
    )


@requires(Can.REVIEW)
def withdraw(request: LabRequest, pk: int, model: type[UsageReading | Observation]) -> HttpResponse:
    title = _("Withdraw the {record}").format(record=model._meta.verbose_name)
    intro = _("For one entered in error. It stays visible, but no longer counts towards being due.")
    return withdrawal_page(request, get_object_or_404(model, pk=pk), title, intro)
