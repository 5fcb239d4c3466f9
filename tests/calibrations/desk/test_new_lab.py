"""The home page and the register of a lab that is still being set up."""

from types import SimpleNamespace

from django.urls import reverse
from lxml import html

from instruments import workflows as register
from instruments.models import Instrument, Status
from labqa.accounts import workflows as accounts
from labqa.accounts.models import Lab, User
from tests.equipment import add_check
from tests.lab import PASSWORD


def test_an_empty_lab_is_led_step_by_step_until_a_run_can_be_approved(db, client):
    first = User(username="first", name="First", roles=["manager"])
    first = accounts.set_up(Lab(pk=1, name="Test Laboratory"), first, PASSWORD)
    client.force_login(first)

    def step():
        page = html.fromstring(client.get(reverse("home")).text)
        return page.xpath("string(//li[@aria-current='step']/strong)")

    assert step() == "Add an instrument"
    fridge = register.save_instrument(first, Instrument(asset_number="FR-1", name="Fridge"))
    assert step() == "Give it a task"
    task = add_check(SimpleNamespace(manager=first), fridge)
    assert step() == "Do the task, and get your first verdict"
    entry_page = client.post(reverse("run-start", args=[task.pk])).url
    assert step() == "Do the task, and get your first verdict"
    client.post(
        entry_page, {"measured_at": "2025-02-01T10:00", "reading": "5", "revision": 0, "action": "submit"}
    )
    assert step() == "Add a colleague"
    accounts.save_user(first, User(username="tech", name="Tech", roles=["technician"]), PASSWORD)
    assert "Your first steps" not in client.get(reverse("home")).text


def test_instruments_without_a_schedule_count_as_not_calibrated_and_are_rows_of_the_register(lab, manager):
    lab.initial()
    for number in range(151):
        last = register.save_instrument(
            lab.manager, Instrument(asset_number=f"B-{number:03}", name="B", kind="xps")
        )
    register.set_status(lab.manager, last, Status.RETIRED, "It was sold.")

    home = manager.get(reverse("home"), {"show": "uncalibrated"})
    assert home.context["chosen"].count == 150
    assert "150 instruments have no task yet" in home.text
    page = manager.get(reverse("register"))
    assert (page.context["page"].paginator.count, page.text.count("because it has no task yet")) == (152, 50)
    assert 'class="notice' not in page.text
    for condition, count in (("uncalibrated", 150), ("retired", 1)):
        assert (
            manager.get(reverse("register"), {"condition": condition}).context["page"].paginator.count
            == count
        )
