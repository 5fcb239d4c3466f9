"""A round through the API."""

from calibrations.models import CalibrationRun
from instruments import workflows as register
from tests.calibrations.api.client import Api
from tests.equipment import add_outside


def entries(*pairs):
    return {"entries": [{"combination": task.pk, "entry": entry} for task, entry in pairs]}


def test_the_list_says_what_each_task_takes(lab, fridges):
    add_outside(lab, fridges[0].instrument)
    check, outside = Api(lab.auditor).rows(f"round/?instrument={fridges[0].instrument_id}")
    assert check["entry_fields"] == [{"name": "reading", "title": "Reading", "unit": "°C", "choices": []}]
    assert check["limits"] == "Limits: 2 to 8 °C."
    assert check["barred"] == "Do not use it: “Yearly calibration” has no valid passing run."
    assert (outside["entry_fields"], outside["limits"]) == ([], None)


def test_one_request_submits_what_is_ready_and_a_retry_adds_nothing(lab, fridges):
    api, key = Api(lab.technician), {"Idempotency-Key": "Tuesday"}
    body = entries(*zip(fridges, [{"reading": "15.0"}, {"reading": "50"}, {"reading": "x"}], strict=True))
    failed, questioned, wrong = api.post("round/", body, headers=key)["runs"]
    assert (failed["state"], failed["verdict"]) == ("submitted", "out-of-tolerance")
    assert (wrong["state"], wrong["assessment"]["errors"][0]["field"]) == ("draft", "reading")

    api.post(f"runs/{questioned['id']}/submit/", {"confirmation": questioned["assessment"]["confirmation"]})
    again = api.post("round/", body, headers=key)["runs"]
    assert [run["state"] for run in again] == ["submitted", "submitted", "draft"]
    assert CalibrationRun.objects.filter(run_type="check").count() == 3


def test_a_request_that_cannot_be_meant_stores_nothing(lab, fridges):
    api, good = Api(lab.technician), (fridges[0], {"reading": 5})
    register.retire_combination(lab.manager, fridges[2], "It was sold.")
    for body, refusal in [
        (entries(good, (fridges[1], {"raeding": 5})), (400, "invalid", "entries.1.entry.raeding")),
        (entries(good, (fridges[2], {"reading": 5})), (409, "conflict", "entries.1.combination")),
        (entries(*[good] * 101), (400, "invalid", "entries")),
    ]:
        assert api.refusal("POST", "round/", body) == refusal
    assert not CalibrationRun.objects.filter(run_type="check").exists()
