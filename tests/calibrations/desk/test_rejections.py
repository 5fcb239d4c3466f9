"""Rejected work stays on its author's home page until it is amended, repeated or dismissed."""

from calibrations.desk.rejections import rejected_imports, rejected_runs
from calibrations.workflows import amend, drafts, review
from tests.calibrations.imports.files import as_csv, bring_in, check, initial, sign
from tests.calibrations.procedures.ftir.bench import Bench


def test_only_the_same_specimen_repeats_a_rejected_measurement(lab, client):
    bench = Bench(lab)
    first = bench.measure("2025-02-03", specimen="Wafer 1", approve=False)
    bench.measure("2025-02-04", specimen="Wafer 2")
    review.reject(lab.signer, first, "Etch it first.")
    bench.check("2025-02-05")
    client.force_login(lab.technician)
    assert f"{first}, Wafer 1" in client.get("/").text
    bench.measure("2025-02-09", specimen="Wafer 1", approve=False)
    assert rejected_runs(lab.technician) == []


def test_a_discarded_amendment_does_not_settle_a_rejection(lab):
    run = review.reject(lab.signer, lab.initial(approve=False), "A reading is mistyped.")
    copy = amend.start_amendment(lab.technician, run, "Mended.")
    assert rejected_runs(lab.technician) == []
    drafts.discard(lab.technician, copy)
    assert rejected_runs(lab.technician) == [run]


def test_a_rejected_import_is_listed_until_its_rows_come_in_again(lab, client):
    log = as_csv([*initial("15.01.2024"), check("15.02.2024")])
    record = bring_in(lab, log)
    sign(lab, record, "rejected", "The names are missing.")
    lab.initial()
    client.force_login(lab.technician)
    assert record.get_absolute_url() in client.get("/").text
    bring_in(lab, log)
    assert rejected_imports(lab.technician) == []


def test_only_its_author_can_dismiss_rejected_work(lab, client):
    run = review.reject(lab.signer, lab.initial(approve=False), "It was a trial.")
    record = bring_in(lab, as_csv(initial("15.01.2024")), combination=lab.add_combination("XPS-02"))
    sign(lab, record, "rejected", "It was a trial.")
    for user, left in ((lab.manager, [run, record]), (lab.technician, [])):
        client.force_login(user)
        client.post(f"/runs/{run.pk}/dismiss/")
        client.post(f"/imports/{record.pk}/dismiss/")
        assert rejected_runs(lab.technician) + rejected_imports(lab.technician) == left
