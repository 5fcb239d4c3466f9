"""A lab with a row in every guarded table, and an approved run of every procedure."""

from datetime import date

from calibrations.certificates import seal_keys
from calibrations.desk import feed
from calibrations.desk.labels.workflow import labels_for
from calibrations.drift import workflows as signals
from calibrations.drift.analysis import analyse
from calibrations.procedures.outside.shipments import workflows as shipments
from calibrations.studies.workflows import drafts as studies
from calibrations.workflows import competence, nonconformities, nonconformity_parts, review
from calibrations.workflows.approve_together import approve_together
from calibrations.workflows.standards import serve_as_standard
from instruments.documents import workflows as documents
from instruments.models import Team
from instruments.schedules.planning import save_team, set_working_days
from instruments.schedules.working_days import MONDAY_TO_FRIDAY
from labqa import clock
from labqa.accounts.models import Lab
from tests import equipment, register
from tests.calibrations.certificates.keys import as_pem, certified
from tests.calibrations.drift.histories import shifted
from tests.calibrations.gauge_studies import studies as gauge_studies
from tests.calibrations.imports import files as imports
from tests.calibrations.nonconformities import work
from tests.calibrations.procedures.comparison import bench as comparison
from tests.calibrations.procedures.ftir import bench as ftir
from tests.calibrations.procedures.ion_gauge import gauges
from tests.calibrations.procedures.lab_test import bench as own
from tests.calibrations.procedures.outside import trips
from tests.calibrations.procedures.xrd.diffractometer import peaks_draft as xrd_draft
from tests.calibrations.procedures.xrf import gauge as xrf
from tests.calibrations.studies import small
from tests.calibrations.watchers.folders import FRIDGE_COLUMNS, Watched, log
from tests.lab import at
from tests.labqa.backup.history import PDF, fill
from tests.labqa.timestamps.local_authority import local_authority

LOG = "Time,Pressure\n2025-02-01 10:00,1e-4\n2025-02-01 10:01,OFF\n2025-02-01 10:02,2e-4\n"


def fill_everything(lab):
    fill(lab)
    lab.set_policy(self_approval=True, simulated=True)

    thickness = xrf.Gauge(lab).calibrate()
    lab.amend(thickness, {"notes": "Amended"})
    lab.submit(xrd_draft(lab))
    infrared = ftir.Bench(lab)
    infrared.check("2025-02-01")
    infrared.measure("2025-02-10", specimen="Wafer 1")
    comparison.Bench(lab).run("2025-02-01", comparison.readings("as_found", *comparison.GOOD))
    scale = own.scale_bench(lab, certifies="error", certified_at="shown")
    scale.run(own.shown(*own.GOOD) | own.adjusted(own.shown(*own.GOOD)))
    serve_as_standard(lab.manager, scale.task)
    own.Bench(lab).run(own.numbers(t="5.0"))
    own.Bench(lab, own.CHECKLIST, "lab-maintenance", "IT-02").run({"fields.clean.answer": "no"})

    gauge = gauges.Gauge(lab)
    gauge.calibrate("2025-01-20")
    gauge.meter("2025-01-21", 10)
    gauge.observe("2025-03-01")
    gauge.report(gauges.LAYOUT, LOG)
    opened = gauge.calibrate("2025-03-10", 1.3).nonconformity
    nonconformities.update(lab.technician, opened, "Contamination", "One report is in doubt.", "Degassed")
    _follow_up(lab, opened)

    noisy = infrared.check("2025-02-15", {"checks.noise.value": "0.9"}, approve=False)
    review.reject(lab.signer, noisy, "The shutter was closed.", in_error=True)

    study = small.draft(lab.manager)
    small.exclude_the_wild_one(lab.manager, study)
    studies.amend(lab.manager, small.approve(lab, study), "More results are to come.")

    watched = shifted(lab, lab.add_combination("XPS-02"))
    signals.acknowledge(lab.manager, watched, [analyse(watched, Lab.current()).signals[0].key], "A new foil.")

    history = imports.as_csv([*imports.initial("15.01.2024"), imports.check("15.02.2024")])
    imports.sign(lab, imports.bring_in(lab, history, combination=lab.add_combination("XPS-03")))

    feed.create(lab.manager)
    labels_for(lab.manager, [lab.instrument])
    seal_keys.install(lab.admin, as_pem(*certified()), "")
    _add_ordinary_equipment(lab)
    with local_authority() as authority:
        authority.stamp_trail("2025-12-01")


def _follow_up(lab, opened):
    work.use(lab, opened.instrument, "J-1", "2025-02-20")
    nonconformities.assign(lab.manager, opened, lab.technician, date(2025, 4, 1))
    nonconformity_parts.decide_the_rest(lab.technician, opened, "stands", "Only the decade mattered.")
    nonconformity_parts.attach(lab.technician, opened, [("report.pdf", PDF)])
    nonconformity_parts.finish(lab.technician, work.plan(lab, opened))
    nonconformities.close(lab.signer, opened)
    nonconformity_parts.finish(lab.manager, work.plan(lab, opened, "check"), "It has held.", "worked")
    nonconformities.report_fault(lab.technician, opened.instrument, "The cable is worn.", "usable")


def _add_ordinary_equipment(lab):
    with clock.set_to(at("2025-02-01")):
        set_working_days(lab.manager, MONDAY_TO_FRIDAY, "DE", [date(2025, 12, 24)])
        team = save_team(lab.manager, Team(name="Morning round", members=[lab.technician.pk]))
        fridges, price = register.add_type(lab, "Fridge"), register.add_field(lab)
        register.add_default_check(lab, fridges, team=team)
        fridge = register.register_item(
            lab, type=fridges, site=register.add_site(lab), custom={price.key: "240.00"}
        )
        sop = documents.add_document(lab.manager, fridges, "SOP 12", ("sop.pdf", PDF), "A")
        documents.add_photo(lab.technician, fridge, equipment.photo())
        daily, defrost = fridge.combinations.get(), equipment.add_maintenance(lab, fridge)
        yearly = equipment.add_outside(lab, fridge, planning={"carried_due": date(2025, 3, 15)})
        competence.grant(lab.manager, lab.technician, "check", "Trained", upload=("training.pdf", PDF))
    passes = [equipment.do_check(lab, daily, day).pk for day in ("2025-02-03", "2025-02-04")]
    approve_together(lab.signer, passes)
    equipment.do_maintenance(lab, defrost, "2025-02-04")
    with clock.set_to(at("2025-02-05")):
        watched = Watched(lab, "*.csv", daily, "check", submits_itself=True, **FRIDGE_COLUMNS)
        watched.send("today.csv", log("2025-02-05 09:00,5.0"))
        watched.send("other.csv", b"Sample,Mass\nA,1\n")
    gauge_studies.crossed(lab, yearly, "2025-02-04")
    gauge_studies.type_one(lab, yearly, "2025-02-04")
    with clock.set_to(at("2025-02-05")):
        documents.add_revision(lab.manager, sop, ("sop.pdf", PDF + b"B"), "B")

    shipment = trips.send(lab, yearly)
    with clock.set_to(at("2025-03-18")):
        shipments.chase(lab.technician, shipment, date(2025, 3, 20))
    trips.take_back(lab, shipment)
    trips.record(lab, shipment, approve=True, **trips.grid("Shelf|5|°C|5.2||0.1|1"))
