"""A lab with a row in every guarded table, and an approved run of every procedure."""

from calibrations.certificates import seal_keys
from calibrations.desk import feed
from calibrations.desk.labels.workflow import labels_for
from calibrations.drift import workflows as signals
from calibrations.drift.analysis import analyse
from calibrations.studies.workflows import drafts as studies
from calibrations.workflows import nonconformities, review
from labqa.accounts.models import Lab
from tests.calibrations.certificates.keys import as_pem, certified
from tests.calibrations.drift.histories import shifted
from tests.calibrations.imports import files as imports
from tests.calibrations.procedures.comparison import bench as comparison
from tests.calibrations.procedures.ftir import bench as ftir
from tests.calibrations.procedures.ion_gauge import gauges
from tests.calibrations.procedures.xrd.diffractometer import peaks_draft as xrd_draft
from tests.calibrations.procedures.xrf import gauge as xrf
from tests.calibrations.studies import small
from tests.labqa.backup.history import fill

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

    gauge = gauges.Gauge(lab)
    gauge.calibrate("2025-01-20")
    gauge.meter("2025-01-21", 10)
    gauge.observe("2025-03-01")
    gauge.report(gauges.LAYOUT, LOG)
    opened = gauge.calibrate("2025-03-10", 1.3).nonconformity
    nonconformities.update(lab.technician, opened, "Contamination", "One report is in doubt.", "Degassed")
    nonconformities.close(lab.signer, opened)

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
