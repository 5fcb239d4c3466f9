import pytest
from django.template.loader import render_to_string
from django.test import RequestFactory

from labqa.audit import trail
from labqa.audit.models import AuditEvent
from labqa.web import pages

pytestmark = pytest.mark.postgresql


@pytest.mark.django_db
def test_a_very_long_list_is_counted_only_some_way_past_the_page(monkeypatch):
    monkeypatch.setattr(pages, "PAGE_SIZE", 2)
    monkeypatch.setattr(pages, "COUNTED", 6)
    for _ in range(13):
        trail.note(None, "noted")

    def shown(asked):
        request = RequestFactory().get("/", {"page": asked})
        page = pages.open_ended_page_of(request, AuditEvent.objects.all())
        pager = render_to_string("parts/pager.html", {"page": page}, request)
        return [each.sequence for each in page], pager.split("<span>")[1].split("<")[0], "Next" in pager

    assert shown("") == shown("x") == ([1, 2], "1–2 of more than 6", True)
    assert shown("3") == ([5, 6], "5–6 of more than 12", True)
    assert shown("6") == ([11, 12], "11–12 of 13", True)
    assert shown("7") == shown("9" * 30) == ([13], "13–13 of 13", False)
