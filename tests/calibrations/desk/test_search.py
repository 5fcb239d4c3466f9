import hashlib

import pytest
from django.test import Client

from calibrations.desk.search.lookup import sources
from calibrations.models import CalibrationRun
from calibrations.models.run_queryset import TEXT_COLUMNS, TEXT_KEYS
from calibrations.workflows import drafts, nonconformities
from labqa.accounts.workflows import create_token
from labqa.audit import guards, trail
from labqa.audit.models import AuditEvent
from tests.calibrations.imports.files import as_csv, bring_in, initial, sign
from tests.calibrations.studies import small
from tests.equipment import add_check, add_item
from tests.walks import NAME

pytestmark = pytest.mark.postgresql

SPECTRUM = b"".join(b"%.2f %d\n" % (84 + i / 20, 60_000 - 500 * i * i) for i in range(-9, 10))


def found(client, text, **more):
    answer = client.get("/search/", {"q": text, **more})
    if answer.status_code == 302:
        return answer.url
    return {source.key: [hit.title for hit in hits] for source, hits, _more in answer.context["groups"]}


def test_records_are_found_by_number_by_words_and_by_hash(lab, manager):
    foil, history = lab.add_standard("AU-01", "Gold foil"), bring_in(lab, as_csv(initial("15.01.2024")))
    sign(lab, history)
    lab.service("bake-out", "2025-01-05", [("bake log.pdf", b"report")])
    first = lab.initial(entry={"customer": "ÖLWERK Süd", "notes": "After the leak, 100% of lot_7 in D:\\xps"})
    failed = lab.check(
        "2025-01-20",
        0.3,
        entry={"readings_ev.au_4f7.0": "", "notes": NAME},
        files=[("gold 17.txt", SPECTRUM)],
    )
    nonconformities.update(lab.manager, failed.nonconformity, "A leak at the flange", "", "")
    study = small.draft(lab.manager, by_code=True)

    numbers = {
        "xps-01": lab.instrument,
        " AU-01 ": foil,
        "au-01/1": foil.certificates.get(),
        first.number: first,
        f"r{failed.pk}": failed,
        first.certificate.number.lower(): first.certificate,
        str(failed.nonconformity): failed.nonconformity,
        str(history): history,
        study.number: study,
    }
    assert {text: found(manager, text) for text in numbers} == {
        text: record.get_absolute_url() for text, record in numbers.items()
    }
    in_first, raw = {"runs": [first.number]}, {"raw-files": ["gold 17.txt"]}
    words = {
        "LEAK": in_first | {"nonconformities": [str(failed.nonconformity)]},
        "ölwerk": in_first,
        "süd leak xps-01": in_first,
        '"the leak"': in_first,
        '"leak the"': {},
        "leak nowhere": {},
        "%": in_first,
        "l_t": {},
        "d:\\xps": in_first,
        "customer": {},  # the name of a field
        '"': {},
        "spectrometer": {"instruments": ["XPS-01 Spectrometer"]},
        "gold": {"standards": ["AU-01 Gold foil"]} | raw,
        "supplier": {"standard-certificates": ["AU-01: AU-01/1"]},
        "bake": {"service": ["XPS-01: Bake-out"], "service-files": ["bake log.pdf"]},
        "history.csv": {"imports": [str(history)]},
        "solder": {"studies": [study.number]},
        "Northwind": {},  # a coded laboratory
        hashlib.sha256(SPECTRUM).hexdigest()[:8].upper(): raw,
        first.certificate.pdf_id: {"certificates": [first.certificate.number]},
        "R-999999999999": {},
        "C-9999-999999999": {},
    }
    assert {text: found(manager, text) for text in words} == words

    page = manager.get("/search/", {"q": "<script>alert"}).text
    assert "<mark>&lt;script&gt;alert</mark>(1)" in page
    assert "<script>alert" not in page
    assert failed.number in manager.get("/search/?q=alert&download=search.csv").getvalue().decode()


@pytest.mark.quick
def test_a_program_gets_the_same_hits_and_due_dates(lab):
    run = lab.initial(entry={"customer": "Acme"})
    headers = {"Authorization": f"Bearer {create_token(lab.auditor, 'A script')}"}
    (hit,) = Client().get("/api/v1/search/?q=acme", headers=headers).json()["results"]
    assert (hit["kind"], hit["id"], hit["excerpt"]) == ("runs", run.pk, "Acme")
    (due,) = Client().get("/api/v1/due-dates/", headers=headers).json()["results"]
    assert (due["date"], due["kind"], due["combination"]) == ("2025-02-09", "check", lab.combination.pk)


def test_a_number_that_two_records_have_lists_both(lab, manager):
    lab.add_standard("XPS-01", "Foil")
    assert {"instruments", "standards"} <= set(found(manager, "XPS-01"))


def test_queries_and_answers_are_bounded(lab, manager):
    for number in range(7):
        lab.add_standard(f"S{number}", "Foil")
    assert len(found(manager, "foil")["standards"]) == 5
    assert len(found(manager, "foil", kind="standards")["standards"]) == 7
    assert len(sources()["standards"].hits("foil", 6)) == 6
    refusals = {"x" * 201: "at most 200", "a b c d e f g": "6 words or fewer", "a\0": "Null characters"}
    for text, refusal in refusals.items():
        assert refusal in manager.get("/search/", {"q": text}).text


def test_the_texts_that_a_process_keeps_follow_the_runs(committed_lab, client):
    lab = committed_lab
    task = add_check(lab, add_item(lab))
    client.force_login(lab.manager)

    def runs(text):
        return found(client, text).get("runs", [])

    def write(run, notes):
        drafts.save(lab.technician, run, run.entry | {"notes": notes})

    draft = lab.draft("check", {"reading": "5", "notes": "Tür offen"}, combination=task)
    assert runs("TÜR") == runs("tu\u0308r fridge") == [draft.number]
    write(draft, "")
    assert runs("tür") == []
    write(draft, "Ice on the probe")
    lab.submit(draft, False)
    later = lab.submit(lab.draft("check", {"reading": "5", "notes": "More ice"}, combination=task), False)
    assert (runs("tür"), runs("ice"), runs("ice probe")) == ([], [later.number, draft.number], [draft.number])
    discarded = lab.draft("check", {"notes": "ice again"}, combination=task)
    assert [hit.pk for hit in sources()["runs"].hits("ice", 1)] == [discarded.pk]
    drafts.discard(lab.technician, discarded)
    assert [hit.pk for hit in sources()["runs"].hits("ice", 1)] == [later.pk]


def test_the_kept_texts_follow_an_amendment_and_a_restore(committed_lab, data_folder):
    lab = committed_lab
    task = add_check(lab, add_item(lab))

    def runs(text):
        return [hit.pk for hit in sources()["runs"].hits(text, 5)]

    original = lab.submit(lab.draft("check", {"reading": "5", "notes": "Ice"}, combination=task), False)
    assert runs("ice") == [original.pk]
    backed_up = trail.end()[0]
    amendment = lab.amend(original, {"notes": "Frost"}, "Misread the probe.", approve=False)
    assert (runs("ice"), runs("frost"), runs("misread")) == ([original.pk], [amendment.pk], [amendment.pk])

    # After a restore, another run can have the same id, and the trail can grow as long again.
    lost = trail.end()[0]
    guards.remove()
    CalibrationRun.objects.filter(pk=amendment.pk).update(entry={"notes": "Dust"})
    AuditEvent.objects.filter(sequence__gt=backed_up).delete()
    guards.install()
    (data_folder / "checkpoint.json").unlink()
    while trail.end()[0] < lost:
        trail.note(lab.admin, "renamed")
    assert runs("dust") == [amendment.pk]


def test_the_index_of_texts_covers_all_that_is_searched_in_a_run():
    assert sources()["runs"].fields == [*(f"entry__{key}" for key in TEXT_KEYS), *TEXT_COLUMNS]
