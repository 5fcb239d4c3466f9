from calibrations.desk import queue
from calibrations.desk.views import review_queue
from calibrations.studies.workflows import drafts as studies
from tests.calibrations.imports.files import as_csv, bring_in, check, initial
from tests.calibrations.studies import small
from tests.equipment import add_check, add_item, do_check
from tests.lab import PASSWORD


def decide(client, run, decision="approve", comment="", password=PASSWORD):
    return client.post(f"/review/{run.pk}/", {"decision": decision, "comment": comment, "password": password})


def test_each_decision_leads_to_the_next_run_and_a_skipped_one_comes_round_again(lab, manager):
    lab.initial()
    third, first, second = (lab.check(f"2025-02-0{day}", approve=False) for day in (3, 1, 2))
    assert list(queue.waiting_runs()) == [first, second, third]
    page = manager.get(f"/review/{second.pk}/")
    assert page.context["place"] == queue.Place(ahead=1, others=2, previous=first.pk, next=third.pk)
    assert "This run</text>" in page.text

    refused = decide(manager, second, comment="Looks right", password="wrong")
    assert all(each in refused.text for each in ("not your password", "Looks right", "Run 2 of 3"))
    assert decide(manager, second).url == f"/review/{third.pk}/"
    assert decide(manager, second).url == f"/review/{third.pk}/"  # a double click
    assert decide(manager, third, "reject").context["form"].errors.keys() == {"comment"}
    assert decide(manager, third, "reject", "The wrong foil.").url == f"/review/{first.pk}/"
    assert "Nothing was signed" in decide(manager, third).text  # from a stale tab
    assert decide(manager, first).url == "/review/"
    for run in (first, second, third):
        run.refresh_from_db()
    assert [first.state, second.state, third.state] == ["approved", "approved", "rejected"]


def test_an_import_and_a_study_with_results_each_wait_as_one_item(lab, manager):
    rows = [*initial("15.01.2024"), check("15.02.2024", 0.3), check("15.03.2024")]
    history, study = bring_in(lab, as_csv(rows)), small.draft(lab.manager)
    studies.create(lab.manager, title="Not begun", quantity="Tin")
    assert list(queue.waiting_runs()) == []
    assert [(each.number, each.size) for each in queue.waiting_batches()] == [
        (str(history), "3 runs, 1 out of tolerance"),
        (study.number, "28 results"),  # 4 laboratories × 3 materials × 2, a wild one, and 3 for reference
    ]
    assert manager.get("/").context["tiles"][-1].count == 2


def test_a_long_queue_offers_more_rows_on_one_page(lab, manager, monkeypatch):
    monkeypatch.setattr(review_queue, "ROWS", 2)
    task = add_check(lab, add_item(lab))
    for day in ("2025-01-06", "2025-01-07", "2025-01-08"):
        do_check(lab, task, day)
    usual, more = manager.get("/review/"), manager.get("/review/?more")
    assert [len(each.context["passes"]) for each in (usual, more)] == [2, 3]
    assert ['href="?more"' in each.text for each in (usual, more)] == [True, False]
