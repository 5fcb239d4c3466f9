"""A study by code names no laboratory, wherever it is read. One by name is exported with its sources."""

import re
import zipfile

import pytest
from django.urls import reverse

from calibrations.export import archive
from calibrations.export.verify_archive import check_export
from calibrations.studies.biases import approved_biases
from calibrations.studies.workflows import drafts
from labqa.exceptions import InputError
from tests.calibrations.api.client import Api
from tests.calibrations.studies import small
from tests.lab import PASSWORD
from tests.pdf import text_of

pytestmark = pytest.mark.real_pdf

NAMES = re.compile("|".join([*small.BIASES, small.REFERENCE_LAB]), re.IGNORECASE)
TABS = ("", "-results", "-precision", "-consistency", "-bias", "-changes", "-conversion", "-input")


def exported(path):
    with path.open("wb") as target:
        archive.write(target)
    checked = check_export(path)
    assert checked.problem == ""
    with zipfile.ZipFile(path) as zipped:
        members = {name: zipped.read(name) for name in zipped.namelist()}
    texts = {
        n: " ".join(text_of(m)) if n.endswith(".pdf") else m.decode(errors="replace")
        for n, m in members.items()
    }
    return checked.summary, texts


def test_no_name_gets_out_once_codes_are_chosen(lab, client, tmp_path):
    lab.set_policy(self_approval=True)
    study = small.draft(lab.manager, range_limit="1")
    code = small.code_of(study, "Eastgate")
    small.exclude_the_wild_one(lab.manager, study)
    trail = f"{reverse('audit')}?subject={study.audit_key}"
    client.force_login(lab.auditor)
    assert "Eastgate" in client.get(trail).text

    drafts.update(lab.manager, study, by_code=True)
    with pytest.raises(InputError, match=f"Leave the name out: “{code} was late.”"):
        small.approve(lab, study, "EASTGATE was late.")
    small.approve(lab, study)

    pages = [reverse(f"study{tab}", args=[study.pk]) for tab in TABS]
    addresses = [*pages, f"{pages[0]}?results=all", f"{pages[1]}?download=results.csv", trail]
    addresses += [f"{pages[3]}?download=every-h-and-k.csv", reverse("study-lab", args=[study.pk, code])]
    seen = {address: client.get(address).getvalue().decode() for address in addresses}
    api, path = Api(lab.auditor), f"studies/{study.pk}/"
    seen |= {rest: str(api.get(path + rest)) for rest in ("", "results/", "analysis/?results=all")}
    seen |= {"report": " ".join(text_of(api.download(path + "pdf/"))), "biases": str(approved_biases())}
    assert [where for where, text in seen.items() if not re.search(r"L0[1-5]", text)] == [pages[5]]
    summary, members = exported(tmp_path / "export.zip")
    assert "recomputed 1 result" in summary
    assert [where for where, text in (seen | members).items() if NAMES.search(text)] == []

    secret = [reverse("study-key", args=[study.pk]), reverse("study-source", args=[study.batches.first().pk])]
    assert [client.get(each).status_code for each in secret] == [403, 403]
    client.force_login(lab.manager)
    assert all(b"Eastgate" in client.get(each).getvalue() for each in secret)


def test_a_study_by_name_from_the_api_to_the_export(lab, tmp_path):
    api = Api(lab.add_user("coordinator", "manager"))
    small.draft(lab.manager)  # a draft is no part of an export
    study = api.post("studies/", {"title": "Tin", "quantity": "Tin", "consensus_sets": "1-2"})
    path = f"studies/{study['id']}/"
    rows = [
        {"lab": name, "material": "A", "test_set": 1, "value": value}
        for name, value in (("Northwind", 1), ("Northwind", 3), ("Eastgate", 4), ("Eastgate", "40.0"))
    ]
    unreadable = {"method": "test", "results": [*rows, rows[0] | {"value": "x"}]}
    assert api.refusal("POST", path + "results/", unreadable)[::2] == (400, "results.4.value")
    api.post(path + "results/", {"method": "test", "results": rows})
    api.post(
        path + "results/",
        {"method": "reference", "results": [{"lab": "Keystone", "material": "A", "value": 6}]},
    )
    wild = next(each for each in api.rows(path + "results/") if each["value"] == "40.0")
    api.post(path + "exclusions/", {"result": wild["number"], "reason": "A slipped point."})
    codes = {each["name"]: each["code"] for each in api.get(path)["laboratories"]}
    assert api.refusal("PATCH", path, {"reference_sets": {codes["Keystone"]: "9"}})[0] == 400
    api.patch(path, {"reference_sets": {codes["Keystone"]: "1"}})
    edited = api.patch(path, {"unit": "g/kg"})
    assert (edited["consensus_sets"], edited["reference_sets"]) == (["1", "2"], {codes["Keystone"]: "1"})
    views = [api.get(f"{path}analysis/{query}")["analysis"] for query in ("", "?results=all")]
    assert [each["conversion"]["croarkin"]["value"] for each in views] == pytest.approx([6 / 3, 6 / 12])

    signed = {"password": PASSWORD, "version": edited["version"]}
    assert api.refusal("POST", path + "approve/", signed)[0] == 409
    assert Api(lab.manager).post(path + "approve/", signed)["state"] == "approved"
    _, members = exported(tmp_path / "export.zip")
    held = {
        name.split("/", 3)[3]: text for name, text in members.items() if name.startswith("records/studies/")
    }
    assert set(held) == {
        "index.html",
        "record.json",
        f"files/1-{study['number']}.pdf",
        "files/2-typed.csv",
        "files/3-typed.csv",
    }
    assert "Eastgate,A,1,,40.0" in held["files/2-typed.csv"]
    assert "A slipped point." in held["index.html"]
