import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from calibrations.models import CalibrationRun
from instruments.models import ServiceEvent
from labqa.audit.models import Receipt
from tests.calibrations.api.client import Api, upload
from tests.lab import PASSWORD

pytestmark = pytest.mark.postgresql

KEY = {"Idempotency-Key": "a key"}
REUSED = (409, "key-reused", "Idempotency-Key")


def new_run(lab):
    return {"combination": lab.combination.pk, "run_type": "xps-initial"}


def test_a_retry_makes_one_record(lab, technician):
    first, second = (technician.send("POST", "runs/", new_run(lab), headers=KEY) for _ in range(2))
    assert (second.status_code, second.json()) == (201, first.json())
    assert (first.get("Idempotent-Replayed"), second.get("Idempotent-Replayed")) == (None, "true")
    assert CalibrationRun.objects.count() == 1


def test_a_key_belongs_to_one_request_of_one_user(lab, technician, manager):
    run = technician.post("runs/", new_run(lab), headers=KEY)
    assert (
        technician.refusal("POST", "runs/", new_run(lab) | {"entry": {"notes": "x"}}, headers=KEY) == REUSED
    )
    assert technician.refusal("POST", f"runs/{run['id']}/discard/", headers=KEY) == REUSED
    assert manager.post("runs/", new_run(lab), headers=KEY)["id"] != run["id"]


def test_a_refusal_uses_up_no_key(lab, technician):
    assert technician.refusal("POST", "runs/", {}, headers=KEY)[0] == 400
    assert technician.post("runs/", new_run(lab), headers=KEY)["state"] == "draft"


def test_uploads_are_compared_by_their_bytes(lab, technician):
    def form(content):
        event = {
            "instrument": lab.instrument.pk,
            "kind": "move",
            "occurred_at": "2025-01-02",
            "description": "Moved",
        }
        return event | {"attachments": upload("log.txt", content)}

    first, second = (technician.post("service-events/", form=form(b"one"), headers=KEY) for _ in range(2))
    assert (
        technician.download(f"service-events/{first['id']}/attachments/{second['attachments'][0]['id']}/")
        == b"one"
    )
    assert technician.refusal("POST", "service-events/", form=form(b"two"), headers=KEY) == REUSED
    assert ServiceEvent.objects.count() == 1


def test_a_receipt_holds_nothing_of_the_password(lab, manager):
    path = f"runs/{lab.initial(approve=False).pk}/approve/"
    manager.post(path, {"password": PASSWORD}, headers=KEY)
    assert PASSWORD not in json.dumps(Receipt.objects.get().answer)
    lab.manager.set_password("another password")
    lab.manager.save()
    assert manager.post(path, {"password": "another password"}, headers=KEY)["state"] == "approved"


def test_simultaneous_retries_make_one_record(committed_lab):
    clients = [Api(committed_lab.technician) for _ in range(4)]

    def start(api):
        try:
            return api.post("runs/", new_run(committed_lab), headers=KEY)["id"]
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(start, clients)) == [CalibrationRun.objects.get().pk] * 4
