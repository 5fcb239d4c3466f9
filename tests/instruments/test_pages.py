import pytest

from instruments.models import Instrument, Status, StatusChange

pytestmark = pytest.mark.quick


@pytest.fixture
def manager(lab, client):
    client.force_login(lab.manager)
    return client


def test_kind_is_never_chosen_for_the_user_since_it_cannot_be_changed(manager):
    assert '<option value="" selected>' in manager.get("/instruments/new/").text
    answer = manager.post("/instruments/new/", {"asset_number": "BAL-1", "name": "Balance", "kind": ""})
    assert list(answer.context["form"].errors) == ["kind"]
    assert not Instrument.objects.filter(asset_number="BAL-1").exists()


def test_reason_for_a_status_that_does_not_change_is_not_dropped_in_silence(lab, manager):
    address = f"/instruments/{lab.instrument.pk}/status/"
    assert manager.get(address).context["form"]["status"].value() == Status.OUT_OF_SERVICE
    answer = manager.post(address, {"status": Status.IN_SERVICE, "reason": "The pump failed."})
    assert "It has this status already." in answer.text
    assert "The pump failed." in answer.text
    assert not StatusChange.objects.exists()


def test_new_settings_preselect_nothing_that_a_run_would_fix_for_good(lab, client):
    client.force_login(lab.manager)
    form = client.get(f"/instruments/{lab.instrument.pk}/combinations/new/").context["form"]
    assert [form.fields[f"settings.{name}"].choices[0][0] for name in ("source", "mode")] == ["", ""]
