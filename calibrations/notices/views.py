from functools import partial

from django.contrib import messages
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from labqa.accounts.middleware import LabRequest
from labqa.web.pages import form_page, page_of
from labqa.web.spreadsheets import Column, datetime_column, sheet_from

from . import inbox, outbox, sentences
from .forms import PreferenceForm
from .models import Notice, Preference
from .topics import Topic, topics_for


def _describe_mail(request: LabRequest) -> str:
    if reason := outbox.why_no_mail(request.lab):
        return reason
    if not request.user.email:
        return _("You get no e-mail, as you have no address here. An administrator can add it.")
    return _("E-mail goes to {address}.").format(address=request.user.email)


def notices(request: LabRequest) -> HttpResponse:
    user, settled = request.user, request.GET.get("show") == "settled"
    topic = request.GET.get("topic", "")
    chosen = {"topic": topic} if topic in Topic.values else {}
    unread = Notice.objects.unread_by(user).filter(**chosen)
    if request.method == "POST":
        # Mark only the notices that existed when the page was shown. One that came since then stays unread.
        through = request.POST.get("through", "")
        if through.isascii() and through.isdecimal() and len(through) < 10:
            inbox.mark_read(user, unread.filter(survey__lte=int(through)))
        return redirect(request.get_full_path())
    mine = (Notice.objects.settled() if settled else Notice.objects.open()).for_user(user)
    counts = dict(mine.values_list("topic").annotate(Count("pk")).order_by())
    found = mine.filter(**chosen).with_is_read(user)
    found = found.order_by("-settled_at", "-pk") if settled else found.pressing_first("is_read")
    page = page_of(request, found)
    newest_unread = unread.order_by("-survey").values_list("survey", flat=True)
    sheet = sheet_from(
        _("Notices"),
        found,
        Column(_("Topic"), "get_topic_display", 22),
        Column(_("About"), "subject", 44),
        Column(_("Notice"), sentences.sentence, 70),
        Column(_("State"), lambda notice: sentences.status_label(notice, notice.is_read), 10),
        datetime_column(_("Raised"), "raised_at"),
        datetime_column(_("Settled"), "settled_at"),
    )
    context = {
        "page": page,
        "rows": [(notice, Topic(notice.topic), sentences.sentence(notice)) for notice in page],
        "topics": [(each, counts.get(each, 0)) for each in Topic if each in counts or each == topic],
        "total": sum(counts.values()),
        "chosen": chosen.get("topic"),
        "settled": settled,
        "through": None if settled else newest_unread.first(),
        "can_act": bool(topics_for(user)),
        "mail": _describe_mail(request),
        "sheet": sheet,
    }
    return render(request, "notices/list.html", context)


def follow(request: LabRequest, pk: int) -> HttpResponse:
    """Mark a notice as read, and redirect to what it is about."""
    found = Notice.objects.for_user(request.user).filter(pk=pk)
    notice = found.first()
    inbox.mark_read(request.user, found)
    return redirect(notice.path if notice else "notices")


def preferences(request: LabRequest) -> HttpResponse:
    def save(form: PreferenceForm) -> str:
        form.save()
        messages.success(request, _("Your e-mail preferences are saved."))
        return reverse("notices")

    if not topics_for(request.user):
        return redirect("notices")
    form = partial(PreferenceForm, preference=Preference.of(request.user))
    title, intro = _("E-mail preferences"), _describe_mail(request)
    return form_page(request, form, save, title=title, intro=intro, back=reverse("notices"))
