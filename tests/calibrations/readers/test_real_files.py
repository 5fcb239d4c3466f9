import numpy as np
import pytest
from vamas import Vamas

from calibrations.readers import read
from labqa.exceptions import InputError
from tests.shared import shared_file


def regions(name):
    return read(shared_file(f"data/{name}").read_bytes()).regions


@pytest.mark.parametrize(
    "name",
    [
        "casa_scienta_peg.vms",
        "casa_specs_cu111_oxidation.vms",
        "kratos_arxps.vms",
        "kratos_casa_calib.vms",
        "kratos_multiplex.vms",
        "kratos_supra_niw.vms",
        "omicron_eis.vms",
        "phi_multipak_vamas.npl",
        "specs_regular.vms",
    ],
)
def test_every_block_agrees_with_the_vamas_package(name):
    # The package does not take blank lines before the identifier.
    blocks = Vamas(shared_file(f"data/xps/{name}").read_bytes().lstrip()).blocks
    for region, block in zip(regions(f"xps/{name}"), blocks, strict=True):
        y = block.corresponding_variables[0].y_values
        x = block.x_start + block.x_step * np.arange(len(y))
        if block.x_label.lower() == "kinetic energy":
            x = block.analysis_source_characteristic_energy - x
        assert region.y.tolist() == y
        np.testing.assert_allclose(region.x, x, rtol=0, atol=1e-8)
        assert region.sample == block.sample_identifier
        assert region.pass_energy_ev == block.analyzer_pass_energy_or_retard_ratio_or_mass_res
        assert (region.dwell_s, region.scans) == (
            block.signal_collection_time,
            block.num_scans_to_compile_block,
        )


def test_irregular_export_is_the_regular_one_as_a_rate_and_is_not_taken_for_counts():
    [irregular], [regular] = regions("xps/specs_irregular.vms"), regions("xps/specs_regular.vms")
    assert irregular.x.tolist() == regular.x.tolist()
    np.testing.assert_allclose(irregular.y * 0.1, regular.y, rtol=1e-5)
    assert (irregular.y_unit, irregular.counts_per_unit, irregular.pass_energy_ev) == ("", None, None)


def test_phi_rates_convert_to_whole_counts():
    counts = np.concatenate([one.y * one.counts_per_unit for one in regions("xps/phi_multipak_vamas.npl")])
    np.testing.assert_allclose(counts, np.round(counts), atol=1e-3)


def test_casa_charge_correction_is_reported_on_the_raw_axis():
    survey = regions("xps/kratos_casa_calib.vms")[0]
    assert (survey.charge_corrected, survey.x[0], survey.x[-1]) == (True, 1200, -5)


@pytest.mark.parametrize(
    ("name", "layout"),
    [
        ("xps/twocol_cu2p_metal.txt", {"skiprows": 1}),
        ("xrd/lab6_nist_austenite.csv", {"delimiter": ","}),
        ("ftir/text_pva_no_header.csv", {"delimiter": ","}),
    ],
)
def test_column_text_agrees_with_numpy(name, layout):
    x, y = np.loadtxt(shared_file(f"data/{name}"), unpack=True, **layout)
    [region] = regions(name)
    assert (region.x.tolist(), region.y.tolist()) == (x.tolist(), y.tolist())


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("xps/staib_aes.vms", "no photon energy"),
        ("xps/kratos_aes_cu_lmm.vms", "no photon energy"),
    ],
)
def test_xps_file_that_cannot_be_read_is_refused_with_its_cause(name, cause):
    with pytest.raises(InputError, match=cause):
        regions(name)
