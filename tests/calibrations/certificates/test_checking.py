import io
import random
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfReader

from calibrations.certificates import checking, issuing, views
from calibrations.studies.workflows import drafts as study_drafts
from calibrations.studies.workflows import reports as study_reports
from calibrations.studies.workflows import review as study_review
from calibrations.workflows import review
from instruments import workflows as register
from labqa.audit import files
from labqa.jobs import queue
from tests.calibrations.api.client import Api
from tests.calibrations.procedures.ion_gauge import routes as gauge_routes
from tests.calibrations.studies import small
from tests.pdf import text_of


def word(answer):
    return re.search(r'class="word">(\w+)', answer.text)[1]


def send(client, content):
    return client.post("/verify/", {"file": SimpleUploadedFile("certificate.pdf", content)})


def issued(run):
    run.certificate.refresh_from_db()
    return run.certificate, files.load(run.certificate.pdf_id), run.certificate.content["check"]["code"]


def test_one_changed_byte_or_one_more_makes_a_certificate_unknown(lab, client):
    certificate, content, _code = issued(lab.initial())
    assert word(send(client, content)) == "Genuine"
    padding = content.rindex(b"000>")  # in the signature, where the seal itself does not reach
    for place in [0, padding, len(content) - 1, *random.Random(1).sample(range(len(content)), 5)]:
        changed = bytearray(content)
        changed[place] ^= 1
        assert word(send(client, changed)) == "Unknown"
    for other in (content + b"\n", content[:-1], b"", issuing.dcc_download(certificate)[1]):
        assert word(send(client, other)) == "Unknown"


def told(answer):
    """The answer's box, which is all that depends on the document."""
    return re.search(r'role="status".*?</div>', answer.text, re.DOTALL)[0]


def test_a_visitor_learns_the_lab_and_the_number_and_a_user_gets_the_link(lab, client, settings):
    settings.PUBLIC_URL = "https://qa.example.org"
    certificate, content, code = issued(lab.initial())
    assert certificate.content["check"]["address"] == f"https://qa.example.org/verify/{code}/"
    assert code in "".join(text_of(content)).replace(" ", "")
    for answer in (send(client, content), client.get(f"/verify/{code}/")):
        assert word(answer) == "Genuine"
        assert re.search(f"Test Laboratory issued .*{certificate.number}", told(answer))
        assert not re.search(r"XPS|Technician|Manager|tolerance|/certificates/", answer.text)
        assert "no-store" in answer["Cache-Control"]

    for typed in (code.lower().replace("-", " ").replace("0", "o"), certificate.content["check"]["address"]):
        assert word(client.get("/verify/", {"code": typed})) == "Genuine"
    other = issued(lab.check("2025-02-01"))[0].number + code.removeprefix(certificate.number)
    mistyped = code[:-1] + ("A" if code[-1] != "A" else "B")
    guesses = [other, mistyped, certificate.number, "C-2025-" + "9" * 25, "%00", "光"]
    assert len({told(client.get(f"/verify/{each}/")) for each in guesses}) == 1
    for unknown in (client.get(f"/verify/{mistyped}/"), client.get("/verify/", {"code": mistyped})):
        assert (word(unknown), "Test Laboratory" in unknown.text) == ("Unknown", True)
        assert f'name="code" value="{mistyped}"' in unknown.text

    client.force_login(lab.auditor)
    assert f'href="{certificate.get_absolute_url()}"' in send(client, content).text


def test_a_withdrawn_certificate_is_told_by_its_code_its_file_and_its_stamped_copy(lab, client):
    run = lab.initial()
    first = issued(run)
    copy = lab.amend(run, {"readings_ev.au_4f7.0": "83.98"})
    second = issued(copy)
    assert word(send(client, second[1])) == "Genuine"
    with queue.run_inline():
        review.void(lab.signer, copy, "The wrong instrument.")

    for (certificate, content, code), expected in ((first, "Replaced"), (second, "Voided")):
        certificate.run.refresh_from_db()
        stamped = issuing.pdf_download(certificate)[1]
        assert all(expected.upper() in page for page in text_of(stamped))
        assert not PdfReader(io.BytesIO(stamped)).attachments
        answers = [send(client, content), send(client, stamped), client.get(f"/verify/{code}/")]
        assert [word(each) for each in answers] == [expected] * 3
        assert checking.by_file([stamped + b" "]) is None
        assert Api(lab.auditor).send("GET", f"certificates/{certificate.pk}/dcc/").status_code == 409
        issuing.stamp(certificate.pk)  # a job that is done twice
        assert issuing.pdf_download(certificate)[1] == stamped


def test_a_study_report_is_known_until_and_after_it_is_replaced_or_voided(lab, client):
    lab.set_policy(self_approval=True)
    study = small.approve(lab, small.draft(lab.manager))
    first = study_reports.document(study)[1]
    answer = send(client, first)
    assert (word(answer), str(study) in told(answer), study.title in answer.text) == ("Genuine", True, False)

    amended = small.approve(lab, study_drafts.amend(lab.manager, study, "A new title."))
    second = study_reports.document(amended)[1]
    study_review.void(lab.signer, amended, "The wrong specimens.")
    assert [word(send(client, each)) for each in (first, second, first + b" ")] == [
        "Replaced",
        "Voided",
        "Unknown",
    ]


def test_a_pressure_report_is_known_until_and_after_it_is_withdrawn(lab, client):
    report = gauge_routes.furnish(lab)
    report.refresh_from_db()
    content = files.load(report.pdf_id)
    answer = send(client, content)
    assert (word(answer), str(report) in told(answer)) == ("Genuine", True)
    register.withdraw(lab.manager, report, "The wrong gas.")
    assert word(send(client, content)) == "Voided"


@pytest.mark.django_db
def test_a_visitor_cannot_send_files_without_end(client, monkeypatch):
    assert "required" in client.post("/verify/").text
    monkeypatch.setattr(views, "MAX_UPLOAD_MB", 1)
    refused = send(client, bytes(1_000_001))
    assert (refused.status_code, "limit of 1 MB" in refused.text) == (413, True)
    assert [send(client, b"x").status_code for _ in range(30)] == [200] * 29 + [429]
