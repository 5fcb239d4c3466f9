"""What an export holds, read with other programs than those that wrote it."""

import csv
import hashlib
import io
import json
import posixpath
from datetime import date, datetime

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from django.conf import settings
from python_calamine import CalamineWorkbook

from calibrations.evaluation import assess
from calibrations.export import site, summary
from calibrations.models import Certificate
from calibrations.workflows import review, submit
from instruments import workflows as register
from instruments.models import Instrument
from labqa.accounts.models import ApiToken, User
from labqa.audit import files, keys, trail
from labqa.audit.models import AuditEvent
from labqa.web import spreadsheets
from tests.calibrations.export.archives import (
    Page,
    checked,
    export_bytes,
    exported,
    json_of,
    pdf_text,
    run_numbers,
    unpack,
)
from tests.lab import at, initial_readings


def rows_of(members, name):
    return list(csv.DictReader(io.StringIO(members[f"tables/{name}.csv"].decode("utf-8-sig"), newline="")))


def workbook(members):
    return CalamineWorkbook.from_filelike(io.BytesIO(members["register.xlsx"]))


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


def test_the_manifest_lists_every_member_and_is_signed_with_the_labs_key(story):
    members = exported()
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


def test_submitted_runs_are_there_in_every_state_and_drafts_are_not(story):
    members = exported()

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


def test_a_certificate_leads_to_its_run_raw_file_standard_and_signature(story):
    members, run = exported(), story.from_file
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


def test_a_certificate_that_no_longer_stands_says_so_and_is_also_kept_as_issued(story):
    members = exported()

    for run, standing, words in (
        (story.replaced, "replaced", f"Replaced by {story.amendment.certificate}."),
        (story.voided, "voided", "Voided on"),
    ):
        certificate = Certificate.objects.get(run=run)
        assert words in pdf_text(members[f"certificates/{certificate}-{standing}.pdf"])
        assert f"certificates/{certificate}.pdf" not in members
        as_issued = members[f"certificates/as-issued/{certificate}-as-issued-since-{standing}.pdf"]
        assert hashlib.sha256(as_issued).hexdigest() == certificate.pdf_id


def test_runs_outside_the_dates_come_along_only_if_those_inside_rely_on_them(lab):
    initial = lab.initial("2025-01-10")
    earlier_correction = lab.check("2025-01-20", 0.01, as_left="applied")
    correction = lab.check("2025-01-25", 0.02, as_left="applied")
    lab.check("2025-01-31 23:59", 0.02)
    first, last = lab.check("2025-02-01 00:00", 0.02), lab.check("2025-02-28 23:59", 0.02)
    lab.check("2025-03-01 00:00", 0.02)

    members = exported((), "2025-02-01", "2025-02-28")

    assert {number: json_of(members, number)["in_period"] for number in run_numbers(members)} == {
        initial.number: False,
        correction.number: False,
        first.number: True,
        last.number: True,
    }
    assert f"{earlier_correction} (not in this export)" in Page(members[f"runs/{correction}/index.html"]).text


def test_days_are_those_of_the_labs_time_zone(lab):
    lab.set_policy(time_zone="Asia/Tokyo")
    lab.initial("2025-01-10")
    lab.check("2025-01-31 14:59")
    lab.check("2025-01-31 15:00")  # midnight in Tokyo

    rows = rows_of(exported((), "2025-02-01"), "runs")

    within = [row["Measured (Asia/Tokyo)"] for row in rows if row["Within the dates"] == "Yes"]
    assert within == ["2025-02-01 00:00"]


def test_a_later_failure_is_included_if_it_casts_doubt_on_the_period(lab):
    lab.initial("2025-01-10")
    doubting = lab.check("2025-02-05", 0.3, as_left="applied")
    lab.check("2025-02-10", 0.3)
    unrelated = lab.check("2025-03-01", 0.6)

    members = exported((), "2025-01-01", "2025-01-31")

    assert f"nonconformities/{doubting.nonconformity}/index.html" in members
    assert f"nonconformities/{unrelated.nonconformity}/index.html" not in members
    assert "Suspect period 2025-01-10 12:00 – 2025-02-05 12:00" in pdf_text(members["summary.pdf"])


def test_an_amendment_that_moves_a_run_out_of_the_dates_stays_with_its_original(lab):
    lab.initial("2025-01-10")
    original = lab.check("2025-02-10")
    amendment = lab.amend(original, {"measured_at": at("2025-03-10").isoformat()})

    assert {original.number, amendment.number} <= run_numbers(exported((), "2025-02-01", "2025-02-28"))
    assert {original.number, amendment.number} <= run_numbers(exported((), "2025-03-01", "2025-03-31"))


def test_nothing_of_another_instrument_is_exported(lab, tmp_path):
    ours = lab.initial()
    standard = lab.add_standard("OTHER-FOIL")
    lab.initial(combination=lab.add_combination("OTHER-XPS"), entry={f"standards.{standard.pk}": "on"})

    data = export_bytes([lab.instrument])

    assert run_numbers(unpack(data)) == {ours.number}
    assert not [name for name, content in unpack(data).items() if b"OTHER-" in content]
    assert checked(tmp_path, data).problem == ""


def test_no_secret_and_nothing_of_users_accounts_is_exported(story, lab):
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


def test_the_events_are_all_those_of_the_exported_records(story):
    members = exported()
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


def test_the_register_gives_the_state_and_gaps_at_the_end_of_the_period(lab):
    lab.initial("2025-01-10")  # with 30 days, it is due on 9 February and overdue from the 10th
    lab.check("2025-03-01")

    members = exported((), "2025-01-15", "2025-02-14")

    heading, row = workbook(members).get_sheet_by_name("Register").to_python()
    cells = dict(zip(heading, row, strict=True))
    assert (cells["State"], cells["Due"], cells["Days left"]) == ("Overdue", date(2025, 2, 9), -5)
    assert (cells["Tolerance"], cells["Measured (UTC)"]) == (0.2, datetime.fromisoformat("2025-01-10 12:00"))
    assert rows_of(members, "register")[0]["Days left"] == "-5"
    assert [(gap["State"], gap["From (UTC)"], gap["Until (UTC)"]) for gap in rows_of(members, "gaps")] == [
        ("Overdue", "2025-02-10 00:00", "")
    ]
    assert "Overdue 2025-02-10 00:00" in pdf_text(members["summary.pdf"])


def test_an_instrument_without_settings_is_still_in_the_register(lab):
    register.save_instrument(lab.manager, Instrument(asset_number="XPS-02", name="New", kind="xps"))

    rows = rows_of(exported(), "register")

    assert [(row["Asset number"], row["State"]) for row in rows] == [
        ("XPS-01", "Not calibrated"),
        ("XPS-02", "No settings registered"),
    ]


def test_rows_that_do_not_fit_a_sheet_go_on_in_another(story, monkeypatch):
    monkeypatch.setattr(spreadsheets, "ROWS_PER_SHEET", 5)
    book = workbook(exported())

    assert [len(book.get_sheet_by_name(name).to_python()) - 1 for name in ("Runs", "Runs 2")] == [5, 3]


def test_the_summary_follows_the_clauses_and_counts_what_is_amiss(story, lab):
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


def test_the_summary_says_how_many_rows_it_leaves_out(lab, monkeypatch):
    monkeypatch.setattr(summary, "MOST_ROWS", 2)
    for day in range(1, 6):
        lab.service("bake-out", f"2025-02-0{day}")

    assert "3 more are listed" in pdf_text(exported()["summary.pdf"])


def test_work_that_no_worker_has_done_yet_does_not_hold_up_an_export(lab, tmp_path):
    unset = review.approve(lab.signer, lab.initial(approve=False))
    uncomputed = lab.draft("xps-initial", initial_readings() | {"as_left": "applied"}, when="2025-02-01")
    submit.submit(lab.technician, uncomputed, confirmation=assess(uncomputed).confirmation)

    data = export_bytes()

    assert unset.certificate.pdf_id is None
    assert unset.certificate.number in pdf_text(unpack(data)[f"certificates/{unset.certificate}.pdf"])
    result = checked(tmp_path, data)
    assert result.problem == ""
    assert "recomputed 1 result. 1 run had no result yet." in result.summary
