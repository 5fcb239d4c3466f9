"""The studies in the review queue. A study is never submitted: a draft waits as soon as it has results."""

from django.db.models import Q, Sum
from django.utils.translation import gettext, ngettext

from calibrations.desk.queue import Waiting

from .models import Study, StudyState


def find_waiting() -> list[Waiting]:
    drafts = Study.objects.filter(state=StudyState.DRAFT).only("title", "created_at").order_by("pk")
    counted = drafts.annotate(results=Sum("batches__count", filter=Q(batches__withdrawn_at=None)))
    return [
        Waiting(
            study.number,
            study.get_absolute_url(),
            gettext("Study"),
            study.title,
            ngettext("{n} result", "{n} results", study.results).format(n=study.results),
            study.created_at,
        )
        for study in counted.filter(results__gt=0)
    ]
