"""Files as instruments in use write them: with stale headers, extra blocks, and scans of other kinds."""

import json
from datetime import datetime

import pytest

from calibrations.evaluation.assess import assess
from calibrations.metrology.xps.lines import Line
from calibrations.procedures.xrd.entry.header_checks import header_findings
from calibrations.readers import read
from calibrations.readers.source import StalePhotonEnergy
from calibrations.workflows import drafts
from labqa.exceptions import InputError
from tests.calibrations.readers import infrared_samples, xps_samples, xrd_samples
from tests.calibrations.readers.samples import block, experiment, vamas_file
from tests.calibrations.readers.xps_samples import X, Y, eis
from tests.command import labqa
from tests.shared import shared_file


def field(name):
    return shared_file(f"data/field/{name}").read_bytes()


@pytest.mark.parametrize("name", ["columns_pe_heading.txt", "eis_text.txt", "scienta_stale_photon.txt"])
def test_gold_is_found_at_83_96_with_its_pass_energy(name):
    [gold] = read(field(name), photon_energy_ev=1486.6).regions
    assert (len(gold.x), gold.x[gold.y.argmax()], gold.x_unit, gold.pass_energy_ev) == (31, 83.96, "eV", 20)


@pytest.mark.slow
def test_the_command_names_a_stale_photon_energy_and_takes_the_right_one():
    path = str(shared_file("data/field/scienta_stale_photon.txt"))
    refused = labqa("read", path)
    assert refused.returncode == 2
    assert "--photon-energy: The file gives a photon energy of 21.218 eV" in refused.stderr
    [gold] = json.loads(labqa("read", path, "--photon-energy", "1486.6").stdout)["regions"]
    assert (gold["x"][15], gold["photon_energy_ev"]) == (83.96, 1486.6)


def test_a_run_asks_for_the_photon_energy_and_records_that_the_file_had_another(lab):
    lab.initial()
    run = lab.draft("xps-check", when="2025-01-20", files=[("gold", field("scienta_stale_photon.txt"))])
    assert assess(run).missing.field == "photon_energy_ev"
    drafts.save(run.author, run, run.entry | {"photon_energy_ev": "1486.6"})
    assessed = assess(run)
    assert assessed.form.fits[Line.AU, 0].peak_ev == pytest.approx(83.96, abs=0.005)
    [replaced] = [each for each in assessed.findings if "photon" in each.message]
    assert (replaced.severity, replaced.values) == ("warning", {"stated": "21.218", "energy": "1486.6"})


KINETIC_COLUMNS = "hv = 1486.6 eV\nKE\tCounts\n" + "".join(f"{1486.6 - x:.2f}\t900\n" for x in X)


@pytest.mark.parametrize("stale", ["21.22", "1253.6"])
@pytest.mark.parametrize(
    "data",
    [
        xps_samples.FILES["scienta kinetic"],
        xps_samples.FILES["specs kinetic"],
        xps_samples.casa().replace(b"1.486600e+03", b"1486.6"),
        vamas_file(),
        KINETIC_COLUMNS.encode(),
    ],
    ids=["scienta", "specs", "casa", "vamas", "columns"],
)
def test_a_photon_energy_below_the_kinetic_energies_is_not_believed_in_any_format(data, stale):
    [sound], changed = read(data).regions, data.replace(b"1486.6", stale.encode())
    with pytest.raises(StalePhotonEnergy, match=f"photon energy of {stale} eV"):
        read(changed)
    [gold] = read(changed, photon_energy_ev=1486.6).regions
    assert (gold.x.tolist(), gold.photon_energy_ev) == (sound.x.tolist(), 1486.6)


def test_a_stale_photon_energy_is_replaced_also_where_it_would_be_possible():
    copper = block(photon="1253.6", axis=("kinetic energy", "eV", "553.9", "0.1"))
    regions = read(experiment(copper, block(photon="1253.6")), photon_energy_ev=1486.6).regions
    assert [each.x[0] for each in regions] == [932.7, 84.1]


def test_a_biased_ultraviolet_spectrum_keeps_its_own_photon_energy():
    data = vamas_file(technique="UPS", photon="21.22", axis=("kinetic energy", "eV", "31.22", "0.1"))
    assert read(data, photon_energy_ev=1486.6).regions[0].x.tolist() == [-10, -10.1, -10.2]


def test_eis_gives_the_first_layer_of_each_measured_region():
    copper = [933.0, 932.5, 932.0]
    data = eis(layers=2) + eis(acquired=0) + eis(x=copper, y=[5, 9, 4], name="", mode="CRR", acquired=5)
    assert [
        (each.name, each.x.tolist(), each.y.tolist(), each.pass_energy_ev, each.analyser_mode, each.scans)
        for each in read(data).regions
    ] == [("Au 4f", X, Y, 20, "FAT", 4), ("Region 2", copper, [5, 9, 4], None, "FRR", 5)]


def test_eis_passes_over_layers_and_regions_of_zeros():
    zeros = eis(y=[0] * len(X))
    second_layer = eis()[eis().index(b"Layer") :]
    assert [each.y.tolist() for each in read(zeros + zeros + second_layer + zeros).regions] == [Y]


def test_eis_energies_are_binding_energies_in_either_direction():
    regions = read(eis() + eis(x=X[::-1]), photon_energy_ev=1486.6).regions
    assert [each.x.tolist() for each in regions] == [X, X[::-1]]


def test_eis_is_read_after_a_spreadsheet_saved_it_with_decimal_commas():
    [gold] = read(eis().replace(b"\t", b";").replace(b".", b",")).regions
    assert (gold.x.tolist(), gold.y.tolist(), gold.dwell_s) == (X, Y, 0.5)


def test_eis_with_a_row_lost_between_regions_is_refused():
    with pytest.raises(InputError, match=f"announces {len(X)} points and holds {len(X) - 1}"):
        read(b"".join(eis().splitlines(keepends=True)[:-1]) + eis())


@pytest.mark.parametrize(
    ("headings", "expected"),
    [
        ("BE/eV\tPE 20 eV\tPE 50 eV", [("PE 20 eV", 20, None, ""), ("PE 50 eV", 50, None, "")]),
        ("BE\tCounts (Ep=20 eV)\tFit", [("Region 1", 20, None, "counts")]),
        ("Energy (hv = 1486.6 eV)\tPass energy 20\tFit", [("Region 1", 20, 1486.6, "")]),
        ("BE\tPE 2\tFit", [("Region 1", None, None, "")]),
    ],
)
def test_a_setting_in_a_heading_is_a_fact_and_no_axis(headings, expected):
    regions = read(f"{headings}\n84.1\t5\t6\n84.0\t9\t8\n83.9\t4\t3\n".encode()).regions
    assert [(one.name, one.pass_energy_ev, one.photon_energy_ev, one.y_unit) for one in regions] == expected
    assert (regions[0].x.tolist(), regions[0].y.tolist()) == ([84.1, 84.0, 83.9], [5, 9, 4])


def test_an_opus_report_is_passed_over():
    [plain], [reported] = (read(field(name)).regions for name in ("opus_plain.0", "opus_with_report_block.0"))
    assert (len(reported.x), reported.x.tolist()) == (101, plain.x.tolist())
    assert (reported.y.tolist(), reported.y_unit) == (plain.y.tolist(), "absorbance")


@pytest.mark.parametrize("extension", range(1, 16))
@pytest.mark.parametrize("size", [8, 400])
def test_no_opus_block_about_a_spectrum_is_taken_for_one(extension, size):
    report = [(0x140F | extension << 19, bytes(size))]
    [wafer] = read(infrared_samples.opus(infrared_samples.opus_spectrum(), report)).regions
    assert wafer.y.tolist() == infrared_samples.Y


def test_a_plain_opus_spectrum_without_its_parameters_is_still_damage():
    spectrum = infrared_samples.opus_spectrum
    with pytest.raises(InputError, match="damaged"):
        read(infrared_samples.opus(spectrum(0x407), spectrum()[:1]))


@pytest.mark.parametrize(("quantity", "unit"), [(18, "transmittance"), (19, "absorbance")])
def test_the_result_of_the_opus_calculator_is_a_spectrum(quantity, unit):
    [result] = read(infrared_samples.opus(infrared_samples.opus_spectrum(0xF | quantity << 10))).regions
    assert (result.y.tolist(), result.y_unit) == (infrared_samples.Y, unit)


def finding_codes(region):
    return [each.code for each in header_findings(region, {"radiation": "cu", "radius_mm": "240"}, None)]


def test_a_moving_bruker_absorber_is_marked_and_not_applied():
    [scan] = read(field("absorber.brml")).regions
    assert (scan.attenuated, scan.y.max(), finding_codes(scan)) == (True, 9100, ["attenuated"])


@pytest.mark.parametrize(("factor", "attenuated"), [(1, False), (8.3, True)])
def test_an_attenuator_column_is_marked_if_it_varies(factor, attenuated):
    [scan] = read(f"2Theta,Attenuator,Si\n28.3,1,50\n28.4,{factor},90\n28.5,1,40\n".encode()).regions
    assert (scan.y.tolist(), scan.attenuated) == ([50, 90, 40], attenuated)


def test_a_panalytical_rocking_curve_is_refused_and_a_cobalt_scan_is_questioned():
    with pytest.raises(InputError, match="along “Omega”, not along 2θ"):
        read(field("panalytical_export.csv"))
    [scan] = read(field("panalytical_export.csv").replace(b"Omega", b"Gonio")).regions
    assert (scan.anode, scan.wavelength_angstrom, scan.x_unit, len(scan.x)) == ("Co", 1.78901, "deg", 50)
    assert finding_codes(scan) == ["other-wavelength"]


PANALYTICAL = """[Measurement conditions]
Sample identification,Silicon 640
Comment - 1,"Goniometer=Theta/Theta; Minimum step size 2Theta:0.0001; Minimum step size Omega:0.0001"
Anode material,Co
K-Alpha1 wavelength,1.7890100
K-Alpha2 wavelength,1.7929000
Ratio K-Alpha2/K-Alpha1,0.500
Divergence slit,Fixed,  1
File date and time,04/Mar/2026 09:30
Unit cell,
h k l, 0 0 0
Scan axis,{axis}
Scan range,19.99,20.09
No. of points, 5
Scan type,CONTINUOUS
Time per step,50.165
[Scan points]
Angle, TimePerStep, Intensity, ESD
""" + "".join(f"{x}, 50.165, {y}.0, 9.5\n" for x, y in xrd_samples.POINTS)
ROWS = "".join(f"{x} {y}\n" for x, y in xrd_samples.POINTS)
BRUKER = """'Id: "" Comment: "" Operator: "Lab" Anode: "Co" Scantype: "{axis}" TimePerStep: "19.2"\n""" + ROWS
RIGAKU = '*HW_XG_TARGET_NAME "Co"\n*MEAS_SCAN_AXIS_X "{axis}"\n#Intensity_unit=counts\n' + ROWS
SHIMADZU = "  target = Co\n  drive axis = {axis}\n" + ROWS


@pytest.mark.parametrize("resave", [str, lambda text: text.replace(",", ";").replace(".", ",")])
def test_a_panalytical_export_keeps_its_header_facts(resave):
    [scan] = read(resave(PANALYTICAL.format(axis="2Theta-Omega")).encode()).regions
    assert (scan.name, scan.x.tolist(), scan.y.tolist()) == ("Silicon 640", xrd_samples.X, xrd_samples.Y)
    assert (scan.anode, scan.wavelength_angstrom, scan.kalpha2_ratio) == ("Co", 1.78901, 0.5)
    assert scan.acquired_at == datetime.fromisoformat("2026-03-04 09:30")


@pytest.mark.parametrize(
    ("text", "coupled", "other"),
    [
        (PANALYTICAL, "Gonio", "Omega-2Theta"),
        (PANALYTICAL, "2Theta", "Phi"),
        (BRUKER, "Coupled TwoTheta/Theta", "Rocking"),
        (RIGAKU, "Theta/2-Theta", "Omega"),
        (SHIMADZU, "Theta-2Theta", "Theta"),
    ],
    ids=range(5),
)
def test_each_makers_text_export_gives_its_anode_and_axis(text, coupled, other):
    [scan] = read(text.format(axis=coupled).encode()).regions
    assert (scan.y.tolist(), scan.anode, finding_codes(scan)) == (xrd_samples.Y, "Co", ["other-wavelength"])
    with pytest.raises(InputError, match=f"along “{other}”"):
        read(text.format(axis=other).encode())


def test_a_column_headed_omega_is_no_two_theta_scan():
    with pytest.raises(InputError, match="along “Omega"):
        read(f"Omega (deg)  Counts\n{ROWS}".encode())


def test_another_anode_is_questioned_even_beside_the_right_wavelength():
    [scan] = read(f"Anode: Co\nWavelength: 0.15406 nm\n{ROWS}".encode()).regions
    assert (scan.wavelength_angstrom, finding_codes(scan)) == (1.5406, ["other-wavelength"])


@pytest.mark.parametrize("line", ["Scan axis,Omega,,", "Scan axis,Omega,note", '"Scan\u00a0axis";"Omega"'])
def test_the_scan_axis_is_found_after_a_spreadsheet_saved_it(line):
    with pytest.raises(InputError, match="along “Omega”"):
        read(f"{line}\n{ROWS}".encode())


def test_a_stale_photon_energy_is_replaced_in_a_sheet_too():
    data = xps_samples.workbook(
        {"Au": [["hv = 21.22 eV"], ["KE", "Counts"], *([1486.6 - x, 900] for x in X)]}
    )
    assert read(data, photon_energy_ev=1486.6).regions[0].x.tolist() == X


def test_a_run_names_another_photon_energy_that_puts_a_spectrum_off_every_line(lab):
    lab.initial()
    run = lab.draft("xps-check", when="2025-01-20")
    copper = vamas_file(photon="1253.6", axis=("kinetic energy", "eV", "553.9", "0.1"))
    [refusal] = drafts.attach(run.author, run, [("copper", copper)])
    assert "photon energy is 1253.6 eV, which is not that of this source" in refusal.message()


def test_a_run_names_kinetic_energies_as_the_likely_cause_of_a_refusal(lab):
    lab.initial()
    run = lab.draft("xps-check", when="2025-01-20")
    [refusal] = drafts.attach(run.author, run, [("gold", eis(x=[round(1486.6 - x, 2) for x in X]))])
    assert "would as kinetic energies" in refusal.message()
