"""From an empty register to an approved certificate, through the API alone."""

import hashlib
import io
import zipfile
from datetime import timedelta

import pytest
from pypdf import PdfReader

from labqa import clock
from labqa.accounts import workflows as accounts
from labqa.accounts.models import Lab, User
from tests.calibrations.api.client import Api, upload
from tests.lab import PASSWORD, REFERENCES, SCATTER, SCHEDULE, SETTINGS
from tests.shared import shared_file

pytestmark = [pytest.mark.postgresql, pytest.mark.real_pdf]


def test_from_an_empty_register_to_a_certificate_with_a_real_spectrum(db):
    spectrum = shared_file("data/xps/casa_specs_cu111_oxidation.vms").read_bytes()
    head = accounts.set_up(
        Lab(pk=1, name="Test Laboratory"), User(username="m", name="The Manager", roles=["manager"]), PASSWORD
    )
    hands = accounts.save_user(
        head, User(username="t", name="The Technician", roles=["technician"]), PASSWORD
    )
    manager, technician = Api(head), Api(hands)
    assert manager.get("combinations/")["count"] == 0

    instrument = manager.post(
        "instruments/", {"asset_number": "XPS-07", "name": "Spectrometer", "kind": "xps"}
    )
    combination = manager.post(
        "combinations/", {"instrument": instrument["id"], "settings": SETTINGS, "schedule": SCHEDULE}
    )
    assert combination["state"]["condition"] == "uncalibrated"
    foil = manager.post("standards/", {"code": "CU-01", "name": "Copper foil"})["id"]
    issued = manager.post(
        "standard-certificates/",
        {"standard": foil, "number": "A1", "issuer": "A supplier", "valid_from": "2020-01-01"},
    )

    entry = {
        "measured_at": (clock.now() - timedelta(days=20)).isoformat(),
        "readings_ev": {
            line: [round(energy + each, 3) for each in SCATTER] for line, energy in REFERENCES.items()
        },
        "standards": {foil: True},
        "as_left": "applied",
    }
    initial = technician.post(
        "runs/", {"combination": combination["id"], "run_type": "xps-initial", "entry": entry}
    )
    assert initial["assessment"]["result"]["u95_ev"] == pytest.approx(0.037, abs=1e-6)  # see tests/lab.py
    technician.post(f"runs/{initial['id']}/submit/")
    manager.post(f"runs/{initial['id']}/approve/", {"password": PASSWORD})

    check = technician.post("runs/", {"combination": combination["id"], "run_type": "xps-check"})
    path = f"runs/{check['id']}/"
    check = technician.post(path + "files/", form={"files": upload("copper.vms", spectrum)})
    assert check["assessment"]["missing"]["field"] == "readings_ev.au_4f7.0"
    check = technician.patch(
        path, {"entry": {"readings_ev.au_4f7.0": "83.97", "as_left": "left", "standards": {foil: True}}}
    )
    # The metal block's Cu 2p is at 932.702 eV (shared/cases/files-xps.json); the reference is 932.62 eV.
    assert check["assessment"]["result"]["drift_ev"] == pytest.approx(
        {"au_4f7": 0.01, "cu_2p3": 0.082}, abs=1e-3
    )
    technician.post(path + "submit/", {"confirmation": check["assessment"]["confirmation"]})
    check = manager.post(path + "approve/", {"password": PASSWORD})
    assert (check["state"], check["verdict"], check["baseline"]) == (
        "approved",
        "in-tolerance",
        initial["id"],
    )
    assert check["standards"] == [{"standard": foil, "standard_certificate": issued["id"]}]
    assert [(each["name"], each["holds"]) for each in check["signatures"]] == [("The Manager", True)]
    assert manager.download(f"{path}files/{check['files'][0]['id']}/") == spectrum
    assert (
        manager.post("compute/xps-check/", manager.get(path + "input/"))["result"]
        == check["assessment"]["result"]
    )

    state = manager.get(f"combinations/{combination['id']}/")["state"]
    assert (state["condition"], state["last_good_run"]) == ("calibrated", check["id"])
    certificate = manager.get(f"certificates/{check['certificate']}/")
    pdf = manager.download(f"certificates/{certificate['id']}/pdf/")
    text = " ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages)
    assert hashlib.sha256(pdf).hexdigest() == certificate["pdf_sha256"]
    assert all(each in text for each in (certificate["number"], "XPS-07", "932.702", "The Manager"))

    export = manager.get(f"exports/{manager.post('exports/')['id']}/")
    archive = manager.download(f"exports/{export['id']}/download/")
    assert hashlib.sha256(archive).hexdigest() == export["sha256"]
    with zipfile.ZipFile(io.BytesIO(archive)) as opened:
        assert spectrum in [opened.read(name) for name in opened.namelist()]
