from calibrations.models import CalibrationRun
from labqa.audit import bulk


def test_a_batch_ends_at_its_size_or_once_it_is_heavy(lab, monkeypatch):
    monkeypatch.setattr(bulk, "MAX_CHARACTERS", 4000)
    ids = [lab.draft("xps-initial", {"notes": "x" * length}).pk for length in (1, 1, 1, 4000, 1, 4000, 1)]

    found = bulk.memory_bounded_batches(CalibrationRun.objects.order_by("pk"), 3)

    assert [[run.pk for run in batch] for batch in found] == [ids[:3], ids[3:4], ids[4:6], ids[6:]]
