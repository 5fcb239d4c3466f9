from datetime import date
from zoneinfo import ZoneInfo

import pytest
from django.utils import timezone

from labqa import clock
from labqa.audit import trail
from labqa.audit.models import AuditEvent
from labqa.web.filters import DayFilter, LongSelect
from tests.lab import at


@pytest.mark.django_db
def test_a_day_runs_from_midnight_to_midnight_in_the_labs_zone():
    """In Berlin this one had 23 hours: it began at UTC+1 and ended at UTC+2."""
    moments = ["2025-03-29 22:59", "2025-03-29 23:00", "2025-03-30 21:59", "2025-03-30 22:00"]
    for moment in moments:
        with clock.set_to(at(moment)):
            trail.note(None, "noted", label=moment)

    def chosen(lookup):
        with timezone.override(ZoneInfo("Europe/Berlin")):
            return [
                each.label for each in DayFilter("at", lookup).filter(AuditEvent.objects, date(2025, 3, 30))
            ]

    assert (chosen("date__gte"), chosen("date__lte")) == (moments[1:], moments[:3])


def test_a_long_select_marks_the_choice_and_keeps_text_as_text():
    select = LongSelect(choices=[("", "Any"), (1, "<b>A</b>"), (12, "B")])
    assert select.render("x", "12", {"id": "id_x"}) == (
        '<select name="x" id="id_x"><option value="">Any</option><option value="1">&lt;b&gt;A&lt;/b&gt;</option>'
        '<option value="12" selected>B</option></select>'
    )
