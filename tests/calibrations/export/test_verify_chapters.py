"""`labqa verify` holds a live lab's studies and pressure reports to what it holds an export's."""

from copy import deepcopy

from calibrations.export.verify_lab import verify_lab
from labqa.audit import trail
from tests.calibrations.procedures.ion_gauge.gauges import Gauge
from tests.calibrations.studies import small
from tests.labqa.audit.tampering import undone
from tests.labqa.backup.history import drop_triggers


def problem_after(*changes):
    """As after a fault in LabQA itself: the trail agrees with the wrong values."""
    with undone():
        for record, change in changes:
            stored = type(record).objects.get(pk=record.pk)
            vars(stored).update(change(stored))
            trail.save(stored, None, "changed")
        return verify_lab().problem


def test_a_wrong_figure_or_signature_is_named(lab):
    lab.set_policy(self_approval=True)
    study = small.approve(lab, small.draft(lab.manager))
    report = Gauge(lab).report({"reading": "2e-4", "unit": "Pa", "measured_at": "2025-02-01 12:00"})
    verified = verify_lab()
    assert (verified.problem, verified.counts["signatures"], verified.counts["results recomputed"]) == (
        "",
        1,
        2,
    )

    drop_triggers()
    analysis, pressure = deepcopy(study.result), deepcopy(report.result)
    analysis["with_exclusions"]["materials"]["low"]["mean"] = 11
    pressure["periods"][0]["result"]["pressure_pa"] = 3e-4
    altered = study, lambda each: {"result": analysis}
    signed_again = study.signatures.get(), lambda each: {"record_hash": each.signed.record_hash}
    assert f"{study} is not what The Manager signed" in problem_after(altered)
    assert "materials.low.mean is 11, but" in problem_after(altered, signed_again)
    assert "pressure_pa is 0.0003, but" in problem_after((report, lambda each: {"result": pressure}))
