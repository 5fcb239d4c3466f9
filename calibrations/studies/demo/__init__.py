"""Two studies: the NIST round robin on oxygen in silicon, approved, and a simulated one that awaits review."""

from calibrations.demo.stage import Stage
from calibrations.studies.workflows import review

from . import round_robin, simulated


def plan_demo(stage: Stage) -> None:
    def reanalyse() -> None:
        study = round_robin.set_up(stage.coordinator)
        round_robin.exclude_as_published(stage.coordinator, study)
        comment = "The exclusions are those of the publication."
        stage.on(734, lambda: review.approve(stage.signer, study, study.version, comment))

    stage.on(735, reanalyse)
    stage.on(3, lambda: simulated.set_up(stage.coordinator))
