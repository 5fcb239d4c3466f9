import pytest
from django.db import IntegrityError, transaction

from calibrations.drift import cache, workflows
from calibrations.drift.models import Acknowledgement
from calibrations.drift.outlook import outlooks
from labqa.audit.models import AuditEvent
from labqa.exceptions import Conflict, InputError
from tests.calibrations.api.client import Api
from tests.calibrations.drift.histories import day, shifted
from tests.calibrations.export.archives import checked, export_bytes, unpack
from tests.lab import at


def test_signals_are_raised_acknowledged_exported_and_left_behind_by_a_restart(lab, client, tmp_path):
    combination, manager = shifted(lab, lab.combination), Api(lab.manager)
    path = f"combinations/{combination.pk}/"

    def gold():
        found = manager.get(path + "outlook/")["signals"]
        return {each["rule"]: each for each in found if each["series"] == "au_4f7"}

    (jump,) = gold().values()
    assert jump["message"].startswith(
        "Drift at Au 4f₇/₂: look for a sudden change or a faulty measurement. "
        "On 2025-03-01 a result lay more than 3 standard deviations above"
    )
    cache.refresh()
    assert outlooks([combination.pk])[combination.pk].open_signals == 2
    with pytest.raises(InputError, match="reason"):
        workflows.acknowledge(lab.manager, combination, [jump["key"]], " ")
    body = {"signal": jump["key"], "note": "The room was warm."}
    record = manager.post(path + "acknowledgements/", body)
    assert (record["statement"], [record["run"]]) == (jump["message"], jump["runs"])
    assert manager.post(path + "acknowledgements/", body)["id"] == record["id"]
    assert outlooks([combination.pk])[combination.pk].open_signals == 1
    assert AuditEvent.objects.get(action="acknowledged").reason == "The room was warm."
    with pytest.raises(IntegrityError), transaction.atomic():
        Acknowledgement.objects.update(note="Nothing.")

    # The note holds while the signal goes on, but not for other rules, nor when it comes back.
    lab.check(day(60), 0.04, approve=False)
    seen = {rule: each["acknowledgement"] for rule, each in gold().items()}
    assert seen == {"beyond-3-sigma": record["id"], "two-of-three": None, "ewma": None}
    lab.check(day(70), 0, approve=False)
    lab.check(day(80), 0.04, approve=False)
    jumps = [each for each in manager.get(path + "outlook/")["signals"] if each["key"].startswith("beyond")]
    assert [each["acknowledgement"] for each in jumps if each["series"] == "au_4f7"] == [None, record["id"]]

    lab.service("adjustment", day(85))
    client.force_login(lab.manager)
    page = client.get(f"/{path}signals/")
    assert page.context["baselines"].rows[0][1:4] == ["2025-01-10 – 2025-02-19", "0.0040", "0.0089"]
    assert "There was service on 2025-04-05 (adjustment)" in page.text
    offered = client.get(f"/{path}signals/baseline/").context["form"].initial
    assert offered == {
        "starts_at": at(day(85)),
        "points": 5,
        "reason": "After service on 2025-04-05 (adjustment).",
    }
    workflows.set_baseline(lab.manager, combination, **offered)
    assert gold() == {}
    assert client.get(f"/{path}signals/").context["baselines"].rows[0][1] == "Collecting: 0 of 5 points"
    with pytest.raises(Conflict):
        workflows.acknowledge(lab.manager, combination, [jump["key"]], "Late.")
    refused = client.post(f"/{path}signals/", {"signals": jump["key"], "note": "A late note"}).text
    assert "no longer there" in refused
    assert "A late note" in refused

    data = export_bytes()
    assert checked(tmp_path, data).problem == ""
    pages = [page for name, page in unpack(data).items() if "signals/" in name and name.endswith(".html")]
    assert sum(b"The room was warm." in page for page in pages) == 1
