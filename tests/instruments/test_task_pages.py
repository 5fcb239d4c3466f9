"""Adding and changing tasks on the pages and through the API, with groups and working days."""

import re
from datetime import date

import pytest
from django.test import Client

from instruments.models import ServiceEvent, Team
from labqa import clock
from labqa.accounts.models import Lab
from tests.calibrations.api.client import Api
from tests.equipment import add_check, add_item, add_maintenance, add_outside
from tests.lab import at


@pytest.fixture
def manager(lab):
    client = Client()
    client.force_login(lab.manager)
    return client


def test_an_ordinary_item_is_asked_which_task_it_needs(lab, manager):
    item = add_item(lab)
    address = f"/instruments/{item.pk}/combinations/new/"
    offered = re.findall(r"\?procedure=([\w-]+)", manager.get(address).text)
    assert offered[:4] == ["check", "maintenance", "comparison", "outside"]
    manager.post("/groups/new/", {"name": "Wet lab", "members": [lab.technician.pk]})
    form = {
        "schedule.upper_limit": "8,0",
        "schedule.interval_unit": "weekdays",
        "schedule.weekdays": ["thu", "mon"],
        "schedule.interval": "1",
        "schedule.review": "none",
        "responsible": Team.objects.get().audit_key,
    }
    assert manager.post(f"{address}?procedure=check", form).url == item.get_absolute_url()
    task = item.combinations.get()
    assert (task.name, task.kind, task.team.members) == ("Check", "check", [lab.technician.pk])
    assert task.schedule.values() == {
        "upper_limit": "8.0",
        "interval_days": "3",
        "interval_unit": "weekdays",
        "weekdays": "mon,thu",
        "review": "none",
    }
    assert "Every Mon, Thu · Wet lab" in manager.get(item.get_absolute_url()).text


def test_a_lab_with_one_xps_sees_the_new_rules_only_on_request(lab, manager):
    page = manager.get(f"/instruments/{lab.instrument.pk}/combinations/new/").text
    shown, folded = page.split('<details class="more-fields">')
    assert re.search(r'name="schedule.interval" value="30"', shown)
    assert all(f'name="{name}"' in folded for name in ("schedule.review", "schedule.advisory", "responsible"))
    assert "voids only these" not in manager.get(f"/instruments/{lab.instrument.pk}/service/").text


@pytest.mark.parametrize("procedure", ["check", "maintenance"])
def test_more_options_opens_only_for_an_unusual_value(lab, manager, procedure):
    address = f"/instruments/{add_item(lab).pk}/combinations/new/?procedure={procedure}"
    assert '<details class="more-fields">' in manager.get(address).text
    assert '<details class="more-fields" open>' in manager.post(address, {"schedule.grace_days": "2"}).text


def test_an_interval_past_the_methods_limit_is_refused_at_its_field(lab, manager):
    form = {f"schedule.{name}": text for name, text in lab.combination.schedule.values().items()}
    form |= {"schedule.interval": "5", "schedule.interval_unit": "months", "reason": "It is stable."}
    answer = manager.post(f"/combinations/{lab.combination.pk}/schedule/", form)
    assert answer.context["form"].errors == {
        "schedule.interval": ["This lets up to 152 days pass between two runs. At most 121 are allowed."]
    }


def test_a_suggested_number_of_days_replaces_the_unit_on_the_page(lab, manager):
    task = add_outside(lab, add_item(lab))
    form = manager.get(f"/combinations/{task.pk}/schedule/?interval_days=90").context["form"]
    assert (form["schedule.interval"].value(), form["schedule.interval_unit"].value()) == ("90", "days")


def test_service_is_offered_the_tasks_that_it_can_void(lab, manager):
    item = add_item(lab)
    check, outside, _maintenance = add_check(lab, item), add_outside(lab, item), add_maintenance(lab, item)
    address = f"/instruments/{item.pk}/service/"
    offered = re.findall(r'name="voids_only" value="(\d+)"', manager.get(address).text)
    assert offered == [str(check.pk), str(outside.pk)]
    form = {
        "kind": "adjustment",
        "occurred_at": "2025-03-01T10:00",
        "description": "Levelled",
        "voids_only": check.pk,
    }
    manager.post(address, form)
    assert ServiceEvent.objects.get().voided_task_ids == [check.pk]
    assert "Voids Daily check" in manager.get(item.get_absolute_url()).text


def test_working_days_are_saved_and_a_wrong_date_is_named(lab, manager):
    form = {"working_days": ["sun", "mon"], "holiday_region": "IL", "closed_days": "2026-12-31, 2026-02-30"}
    errors = manager.post("/working-days/", form).context["form"].errors
    assert errors == {"closed_days": ["“2026-02-30” is not a date such as 2026-12-31."]}
    manager.post("/working-days/", form | {"closed_days": "2026-12-31"})
    saved = Lab.current()
    assert (saved.working_days, saved.holiday_region, saved.closed_days) == ("mon,sun", "IL", ["2026-12-31"])


def test_a_program_adds_assigns_and_reschedules_a_task(lab):
    api, item = Api(lab.manager), add_item(lab)
    new = {
        "instrument": item.pk,
        "schedule": {"interval": 6, "interval_unit": "months", "advisory": True},
        "carried_last": "2024-08-31",
    }
    assert api.refusal("POST", "combinations/", new) == (400, "invalid", "procedure")
    with clock.set_to(at("2025-01-02")):
        task = api.post("combinations/", new | {"procedure": "outside"})
        (due,) = api.get("due-dates/")["results"]
    assert (task["state"]["condition"], task["state"]["progress"]) == ("carried-over", "upcoming")
    assert (due["date"], due["carried_over"]) == (str(date(2025, 2, 28)), True)
    address = f"combinations/{task['id']}/"
    assert api.refusal("PATCH", address, {"assignee": lab.auditor.pk}) == (400, "invalid", "assignee")
    api.patch(address, {"assignee": lab.technician.pk})
    assert api.rows(f"combinations/?assignee={lab.technician.pk}", "id") == [task["id"]]
    changed = api.post(f"{address}schedules/", {"schedule": {"interval_days": 90}, "reason": "It drifts."})
    assert changed["values"] == {"interval_days": "90", "advisory": "True"}
