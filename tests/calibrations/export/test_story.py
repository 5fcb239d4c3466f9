"""The export of a lab with a record of every kind, read with other programs than those that wrote it."""

import hashlib
import json
import posixpath
from types import SimpleNamespace

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from django.conf import settings
from django.db import transaction
from django.test import override_settings

from calibrations.export import site
from calibrations.models import Certificate
from calibrations.workflows import nonconformities, review
from instruments import workflows as register
from labqa import canonical, clock
from labqa.accounts.models import ApiToken, User
from labqa.audit import files, keys, trail
from labqa.audit.models import AuditEvent
from labqa.signatures import fingerprint
from labqa.web import spreadsheets
from tests.calibrations.export.archives import (
    Page,
    check_from_file,
    checked,
    export_bytes,
    exported,
    json_of,
    pdf_text,
    run_numbers,
    signed_again,
    unpack,
    workbook,
)
from tests.lab import SmallLab, at


def tell_story(lab):
    """One record of every kind, and a run in every state."""
    gold = lab.add_standard()
    using = {f"standards.{gold.pk}": "on"}
    initial = lab.initial("2025-01-10", entry=using)
    from_file, raw = check_from_file(lab, "2025-02-01", entry=using)
    replaced = lab.check("2025-02-20", 0.02)
    amendment = lab.amend(replaced, {"readings_ev.au_4f7.0": "83.970"})
    voided = review.void(lab.signer, lab.check("2025-03-01"), "The wrong foil was mounted.")
    rejected = review.reject(lab.signer, lab.check("2025-03-05", approve=False), "Measure it again.")
    failed = lab.check("2025-03-10", 0.3, as_left="applied")
    nonconformities.update(
        lab.technician, failed.nonconformity, "A supply drifted.", "No report is affected.", "Adjusted."
    )
    nonconformities.close(lab.signer, failed.nonconformity)
    lab.service("bake-out", "2025-03-12", [("log.txt", b"48 h at 120 C")])
    waiting = lab.check("2025-03-15", 0.3, approve=False)
    draft = lab.draft("xps-check", {"notes": "Not for the auditor yet"})
    export = export_bytes()
    return SimpleNamespace(**locals())


@pytest.fixture(scope="module")
def told_once(django_db_setup, django_db_blocker, tmp_path_factory):
    """It is slow to make. Each test rolls back to it."""
    folder = tmp_path_factory.mktemp("story")
    with django_db_blocker.unblock(), transaction.atomic():
        with override_settings(DATA_DIR=folder):
            with clock.set_to(at("2025-01-01")):
                lab = SmallLab()
            story = tell_story(lab)
        yield story, folder
        transaction.set_rollback(True)


@pytest.fixture
def story(told_once, db, settings, data_folder):
    story, settings.DATA_DIR = told_once
    return story


@pytest.fixture
def members(story):
    return unpack(story.export)


def links_of(members, name):
    return [
        posixpath.normpath(posixpath.join(posixpath.dirname(name), address))
        for address in Page(members[name]).addresses
    ]


def reachable_from_the_index(members):
    seen, waiting = {"index.html"}, ["index.html"]
    while waiting:
        name = waiting.pop()
        for link in set(links_of(members, name)):
            target, _, anchor = link.partition("#")
            assert target in members, f"{name} links to {link}"
            assert not anchor or anchor in Page(members[target]).ids
            if target not in seen and target.endswith(".html"):
                waiting.append(target)
            seen.add(target)
    return seen


def test_the_manifest_lists_every_member_and_is_signed_with_the_labs_key(story, members):
    text, signed = members.pop("manifest.json"), json.loads(members.pop("manifest.sig"))
    manifest = json.loads(text)

    assert manifest["version"] == 1
    assert manifest["members"] == [
        {"name": name, "sha256": hashlib.sha256(content).hexdigest(), "size": len(content)}
        for name, content in members.items()
    ]
    assert signed["public_key"] == keys.public_key()
    Ed25519PublicKey.from_public_bytes(bytes.fromhex(signed["public_key"])).verify(
        bytes.fromhex(signed["signature"]),
        f"LabQA export manifest\n{hashlib.sha256(text).hexdigest()}".encode(),
    )


def test_submitted_runs_are_there_in_every_state_and_drafts_are_not(story, members):
    assert {number: json_of(members, number)["state"] for number in run_numbers(members)} == {
        story.initial.number: "approved",
        story.from_file.number: "approved",
        story.replaced.number: "replaced",
        story.amendment.number: "approved",
        story.voided.number: "voided",
        story.rejected.number: "rejected",
        story.failed.number: "approved",
        story.waiting.number: "submitted",
    }
    assert not any(b"Not for the auditor yet" in content for content in members.values())
    initial = json_of(members, story.initial)
    assert initial["signed_content"]["result"]["u95_ev"] == pytest.approx(0.037, abs=5e-4)  # see tests/lab.py
    compact = json.dumps(initial["signed_content"], sort_keys=True, separators=(",", ":"))
    assert initial["signatures"][0]["values"]["record_hash"] == hashlib.sha256(compact.encode()).hexdigest()


def test_a_certificate_leads_to_its_run_raw_file_standard_and_signature(story, members):
    run = story.from_file
    page = f"runs/{run}/index.html"

    assert {page, f"certificates/{run.certificate}.pdf"} <= set(
        links_of(members, "lists/certificates-1.html")
    )
    assert members[f"certificates/{run.certificate}.pdf"] == files.load(run.certificate.pdf_id)
    assert "Approved · The Manager, QA manager" in Page(members[page]).text
    assert story.raw in [members.get(link) for link in links_of(members, page)]
    (standard,) = [link for link in links_of(members, page) if link.startswith("standards/")]
    assert b"%PDF-1.4 AU-01/1" in [members[link] for link in links_of(members, standard.partition("#")[0])]


@pytest.mark.parametrize("days", [(None, None), ("2025-03-11", "2025-03-31"), ("2020-01-01", "2020-12-31")])
def test_every_link_resolves_and_every_page_and_file_can_be_reached(story, monkeypatch, tmp_path, days):
    monkeypatch.setattr(site, "ROWS_PER_PAGE", 3)
    data = export_bytes((), *days)
    members = unpack(data)

    unreached = members.keys() - reachable_from_the_index(members)

    if days[0] != "2020-01-01":  # before the instrument was registered, so the register does not lead to it
        assert unreached == {"manifest.json", "manifest.sig", "lab.json"}
    assert b"url(" not in members["style.css"]
    assert b"@import" not in members["style.css"]
    assert checked(tmp_path, data).problem == ""


def test_a_long_list_is_split_into_pages_that_lose_no_row(story, monkeypatch):
    monkeypatch.setattr(site, "ROWS_PER_PAGE", 3)
    members = exported()

    pages = [
        [link for link in links_of(members, f"lists/runs-{number}.html") if link.startswith("runs/")]
        for number in (1, 2, 3)
    ]

    assert [len(page) for page in pages] == [3, 3, 2]
    assert {link.split("/")[1] for page in pages for link in page} == run_numbers(members)


def test_a_certificate_that_no_longer_stands_says_so_and_is_also_kept_as_issued(story, members):
    for run, standing, words in (
        (story.replaced, "replaced", f"Replaced by {story.amendment.certificate}."),
        (story.voided, "voided", "Voided on"),
    ):
        certificate = Certificate.objects.get(run=run)
        assert words in pdf_text(members[f"certificates/{certificate}-{standing}.pdf"])
        assert f"certificates/{certificate}.pdf" not in members
        as_issued = members[f"certificates/as-issued/{certificate}-as-issued-since-{standing}.pdf"]
        assert hashlib.sha256(as_issued).hexdigest() == certificate.pdf_id


def test_no_secret_and_nothing_of_users_accounts_is_exported(story):
    lab = story.lab
    token = ApiToken(user=lab.manager, name="Importer", key_hash="5e" * 32, created_at=at("2025-01-01"))
    trail.save(token, lab.manager, "added")
    everything = b"".join(exported().values()).decode("latin-1")

    secrets = [
        *User.objects.values_list("password", flat=True),
        token.key_hash,
        settings.SECRET_KEY,
        (settings.DATA_DIR / "lab.key").read_text(),
        "accounts.user:",
        "accounts.apitoken:",
    ]
    assert [each for each in secrets if each in everything] == []


def test_the_events_are_all_those_of_the_exported_records(story, members):
    lines = [json.loads(line) for line in members["audit/events.jsonl"].splitlines()]

    expected = AuditEvent.objects.exclude(subject__startswith="accounts.user").exclude(
        subject=story.draft.audit_key
    )
    assert [(line["content"]["sequence"], line["signature"]) for line in lines] == list(
        expected.values_list("sequence", "signature")
    )
    assert f"The Manager voided run {story.voided}" in [line["text"] for line in lines]
    assert (
        f"The Manager voided run {story.voided}. The wrong foil" in Page(members["lists/events-1.html"]).text
    )


def test_rows_that_do_not_fit_a_sheet_go_on_in_another(story, monkeypatch):
    monkeypatch.setattr(spreadsheets, "ROWS_PER_SHEET", 5)
    book = workbook(exported())

    assert [len(book.get_sheet_by_name(name).to_python()) - 1 for name in ("Runs", "Runs 2")] == [5, 3]


def test_the_summary_follows_the_clauses_and_counts_what_is_amiss(story):
    lab = story.lab
    expired = lab.add_standard("CU-01", valid_until="2025-01-31")
    lab.check("2025-02-25", entry={f"standards.{expired.pk}": "on"})

    text = pdf_text(exported()["summary.pdf"])

    places = [text.index(f"7.1.5.2{part}") for part in (" a)", " b)", " c)", ", last paragraph")]
    assert places == sorted(places)
    assert "Approved runs 5" in text
    assert "With an uncertified standard 1" in text
    assert "Suspect period 2025-02-20 12:00 – 2025-03-10 12:00" in text  # as its closure fixed it
    assert "No report is affected." in text
    assert "Closed by The Manager, QA manager" in text


def sign_record_again(document):
    document["record_hash"] = canonical.digest(document["signed_content"])
    for signature in document["signatures"]:
        signature["values"]["record_hash"] = document["record_hash"]


def test_an_intact_export_passes_and_says_what_was_checked(story, tmp_path):
    result = checked(tmp_path, story.export)

    assert result.problem == ""
    assert result.fingerprint == fingerprint(keys.public_key())
    assert result.summary.startswith("Export of Test Laboratory")
    # Six approvals, a voiding, a rejection and a closure.
    assert "8 runs, 1 raw file, 6 certificates, 1 nonconformity, 9 signatures" in result.summary
    assert result.summary.endswith("recomputed 8 results.")


def test_altered_records_are_named(story, members, tmp_path):
    run = story.from_file
    name = f"runs/{run}/run.json"

    def problem(alter, name=name, signed=False):
        document = json.loads(members[name])
        alter(document)
        if signed:
            sign_record_again(document)
        return checked(tmp_path, signed_again(members | {name: json.dumps(document)})).problem

    def better(document):
        document["signed_content"]["result"]["u95_ev"] = 0.001

    assert problem(lambda d: None, signed=True) == ""
    assert problem(better) == f"Run {run} is not as it was when The Manager signed it."
    assert problem(better, signed=True).startswith(f"Run {run} does not recompute: result.u95_ev is 0.001")
    invented = {"code": "invented"}
    assert "the findings are" in problem(
        lambda d: d["signed_content"]["findings"].append(invented), signed=True
    )
    assert "“verdict” is not" in problem(
        lambda d: d["signed_content"].update(verdict="recalibrate"), signed=True
    )
    assert "“computation_version” is not" in problem(
        lambda d: (better(d), d["signed_content"].update(computation_version=99)), signed=True
    )
    assert problem(lambda d: d["signatures"].clear()) == f"Run {run} is approved, but nobody signed that."
    assert "“name” of the record" in problem(
        lambda d: d["signatures"][0]["values"].update(name="The Auditor")
    )
    assert "“points” is not" in problem(lambda d: d["points"][0].update(value=0.5))
    assert "its correction is not" in problem(lambda d: d["corrections"][0].update(correction={"a": 1}))
    assert "“state” is not" in problem(lambda d: d.update(state="approved"), f"runs/{story.voided}/run.json")
    assert problem(lambda d: d.pop("signed_content")).startswith(f"{name} is damaged")
    closed = story.failed.nonconformity
    assert f"{closed} is not as it was when" in problem(
        lambda d: d["signed_content"].update(impact="None."), f"nonconformities/{closed}/nonconformity.json"
    )


def test_swapped_and_removed_files_are_named(story, members, tmp_path):
    for ending, problem in (
        (".vms", f"Run {story.from_file}: its raw files are not the ones that it was submitted with."),
        (f"{story.initial.certificate}.pdf", "is not the file that was recorded"),
        ("-scan.pdf", "is not the file that was recorded"),
        ("-log.txt", "is not the file that was recorded"),
    ):
        (name,) = [name for name in members if name.endswith(ending)]
        assert problem in checked(tmp_path, signed_again(members | {name: b"another"})).problem

    del members[f"runs/{story.rejected}/run.json"]
    assert (
        f"{story.rejected.audit_key}, which the export does not hold"
        in checked(tmp_path, signed_again(members)).problem
    )


def test_a_page_tells_of_flags_amendments_and_nonconformities(story):
    register.withdraw(story.lab.manager, story.gold.certificates.get(), "It was for another foil.")
    members = exported()

    def text(run):
        return Page(members[f"runs/{run}/index.html"]).text

    assert json_of(members, story.from_file)["flags"] == [
        "The certificate AU-01: AU-01/1 has been withdrawn."
    ]
    # Each draft takes over the standards of the run before it. A run that no longer counts is not flagged.
    standing = story.initial, story.from_file, story.amendment, story.failed, story.waiting
    assert {each for each in run_numbers(members) if "Flagged:" in text(each)} == set(map(str, standing))
    assert "Flagged 4" in pdf_text(members["summary.pdf"])  # of the approved ones
    assert f"Amended by {story.amendment} (approved)" in text(story.replaced)
    assert f"This failure opened {story.failed.nonconformity}, which is closed." in text(story.failed)
