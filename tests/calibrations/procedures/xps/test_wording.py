import pytest

from calibrations.evaluation.assess import assess
from calibrations.metrology.control import Verdict
from calibrations.metrology.xps.lines import Source
from calibrations.metrology.xps.scale import Correction, Strategy
from calibrations.procedures.xps.report.wording import against_limits, formula
from tests.lab import check_readings


@pytest.mark.parametrize(
    ("offset", "words"),
    [
        (0.12, "increase the work function by 0.120 eV, so that every binding energy reads 0.120 eV lower"),
        (-0.12, "decrease the work function by 0.120 eV, so that every binding energy reads 0.120 eV higher"),
    ],
)
@pytest.mark.parametrize("strategy", ["mid-scale", "element"])
def test_technician_is_told_which_way_readings_must_move(lab, offset, words, strategy):
    lab.initial(approve=False)
    run = lab.draft("xps-check", check_readings(offset) | {"strategy": strategy, "element_ev": "285"})
    assert words in " ".join(run.type.report(assess(run).evaluation).advice)


@pytest.mark.parametrize(("offset", "is_needed"), [(0.0, False), (0.09, False), (0.11, True), (0.3, True)])
def test_a_correction_is_advised_only_from_the_warning_limit(lab, offset, is_needed):
    # U₉₅ is 0.037 eV and the warning limit 0.14 eV, so the limit lies at an offset of 0.103 eV.
    lab.initial(approve=False)
    run = lab.draft("xps-check", check_readings(offset))
    report = run.type.report(assess(run).evaluation)
    assert (report.advice != ["No correction is needed."]) == is_needed
    assert ("To correct" in " ".join(report.advice)) == is_needed
    assert ("To correct" in " ".join(report.optional_steps)) != is_needed


def test_figure_just_past_a_limit_is_not_rounded_onto_it():
    assert against_limits(0.20004, 0.037, 0.2, Verdict.OUT_OF_TOLERANCE).startswith("0.20004 eV, beyond")


def test_rounding_noise_is_no_coefficient():
    assert formula(Correction(Source.AL, Strategy.POST_ACQUISITION, 3e-17, -0.05)) == "−0.0500 eV"
