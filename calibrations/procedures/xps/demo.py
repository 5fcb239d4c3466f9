"""Two years of three simulated spectrometers: steady drift, a warning, a failure and its repair."""

from datetime import timedelta
from functools import partial

import numpy as np

from calibrations.demo import equipment
from calibrations.demo.stage import FIRST_DAY, Stage
from calibrations.drift import workflows as drift
from calibrations.drift.cache import analysis_of
from calibrations.evaluation.assess import assess
from calibrations.metrology.control import Verdict
from calibrations.metrology.xps.lines import END_LINES, Line, Source
from calibrations.models import CalibrationRun, Nonconformity
from calibrations.workflows import amend, nonconformities
from instruments import workflows as register
from instruments.models import Instrument, ReferenceStandard, ServiceEvent, StandardCertificate
from labqa import clock

from .simulation import Spectrometer


def _add_foils(stage: Stage) -> list[ReferenceStandard]:
    foils = []
    for code, metal in (("AU-01", "Gold"), ("CU-01", "Copper"), ("AG-01", "Silver")):
        foil = ReferenceStandard(code=code, name=f"{metal} foil", maker=equipment.SUPPLIER, kind="xps")
        foils.append(register.save_standard(stage.manager, foil))
        for issue, days_ago in enumerate((FIRST_DAY, 200), start=1):
            start = stage.moment(days_ago, 9).date()
            certificate = StandardCertificate(
                standard=foil,
                number=f"SIM-{code}-{issue}",
                issuer=equipment.SUPPLIER,
                traceability="Simulated assay",
                valid_from=start,
                valid_until=start + timedelta(560),
                values=[
                    {"quantity": "Purity", "value": "99.99", "uncertainty": "0.01", "k": "2", "unit": "%"}
                ],
            )
            scan = (
                f"{certificate.number}.txt",
                f"Simulated certificate {certificate.number}: purity 99.99 %\n".encode(),
            )
            stage.on(days_ago, partial(register.add_certificate, stage.manager, certificate, scan), hour=9)
    return foils


class Bench:
    """One settings combination, with the spectrometer behind it."""

    def __init__(
        self,
        stage: Stage,
        instrument: Instrument,
        foils: list[ReferenceStandard],
        spectrometer: Spectrometer,
        schedule: dict[str, str],
        drift_ev_per_month: tuple[float, float],
    ) -> None:
        settings = {
            "source": spectrometer.source.value,
            "mode": "fat",
            "pass_energy_ev": f"{spectrometer.pass_energy_ev:g}",
            "lens": "Standard",
            "emission_angle_deg": "45",
        }
        self.combination = register.add_combination(stage.manager, instrument, "", settings, schedule)
        self.stage, self.foils, self.spectrometer, self.rate = stage, foils, spectrometer, drift_ev_per_month
        self.mono, self.drifted_until = spectrometer.source is Source.AL_MONO, clock.now()
        self.last: CalibrationRun

    def _entry(self, lines: list[Line], rounds: int, typed: bool) -> dict[str, str]:
        silver = Line.AG in lines
        entry = {
            f"standards.{foil.pk}": "on" if silver or foil.code != "AG-01" else "" for foil in self.foils
        }
        entry |= {
            "conditions.temperature_c": f"{self.spectrometer.random.normal(21.5, 0.4):.1f}",
            "conditions.warm_up_h": "4",
            "conditions.foil_purity_percent": "99.99",
            "conditions.contamination_start_percent": "0.8",
            "conditions.contamination_end_percent": "1.4",
        }
        cells = [(line, index) for index in range(rounds) for line in lines] if typed else []
        return entry | {
            f"readings_ev.{line}.{index}": f"{self.spectrometer.reading(line):.3f}" for line, index in cells
        }

    def _measure(
        self, run_type: str, lines: list[Line], rounds: int, apply: bool | None, approved: bool
    ) -> None:
        months = (clock.now() - self.drifted_until) / timedelta(days=30.4)
        self.spectrometer.shift(self.rate[0] * months, self.rate[1] * months)
        self.drifted_until = clock.now()
        name = f"simulated-{clock.now():%Y-%m-%d-%H%M}.vms"
        files = [(name, self.spectrometer.vamas(lines, rounds, clock.now()))] if self.mono else []
        run = self.stage.draft(self.combination, run_type)
        self.stage.fill(run, self._entry(lines, rounds, typed=not files), files)
        evaluation = assess(run).evaluation
        assert evaluation
        apply = evaluation.result.status is not Verdict.IN_TOLERANCE if apply is None else apply
        self.stage.fill(run, {"as_left": "applied" if apply else "left"})
        if apply:
            self.spectrometer.shift(*[-evaluation.result.work_function_increase_ev] * 2)
        self.last = self.stage.submit(run, approved)

    def initial(self) -> None:
        self._measure("xps-initial", [*END_LINES, Line.AG if self.mono else Line.CU_AUGER], 7, True, True)

    def check(self, apply: bool | None = None, approved: bool = True) -> None:
        """Run a routine check. Unless `apply` says otherwise, the technician corrects only at the warning limit."""
        self._measure("xps-check", [*END_LINES, *[Line.CU_AUGER] * self.mono], 2, apply, approved)

    def plan_checks(self, first: int, last: int, every: int, hour: float, apply: bool | None = None) -> None:
        for days_ago in range(first, last - 1, -every):
            self.stage.on(days_ago, partial(self.check, apply), hour)

    def stability_study(self) -> None:
        entry = {
            "measured_at": f"{clock.now():%Y-%m-%d}T08:00",
            **{f"standards.{foil.pk}": "on" for foil in self.foils[:2]},
        }
        for hour in range(9):
            entry |= {
                f"elapsed_h.{hour}": str(hour),
                f"temperature_c.{hour}": f"{21.2 + 0.5 * np.sin(hour / 1.3):.1f}",
            }
            for line in END_LINES:
                entry[f"readings_ev.{line}.{hour}"] = (
                    f"{self.spectrometer.reading(line) + 0.16 * np.exp(-hour / 1.1):.3f}"
                )
        run = self.stage.draft(self.combination, "xps-stability")
        self.stage.fill(run, entry)
        self.stage.submit(run)

    def set_drift_baseline(self, days_ago: int, points: int, reason: str) -> None:
        drift.set_baseline(
            self.stage.manager, self.combination, self.stage.moment(days_ago, 10), points, reason
        )

    def acknowledge(self, note: str) -> None:
        keys = [each.key for each in analysis_of(self.combination, self.stage.lab).open_signals]
        drift.acknowledge(self.stage.manager, self.combination, keys, note)

    def amend_temperature(self) -> None:
        run = amend.start_amendment(
            self.stage.technician, self.last, "The room temperature was copied from the wrong day."
        )
        self.stage.fill(run, {"conditions.temperature_c": "22.6"})
        self.stage.submit(run)


def _add_instrument(stage: Stage, number: int, name: str, location: str) -> Instrument:
    return equipment.add_instrument(
        stage,
        asset_number=f"XPS-{number:02}",
        name=name,
        kind="xps",
        model=f"Model {number}00",
        serial_number=f"SIM-{number:04}",
        location=location,
        owner="Surface analysis",
    )


def _record_service(stage: Stage, instrument: Instrument, kind: ServiceEvent.Kind, description: str) -> None:
    report = "simulated-service-report.txt", f"Simulated. {description}\n".encode()
    equipment.record_service(stage, instrument, kind, description, [report])


def _close_nonconformity(bench: Bench) -> None:
    nonconformity = nonconformities.update(
        bench.stage.technician,
        Nonconformity.objects.get(run__combination=bench.combination),
        cause="The analyser's high-voltage supply had become unstable.",
        impact="Three simulated jobs fall in the period. "
        "Two report only shifts within a spectrum and still hold; one quoted absolute energies.",
        action="The supply was replaced and the scale calibrated afresh. "
        "The affected job was measured again and its report reissued.",
    )
    nonconformities.close(bench.stage.signer, nonconformity)


def _schedule(tolerance: str, days: int, strategy: str, **more: str) -> dict[str, str]:
    return {"tolerance": tolerance, "interval_days": str(days), "strategy": strategy, **more}


def _plan(stage: Stage) -> None:
    foils, on, rng = _add_foils(stage), stage.on, np.random.default_rng
    first = _add_instrument(stage, 1, "Monochromated XPS", "Room 101")
    second = _add_instrument(stage, 2, "Twin-anode XPS", "Room 102")

    # The main spectrometer reaches the warning limit now and then, fails in its second year, and is repaired.
    main = Bench(
        stage,
        first,
        foils,
        Spectrometer(Source.AL_MONO, 20, (0.04, 0.09), 0.012, random=rng(1)),
        _schedule("0.2", 30, "mid-scale"),
        (0.017, 0.021),
    )
    on(FIRST_DAY, main.initial, hour=9)
    on(FIRST_DAY - 2, main.stability_study, hour=17)
    main.plan_checks(712, 208, 28, hour=10)
    on(
        430,
        partial(
            _record_service,
            stage,
            first,
            ServiceEvent.Kind.BAKE_OUT,
            "Baked for 24 h after a filament change.",
        ),
    )
    on(190, partial(main.spectrometer.shift, 0.14, 0.2))
    on(180, partial(main.check, apply=False))
    on(
        176,
        partial(
            _record_service,
            stage,
            first,
            ServiceEvent.Kind.REPAIR,
            "Replaced the analyser's high-voltage supply.",
        ),
    )
    on(175, partial(main.spectrometer.shift, -0.1, -0.24))
    on(174, main.initial)
    on(170, partial(_close_nonconformity, main))
    # It then drifts more slowly, and is forecast to reach the warning limit before its next check.
    on(175, partial(setattr, main, "rate", (0.008, 0.0115)))
    main.plan_checks(148, 8, 28, hour=10)
    on(
        FIRST_DAY - 1,
        partial(main.set_drift_baseline, FIRST_DAY - 1, 10, "The routine checks of a new instrument."),
    )
    on(
        179,
        partial(
            main.acknowledge,
            "The drift is dealt with by corrections. The jump is a fault: see the nonconformity.",
        ),
    )
    on(173, partial(main.set_drift_baseline, 176, 5, "The high-voltage supply was replaced."))

    # The Mg anode is corrected at every check, and is steady enough for a tighter tolerance. Its last check
    # awaits review.
    mg = Bench(
        stage,
        second,
        foils,
        Spectrometer(Source.MG, 25, (0.05, 0.09), 0.008, random=rng(2)),
        _schedule("0.2", 90, "post-acquisition"),
        (-0.004, -0.006),
    )
    on(FIRST_DAY, mg.initial, hour=11)
    mg.plan_checks(660, 80, 82, hour=11, apply=True)
    on(330, mg.amend_temperature)
    on(
        240,
        partial(
            register.change_schedule,
            stage.manager,
            mg.combination,
            _schedule("0.15", 90, "post-acquisition"),
            "The error budget allows a tighter tolerance.",
        ),
    )
    on(2, partial(mg.check, apply=True, approved=False))

    # The Al anode reached the warning limit at its last check, and was left so.
    al = Bench(
        stage,
        second,
        foils,
        Spectrometer(Source.AL, 25, (0.11, 0.07), 0.008, random=rng(3)),
        _schedule("0.2", 121, "element", element_ev="284.8"),
        (0.009, 0.006),
    )
    on(FIRST_DAY, al.initial, hour=13)
    al.plan_checks(630, 60, 112, hour=13, apply=True)
    on(20, partial(al.spectrometer.shift, 0.11, 0.1))
    on(9, partial(al.check, apply=False))

    def third() -> None:
        """Add the spectrometer that was bought last year.

        One combination is overdue, and the other has just failed.
        """
        instrument = _add_instrument(stage, 3, "Small-spot XPS", "Clean room")
        fine, coarse = (
            Bench(
                stage,
                instrument,
                foils,
                Spectrometer(Source.AL_MONO, energy, (0.02, -0.03), 0.009, random=rng(energy)),
                _schedule("0.2", 90, "post-acquisition"),
                (0.004, 0.007),
            )
            for energy in (26, 55)
        )
        for hour, bench in ((10, fine), (14, coarse)):
            on(270, bench.initial, hour)
            bench.plan_checks(186, 100, 85, hour, apply=True)
        on(30, partial(fine.check, apply=True))
        on(5, partial(fine.spectrometer.shift, -0.12, -0.22))
        on(1, partial(fine.check, apply=False, approved=False))

    on(270, third, hour=9)


def plan_demo(stage: Stage) -> None:
    stage.on(FIRST_DAY, partial(_plan, stage), hour=8.5)
