import json
import subprocess
import sys
from datetime import datetime

import numpy as np
import pytest

from calibrations.readers import read
from calibrations.readers.source import PhotonEnergyNeeded
from labqa.exceptions import InputError
from tests.calibrations.readers import xps_samples as samples
from tests.calibrations.readers.xps_samples import FILES, X, Y
from tests.shared import shared_file


def real(name):
    return read(shared_file(f"data/xps/{name}").read_bytes()).regions


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_spectrum(name):
    [gold] = read(FILES[name]).regions
    assert (gold.name, gold.x.tolist(), gold.x_unit, gold.y.tolist()) == ("Au 4f", X, "eV", Y)


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("specs", ("counts/s", 2, 20, 0.5, 4, "2026-03-04 09:30:15")),
        ("specs with separate scans", ("counts/s", 2, 20, 0.5, 4, "2026-03-04 09:30:15")),
        ("phi f4", ("counts/s", 2, 20, 2, None, "2026-03-04")),
        ("multipak", ("counts/s", 2, 20, 2, None, "2026-03-04")),
        ("scienta", ("counts", 1, 20, 0.5, 4, "2026-03-04 09:30:15")),
        ("casa", ("counts/s", 2, None, None, None, None)),
        ("avantage", ("counts/s", None, 20, None, 4, None)),
    ],
)
def test_header_facts_are_kept(name, facts):
    [gold] = read(FILES[name]).regions
    assert (gold.y_unit, gold.counts_per_unit, gold.pass_energy_ev, gold.dwell_s, gold.scans) == facts[:5]
    assert (gold.photon_energy_ev, gold.acquired_at) == (
        1486.6,
        facts[5] and datetime.fromisoformat(facts[5]),
    )
    assert gold.sample == ("" if name == "avantage" else "Gold foil")
    assert gold.may_be_shifted == (name in {"multipak", "casa", "avantage"})


@pytest.mark.parametrize(
    "data",
    [
        samples.specs(*[samples.specs_region()] * 2),
        samples.phi(regions=2),
        samples.multipak(regions=2),
        samples.scienta(regions=2),
        samples.casa() * 2,
        samples.multipak_bare() * 2,
    ],
    ids=range(6),
)
def test_each_region_is_read(data):
    assert [region.y.tolist() for region in read(data).regions] == [Y, Y]


def test_areas_and_levels_are_regions_of_their_own():
    areas, levels = read(samples.phi(areas=2)).regions, read(samples.avantage(levels=2)).regions
    assert [(each.sample, each.y[0]) for each in areas] == [("Gold foil", 110), ("Gold foil again", 111)]
    assert [(each.name, each.y[0]) for each in levels] == [("Au 4f 1", 110), ("Au 4f 2", 111)]


def test_specs_passes_over_what_is_no_measured_spectrum():
    background = "\n# Operation: Background\n# Cycle: 0, Curve: 0\n84.2 1\n84.1 1\n"
    regions = samples.specs_region(mode="ConstantFinalState"), samples.specs_region(after=background)
    assert [region.y.tolist() for region in read(samples.specs(*regions)).regions] == [Y]


def test_specs_without_export_settings_is_settled_by_its_starting_energy():
    data = samples.specs(axis="", kinetic=True).replace(b"# Source", b"# Kinetic Energy: 1402.4\n# Source")
    assert read(data.replace(b"#", b"%")).regions[0].x.tolist() == X


def test_casa_spectra_side_by_side_may_differ_in_length():
    short, gold = read(samples.casa_side_by_side()).regions
    assert (short.name, short.y.tolist(), gold.name, gold.y.tolist()) == ("Short", Y[:3], "Au 4f", Y)


@pytest.mark.parametrize("order", [(6, 5, 4, 3, 2, 1, 0), (0, 2, 1, 3, 4, 6, 5), (4, 0, 6, 2, 5, 1, 3)])
def test_casa_columns_are_found_by_their_headings(order):
    lines = samples.casa().decode().splitlines()
    table = ["\t".join(line.split("\t")[at] for at in order) for line in lines[5:]]
    [gold] = read("\n".join([*lines[:5], *table, ""]).encode()).regions
    assert (gold.x.tolist(), gold.y.tolist(), gold.y_unit) == (X, Y, "counts/s")


@pytest.mark.parametrize("headings", ["B.E.\tBackground\tEnvelope\tAu", "B.E.\tB.E.\tCPS_Au\tCPS_Cu"])
def test_casa_is_refused_where_the_measurement_is_in_doubt(headings):
    with pytest.raises(InputError, match="Counts or CPS for each"):
        read(f"Lineshape\t\n{headings}\n84\t83\t5\t6\n85\t84\t5\t6\n".encode())


def test_casa_is_read_under_a_title_and_with_no_break_spaces():
    [gold] = read(b"Report\n" + samples.casa().replace(b" ", "\xa0".encode())).regions
    assert (gold.name, gold.counts_per_unit, gold.photon_energy_ev) == ("Au 4f", 2, 1486.6)


def test_casa_correction_of_the_binding_energies_alone_is_undone():
    [gold] = read(samples.casa(shift_ev=0.8)).regions
    assert (gold.x.tolist(), gold.charge_corrected) == (X, True)


@pytest.mark.parametrize("name", ["specs", "multipak", "scienta", "casa"])
def test_decimal_commas_are_read(name):
    data = FILES[name].replace(b".", b",").replace(b",E,", b".E.")
    [gold] = read(data).regions
    assert (gold.x.tolist(), gold.y.tolist(), gold.photon_energy_ev) == (X, Y, 1486.6)


def test_plain_workbook_is_read_as_columns():
    rows = [["Binding energy (eV)", "Counts"], *zip(X, Y, strict=True)]
    [gold] = read(samples.workbook({"Au": rows})).regions
    assert (gold.x.tolist(), gold.y.tolist(), gold.y_unit) == (X, Y, "counts")
    assert len(read(samples.workbook({"Notes": [["sputtered"]], "Au": rows})).regions) == 1
    with pytest.raises(InputError, match=r"Sheet “Cu”: .*repeats or turns back"):
        read(samples.workbook({"Au": rows, "Cu": [*rows, rows[1]]}))
    with pytest.raises(InputError, match="No sheet"):
        read(samples.workbook({"Notes": [["sputtered"]]}))


def test_photon_energy_is_asked_for_and_the_files_own_wins():
    data = samples.scienta(axis="Kinetic", photon_ev=0)
    with pytest.raises(PhotonEnergyNeeded):
        read(data)
    assert read(data, photon_energy_ev=1486.6).regions[0].x.tolist() == X
    assert read(FILES["scienta kinetic"], photon_energy_ev=1253.6).regions[0].x.tolist() == X


@pytest.mark.slow
def test_command_names_its_option_for_the_photon_energy():
    def command(*options):
        code = "import sys, labqa.cli; sys.exit(labqa.cli.main())"
        data = samples.scienta(axis="Kinetic", photon_ev=0)
        return subprocess.run(
            [sys.executable, "-c", code, "read", "-", *options], input=data, capture_output=True
        )

    refused = command()
    assert (refused.returncode, b"--photon-energy" in refused.stderr) == (2, True)
    assert json.loads(command("--photon-energy", "1486,6 eV").stdout)["regions"][0]["x"] == X


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (samples.specs(points=6), "announces 6 points and holds 5"),
        (samples.specs(mode="ConstantFinalState"), "“ConstantFinalState”, not an XPS spectrum"),
        (samples.specs(axis=""), "binding or kinetic"),
        (samples.specs() + b"# Region: Cu 2p\n", "header and no data"),
        (samples.specs(scans=4).rpartition(b"\n# Cycle")[0], "announces 4 scans and holds 3"),
        (samples.phi(technique="AES"), "“AES”"),
        (samples.phi().replace(b"SPECTRUM", b"DEPTHPRO"), "“DEPTHPRO”"),
        (samples.phi().replace(b"83.8000", b"88.8000"), "damaged"),
        (samples.phi().replace(b"f4\0", b"i2\0"), "damaged"),
        (samples.multipak(regions=2).rpartition(b"//Area")[0], "announces 2 regions and holds 1"),
        (samples.scienta(points=6), "announces 6 points and holds 5"),
        (samples.scienta(regions=2).partition(b"[Region 2]")[0], "announces 2 regions and holds 1"),
        (samples.scienta(axis="Photon"), "“Photon Energy"),
        (samples.casa().replace(b"1.402600e+03", b"x.402600e+03"), "“x.4026.* is neither a row of numbers"),
        (samples.casa().replace(b"8.400000e+01", b"8.405000e+01"), "damaged"),
        (samples.avantage(points=6), "announces 6 points and holds 5"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_file_is_refused_with_its_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)


def test_real_files_give_the_regions_of_the_acceptance_cases():
    cases = json.loads(shared_file("cases/files-xps.json").read_text())
    for case in (case for case in cases if "x_min" in case.get("read", {})):
        regions, expected = real(case["name"]), case["read"]
        assert (len(regions), len(regions[0].x)) == (expected["regions"], expected["points"])
        assert [regions[0].x.min(), regions[0].x.max()] == pytest.approx(
            [expected["x_min"][0], expected["x_max"][0]], abs=0.002
        )


def test_spe_agrees_with_the_vendors_own_export_and_its_rates_convert_to_whole_counts():
    pairs = zip(real("phi_quantera_cu_foil.spe"), real("phi_quantera_cu_foil_mpexport.txt"), strict=True)
    for binary, text in pairs:
        assert binary.x.tolist() == text.x.tolist()
        np.testing.assert_allclose(binary.y, text.y, rtol=0, atol=1e-4)
        assert (binary.sample, binary.pass_energy_ev) == (text.sample, 55)
        counts = binary.y * binary.counts_per_unit
        np.testing.assert_allclose(counts, np.round(counts), rtol=1e-6)


def test_specs_text_agrees_with_the_vamas_export_of_the_same_measurement():
    text, [vamas] = real("specs_prodigy_mgfe2o4.xy")[0], real("specs_regular.vms")
    assert text.x.tolist() == vamas.x.tolist()
    np.testing.assert_allclose(text.y * text.counts_per_unit, vamas.y, rtol=1e-5)
    for fact in ("name", "sample", "photon_energy_ev", "pass_energy_ev", "dwell_s", "scans", "acquired_at"):
        assert getattr(text, fact) == getattr(vamas, fact)


def test_scienta_camera_brightness_is_not_taken_for_counts():
    [silver] = real("scienta_ag3d.txt")
    assert (silver.y_unit, silver.counts_per_unit, silver.photon_energy_ev) == ("", None, 520)
