from types import SimpleNamespace

import pytest

from calibrations.workflows import nonconformities, review
from tests.calibrations.export.archives import check_from_file


@pytest.fixture
def story(lab):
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
    return SimpleNamespace(**locals())
