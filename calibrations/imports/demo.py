"""The demo's import: an older spectrometer's logbook, with a drift, a failure and its correction."""

from datetime import date, timedelta

import numpy as np

from calibrations.demo.stage import Stage
from calibrations.models import Import, Signature
from instruments.models import SettingsCombination

from . import review, workflow

_REGISTER = (
    "Asset no.,Name,Manufacturer,X-ray source,Analyser mode,Pass energy (eV),Emission angle,Tolerance,Interval,"
    "Correction strategy\n"
    "XPS-09,Teaching spectrometer,Simulated maker,Mg,fat,25,45,0.2,120,post-acquisition\n"
)
#: Au 4f₇/₂, Cu 2p₃/₂ and Cu L₃VV with Mg Kα, in eV.
_LINES_EV = (83.95, 932.62, 334.90)
#: The scale's error at each check, and whether the lab corrected it.
_CHECKS = [(0.02, ""), (0.05, ""), (0.08, ""), (0.12, ""), (0.19, "yes"), (0.20, ""), (0.22, ""), (0.21, "")]
_DAYS_AGO, _INTERVAL_DAYS = 20, 110


def _logbook(last_day: date) -> bytes:
    random, first_day = np.random.default_rng(9), last_day - timedelta(_INTERVAL_DAYS * len(_CHECKS))

    def row(day: date, error_ev: float, lines: int, corrected: str) -> str:
        readings = [f"{each + error_ev + random.normal(0, 0.008):.3f}" for each in _LINES_EV[:lines]]
        return ",".join([day.isoformat(), "Demo Technician", *readings, *[""] * (3 - lines), corrected])

    rows = [row(first_day, 0, 3, "yes") for _round in range(7)]
    for number, (error_ev, corrected) in enumerate(_CHECKS, 1):
        rows.append(row(first_day + timedelta(_INTERVAL_DAYS * number), error_ev, 2, corrected))
    headings = "Date,Operator,Au 4f7/2 (eV),Cu 2p3/2 (eV),Cu L3VV (eV),Corrected"
    return "\n".join(["Simulated logbook of XPS-09", headings, *rows, ""]).encode()


def plan_demo(stage: Stage) -> None:
    def upload_register() -> None:
        blank = workflow.blank(Import.Subject.INSTRUMENTS, "xps")
        workflow.upload(stage.manager, blank, "simulated-register.csv", _REGISTER.encode())

    def upload_logbook() -> None:
        combination = SettingsCombination.objects.get(instrument__asset_number="XPS-09")
        content = _logbook(stage.moment(_DAYS_AGO + 5, 12).date())
        blank = workflow.blank(Import.Subject.READINGS, combination=combination)
        workflow.upload(stage.technician, blank, "simulated-logbook.csv", content)

    def confirm() -> None:
        record = Import.objects.latest("pk")
        report = workflow.status_of(record).report
        assert report
        workflow.confirm(record.author, record, report.confirmation)

    def approve() -> None:
        comment = "Compared with the simulated logbook."
        review.decide(stage.signer, Import.objects.latest("pk"), Signature.Meaning.APPROVED, comment)

    for step, act in enumerate([upload_register, confirm, upload_logbook, confirm, approve]):
        stage.on(_DAYS_AGO, act, hour=9 + step / 2)
