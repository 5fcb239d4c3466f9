from django.db.models import F
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from calibrations.listings import runs as listings
from calibrations.listings.queries import with_instrument
from calibrations.models import Nonconformity
from calibrations.state.reliance import Inquiry
from calibrations.workflows import nonconformities as workflow
from calibrations.workflows.forms import NonconformityForm, SignForm
from labqa.accounts.middleware import LabRequest
from labqa.accounts.roles import Can, require, requires
from labqa.web.pages import form_page, page_of

from .review import sign_with


def nonconformities(request: LabRequest) -> HttpResponse:
    open_first = with_instrument(
        Nonconformity.objects.order_by(F("closed_at").desc(nulls_first=True), "-pk"), "run__"
    )
    context = {"page": page_of(request, open_first), "sheet": listings.nonconformities(open_first)}
    return render(request, "calibrations/nonconformities.html", context)


def nonconformity(request: LabRequest, pk: int) -> HttpResponse:
    shown, form = get_object_or_404(Nonconformity, pk=pk), SignForm()
    if request.method == "POST":
        require(request.user, Can.REVIEW)
        form = SignForm(request.POST)
        version = request.POST.get("version", "")
        if sign_with(request, form, lambda signer: workflow.close(signer, shown, version)):
            return redirect(shown)
        shown.refresh_from_db()
    context = {
        "nonconformity": shown,
        "inquiry": Inquiry(shown, request.lab),
        "form": form,
        "signatures": shown.signatures.all(),
    }
    return render(request, "calibrations/nonconformity.html", context)


@requires(Can.MEASURE)
def edit(request: LabRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(Nonconformity, pk=pk)

    def save(form: NonconformityForm) -> str:
        return workflow.update(request.user, shown, **form.cleaned_data).get_absolute_url()

    return form_page(
        request, NonconformityForm, save, instance=shown, title=_("Cause, impact and action"), about=shown
    )
