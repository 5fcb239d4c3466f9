"""The laboratories' biases from approved studies, for use in uncertainty budgets."""

from dataclasses import dataclass

from .models import Study, StudyState


@dataclass(frozen=True)
class LabBias:
    study_id: int
    study: str
    #: The laboratory's name, or its code in a study that shows codes only.
    lab: str
    #: Both figures are fractions of the level. A laboratory that reads high has a positive bias.
    relative_bias: float
    relative_standard_uncertainty: float


def approved_biases() -> list[LabBias]:
    """List the biases with exclusions applied, the newest study first. Those without an uncertainty are left
    out.
    """
    approved = (
        Study.objects.filter(state=StudyState.APPROVED).defer(*Study.BULKY).order_by("-approved_at", "-pk")
    )
    stored = dict(approved.values_list("pk", "result__with_exclusions__biases"))
    found = []
    for study in approved.filter(pk__in=stored):
        labs, biases = study.labs(), stored[study.pk]
        found += [
            LabBias(
                study_id=study.pk,
                study=f"{study} {study.title}",
                lab=labs.shown(code),
                relative_bias=float(biases[code]["relative"]),
                relative_standard_uncertainty=float(biases[code]["relative_uncertainty"]),
            )
            for code in labs.ordered(biases)
            if biases[code]["relative_uncertainty"] is not None
        ]
    return found
