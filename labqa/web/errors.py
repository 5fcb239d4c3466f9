from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    text = _(
        "The page was opened under an earlier login, so nothing was saved. "
        "Go back, where your entries still are, and send it again."
    )
    return render(request, "403.html", {"exception": text}, status=403)
