"""The two studies, as types of run."""

from django.utils.translation import gettext_lazy as _

from calibrations.framework.outcome import Evaluation
from calibrations.framework.study_type import Rating, StudyType
from calibrations.reports.blocks import Report
from calibrations.reports.quantities import Quantity, Result, Results

from .computations import GAUGE_RR, GAUGE_TYPE_1
from .computations.crossed import CrossedResult
from .computations.type_one import TypeOneResult
from .entry.forms import CrossedForm, TypeOneForm
from .report import crossed, type_one


class CrossedStudy(StudyType):
    computation = GAUGE_RR
    form = CrossedForm
    label = _("Gauge R&R study")
    document_title = _("Gauge study report")
    subject_field = "characteristic"
    method = _(
        "Several operators measure the same parts repeatedly. The crossed study is analysed by analysis of "
        "variance, as in AIAG's Measurement Systems Analysis, 4th edition."
    )

    def rating(self, result: CrossedResult) -> Rating:
        return crossed.rating(result)

    def report(self, evaluation: Evaluation) -> Report:
        return crossed.report(evaluation)

    def results(self, evaluation: Evaluation) -> Results:
        result, unit = evaluation.result, evaluation.entry.get("unit", "")
        quantities = [
            Quantity("repeatability", _("Repeatability"), result.repeatability, unit),
            Quantity("reproducibility", _("Reproducibility"), result.reproducibility, unit),
            Quantity("grr", _("Gauge R&R"), result.grr, unit),
            Quantity("part_variation", _("Parts"), result.part_variation, unit),
            Quantity("percent_of_variation", _("% of the variation"), result.percent_of_variation, "%"),
            Quantity("percent_of_tolerance", _("% of the tolerance"), result.percent_of_tolerance, "%"),
        ]
        return Results([Result("gauge_study", self.label, quantities)])


class TypeOneStudy(StudyType):
    computation = GAUGE_TYPE_1
    form = TypeOneForm
    label = _("Type 1 gauge study")
    document_title = _("Gauge study report")
    subject_field = "characteristic"
    method = _(
        "One operator measures one standard repeatedly. The scatter and the bias "
        "are compared with 20 % of the tolerance of the parts."
    )

    def rating(self, result: TypeOneResult) -> Rating:
        return type_one.rating(result)

    def report(self, evaluation: Evaluation) -> Report:
        return type_one.report(evaluation)

    def results(self, evaluation: Evaluation) -> Results:
        result, unit = evaluation.result, evaluation.entry.get("unit", "")
        quantities = [
            Quantity("repeatability", _("Repeatability"), result.standard_deviation, unit),
            Quantity("bias", _("Bias"), result.bias, unit),
            Quantity("cg", "Cg", result.cg),
            Quantity("cgk", "Cgk", result.cgk),
        ]
        return Results([Result("gauge_study", self.label, quantities)])


STUDY_TYPES = [CrossedStudy(), TypeOneStudy()]
