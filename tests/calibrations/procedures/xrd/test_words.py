import pytest

from calibrations.evaluation.amendment_diff import entry_rows
from calibrations.evaluation.assess import assess
from calibrations.procedures.xrd.report.wording import advice
from calibrations.procedures.xrd.standards import axis_of
from instruments.models import ReferenceStandard
from tests.calibrations.procedures.xrd.silicon import SILICON, draft


@pytest.mark.parametrize(
    ("quantity", "axis"),
    [("点阵参数 a", "a"), ("晶格常数c", "c"), ("晶胞参数a（22.5 ℃）", "a"), ("晶粒尺寸", "")],
)
def test_a_cell_edge_is_known_by_its_chinese_names(quantity, axis):
    assert axis_of(quantity) == axis


def test_a_failure_from_the_uncertainty_alone_does_not_advise_aligning(lab):
    result = assess(draft(lab, values=[SILICON[0] | {"uncertainty": "0.05"}])).evaluation.result
    steps = " ".join(advice(result))
    assert result.status == "out-of-tolerance"
    assert "no alignment would give a clear pass" in steps
    assert "have the goniometer aligned" not in steps


def test_the_standard_is_shown_by_its_name_and_not_by_its_id(lab):
    run = draft(lab)
    standard = ReferenceStandard.objects.get(pk=run.entry["standard"])
    assert dict(entry_rows(run))["Reference standard"] == f"{standard.code} {standard.name}"
