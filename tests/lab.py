"""A small lab for tests, driven through the real workflows."""

from datetime import UTC, datetime

from calibrations.workflows import amend, drafts, review, submit
from calibrations.workflows.signing import identify
from instruments import workflows as register
from instruments.models import Instrument, ReferenceStandard, ServiceEvent, StandardCertificate
from labqa.accounts import workflows as accounts
from labqa.accounts.models import Lab, User
from labqa.jobs import queue

PASSWORD = "correct horse battery"

SETTINGS = {"source": "al-mono", "mode": "fat", "pass_energy_ev": "20", "emission_angle_deg": "45"}
SCHEDULE = {"tolerance": "0.2", "interval_days": "30", "strategy": "post-acquisition"}

# Seven readings about each reference energy, off by 0, ±0.01 (three times each). So, by hand:
# every offset is 0, σ_R = √(6 × 0.01² / 6) = 0.01, ε = 0, m = 1 and U95 = 3.7 × 0.01 = 0.037 eV.
SCATTER = (0.01, -0.01, -0.01, 0, 0.01, 0.01, -0.01)
REFERENCES = {"au_4f7": 83.96, "cu_2p3": 932.62, "ag_3d5": 368.21}


def at(text):
    """Parse a UTC instant from 'YYYY-MM-DD' (noon) or 'YYYY-MM-DD HH:MM'."""
    return datetime.fromisoformat(text if len(text) > 10 else f"{text} 12:00").replace(tzinfo=UTC)


def initial_readings(offset=0.0):
    return {
        f"readings_ev.{line}.{index}": f"{reference + offset + scatter:.3f}"
        for line, reference in REFERENCES.items()
        for index, scatter in enumerate(SCATTER)
    }


def check_readings(offset=0.0):
    """With U95 = 0.037 and δ = 0.2 eV, a drift of 0.103 eV is a warning and above 0.163 eV a failure."""
    return {f"readings_ev.{line}.0": f"{REFERENCES[line] + offset:.3f}" for line in ("au_4f7", "cu_2p3")}


class SmallLab:
    """A lab with one user for each role, and one XPS with one settings combination."""

    def __init__(self):
        admin = User(username="admin", name="The Administrator")
        self.admin = accounts.set_up(Lab(pk=1, name="Test Laboratory"), admin, PASSWORD)
        self.technician = self.add_user("technician", "technician")
        self.manager = self.add_user("manager", "manager")
        self.auditor = self.add_user("auditor", "auditor")
        self.combination = self.add_combination("XPS-01")
        self.instrument = self.combination.instrument

    def add_user(self, login, *roles):
        user = User(username=login, name=f"The {login.title()}", roles=list(roles))
        return accounts.save_user(self.admin, user, PASSWORD)

    def set_policy(self, **values):
        profile = Lab.current()
        vars(profile).update(values)
        accounts.save_lab(self.admin, profile)

    def add_combination(self, asset_number, name="Spectrometer", settings=None, schedule=None):
        instrument = register.save_instrument(
            self.manager, Instrument(asset_number=asset_number, name=name, kind="xps")
        )
        return register.add_combination(
            self.manager, instrument, "", SETTINGS | (settings or {}), SCHEDULE | (schedule or {})
        )

    def add_standard(self, code="AU-01", name="Gold foil", valid_from="2020-01-01", valid_until=None):
        standard = register.save_standard(self.manager, ReferenceStandard(code=code, name=name))
        self.certify(standard, f"{code}/1", valid_from, valid_until)
        return standard

    def certify(self, standard, number, valid_from, valid_until=None):
        certificate = StandardCertificate(
            standard=standard,
            number=number,
            issuer="A supplier",
            valid_from=at(valid_from).date(),
            valid_until=valid_until and at(valid_until).date(),
        )
        return register.add_certificate(
            self.manager, certificate, ("scan.pdf", f"%PDF-1.4 {number}".encode())
        )

    def service(self, kind, when, files=()):
        event = ServiceEvent(
            instrument=self.instrument, kind=kind, occurred_at=at(when), description="Work was done."
        )
        return register.record_service(self.technician, event, files)

    def draft(self, run_type, entry=None, *, when=None, files=(), by=None, combination=None):
        by = by or self.technician
        run = drafts.start(by, combination or self.combination, run_type)
        drafts.save(
            by, run, run.entry | ({"measured_at": at(when).isoformat()} if when else {}) | (entry or {})
        )
        assert drafts.attach(by, run, files) == []
        return run

    def submit(self, run, approve=True):
        with queue.run_inline():
            try:
                submit.submit(run.author, run)
            except submit.Unconfirmed as questioned:
                submit.submit(run.author, run, confirmation=questioned.assessment.confirmation)
        run.refresh_from_db()
        return self.approve(run) if approve else run

    def initial(
        self, when="2025-01-10", offset=0.0, *, as_left="applied", approve=True, entry=None, **options
    ):
        entry = initial_readings(offset) | {"as_left": as_left} | (entry or {})
        return self.submit(self.draft("xps-initial", entry, when=when, **options), approve)

    def check(self, when, offset=0.0, *, as_left="left", approve=True, entry=None, **options):
        entry = check_readings(offset) | {"as_left": as_left} | (entry or {})
        return self.submit(self.draft("xps-check", entry, when=when, **options), approve)

    def amend(self, run, changes, reason="A reading was mistyped.", approve=True):
        copy = amend.start_amendment(self.technician, run, reason)
        drafts.save(self.technician, copy, copy.entry | changes)
        self.submit(copy, approve)
        run.refresh_from_db()
        return copy

    @property
    def signer(self):
        return identify(self.manager, PASSWORD)

    def approve(self, run):
        with queue.run_inline():
            review.approve(self.signer, run)
        run.refresh_from_db()
        return run
