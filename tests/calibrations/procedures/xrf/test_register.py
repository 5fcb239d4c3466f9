"""Settings, schedules, and what is read from a standard's certificate."""

from decimal import Decimal

import pytest

from calibrations.framework.context import Standard
from calibrations.procedures.xrf.coatings.pairs import PAIRS
from calibrations.procedures.xrf.settings import ScheduleForm, SettingsForm
from calibrations.procedures.xrf.standards import certified
from labqa.exceptions import InputError
from tests.calibrations.procedures.xrf.gauge import SETTINGS, thickness


def read(*values, coating="Au"):
    return certified(Standard(1, "S-1", "A standard", list(values)), coating)


def test_a_listed_pair_brings_its_range_from_table_c1():
    form = SettingsForm(SETTINGS | {"pair": "snpb-on-cu-ni", "range_to_um": ""})
    assert form.is_valid()
    assert form.describe(form.values())[:2] == [("Coating", "SnPb on Cu or Ni"), ("Range", "0–25 µm")]
    assert len(PAIRS) == 21


def test_another_pair_needs_its_names_and_range():
    form = SettingsForm(SETTINGS | {"pair": "other", "coating": "Cr", "range_to_um": ""})
    assert set(form.errors) == {"substrate", "range_to_um"}


def test_a_schedule_with_no_mpe_keeps_no_rule_and_may_run_over_a_year():
    form = ScheduleForm({"interval_days": "730", "tolerance_unit": "percent", "decision_rule": "binary"})
    assert form.is_valid()
    assert form.values() == {"interval_days": "730"}


def test_an_mpe_is_above_zero_and_has_a_unit():
    assert set(ScheduleForm({"interval_days": "365", "tolerance": "0"}).errors) == {
        "tolerance",
        "tolerance_unit",
    }


@pytest.mark.parametrize(
    ("value", "unit"),
    [
        ("508", "nm"),
        ("0.508", "μm"),
        ("0.508", "um"),
        ("20", "µin"),
        ("0.02", "mils"),
        ("5080", "Å"),
        ("0.000508", "mm"),
    ],
)
def test_a_thickness_is_read_in_any_unit_of_length(value, unit):
    found = read(thickness(value, unit, uncertainty=str(Decimal(value) / 50), k="2"))
    assert (found.thickness_um, found.expanded_um) == (Decimal("0.508"), Decimal("0.01016"))


def test_the_layer_that_the_settings_measure_is_taken():
    layers = thickness("0.5", quantity="Gold on Ni"), thickness("4", quantity="Ni thickness")
    assert [read(*layers, coating=each).thickness_um for each in ("Au", "Ni")] == [0.5, 4]
    assert read(layers[1]).other_coating == "Ni thickness"


@pytest.mark.parametrize(
    ("values", "why"),
    [
        ([], "no certified thickness"),
        ([thickness("10", "mm", "Diameter"), thickness("99.9", "%", "Purity")], "no certified thickness"),
        ([thickness("1"), thickness("2")], "several thicknesses"),
        ([thickness("0")], "cannot be used"),
        ([thickness("500", quantity="Au substrate")], "no certified thickness"),
        ([thickness("500", quantity="Substrate thickness under Au")], "no certified thickness"),
        ([thickness("1"), thickness("0.08", quantity="Uncertainty")], "row of its own"),
        ([thickness("1"), thickness("0.08", quantity="Au thickness uncertainty")], "row of its own"),
        ([thickness("1"), thickness("8", "%", "Relative uncertainty")], "row of its own"),
        ([thickness("1", uncertainty="0.02"), thickness("8", "%", "U95")], "row of its own"),
        ([thickness("1.00", uncertainty="2", k="2")], "not plausible"),
        ([thickness("1000", "nm", uncertainty="0.02", k="2")], "not plausible"),
        ([thickness("1", uncertainty="0.02", k="0.95")], "coverage factor"),
        ([thickness("1", uncertainty="0.02", k="95")], "coverage factor"),
    ],
)
def test_an_unusable_certificate_says_why(values, why):
    with pytest.raises(InputError, match=why):
        read(*values)


@pytest.mark.parametrize(
    "quantity",
    [
        "Thickness of Au on Ni substrate",
        "Au thickness (Cu substrate)",
        "Cu substrate, gold",
        "Au (substrate: Ni)",
    ],
)
def test_a_row_may_name_the_substrate_beside_its_coating(quantity):
    layers = thickness("1", quantity=quantity), thickness("4", quantity="Ni thickness")
    assert [read(*layers, coating=each).thickness_um for each in ("Au", "Ni")] == [1, 4]
    assert read(layers[0]).other_coating == ""


def test_an_uncertainty_row_that_agrees_or_is_of_something_else_does_no_harm():
    others = thickness("2", "%", "Relative uncertainty"), thickness("0.3", quantity="Ni uncertainty")
    assert read(thickness("1", uncertainty="0.02", k="2"), *others).expanded_um == Decimal("0.02")
