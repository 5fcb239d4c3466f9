import json
import math
from datetime import datetime
from itertools import groupby, pairwise

import numpy as np
import pytest
from brukeropus import read_opus
from hypothesis import given
from hypothesis import strategies as st

from calibrations.readers import read
from labqa.exceptions import InputError
from tests.calibrations.readers import infrared_samples as samples
from tests.calibrations.readers.infrared_samples import FILES, X, Y
from tests.calibrations.readers.samples import seeded
from tests.shared import shared_file


def real(name):
    return read(shared_file(f"data/ftir/{name}").read_bytes()).regions


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_spectrum(name):
    [wafer] = read(FILES[name]).regions
    assert (wafer.x.tolist(), wafer.x_unit, wafer.y.tolist()) == (X, "cm-1", Y)
    assert wafer.y_unit == (
        "transmittance" if name.startswith(("jcamp", "opus", "spc")) else "transmittance %"
    )


def letter_for(number, positive, negative):
    digits = str(abs(number))
    return (negative if number < 0 else positive)[int(digits[0])] + digits[1:]


def difdup(values, row_length):
    """Each row starts with the value that ended the one before it."""
    for start in range(0, len(values), row_length):
        row = values[start : start + row_length + 1]
        text = f"{1000 + start}{letter_for(row[0], '@ABCDEFGHI', ' abcdefghi')}"
        for difference, same in groupby(after - before for before, after in pairwise(row)):
            count = len(list(same))
            text += letter_for(difference, "%JKLMNOPQR", " jklmnopqr")
            text += letter_for(count, " STUVWXYZs", "") * (count > 1)
        yield text


@pytest.mark.slow
@seeded
@given(
    st.lists(st.sampled_from([0, 5, -5, 53, 538]) | st.integers(-(2**31), 2**31), min_size=2, max_size=40),
    st.integers(1, 15),
)
def test_compressed_table_gives_back_its_values(values, row_length):
    table = "\n".join(difdup(values, row_length))
    data = samples.jcamp(table, YFACTOR=1, FIRSTX=1000, LASTX=999 + len(values), NPOINTS=len(values))
    assert read(data).regions[0].y.tolist() == values


@pytest.mark.parametrize(
    ("table", "values"),
    [
        ("1300E38E39E40E38E37", [538, 539, 540, 538, 537]),
        ("1300E38\n1200E39\n1100E40\n1000E38\n900E37", [538, 539, 540, 538, 537]),
        ("1300 5.38E2 5.39e+2 54E1 538 537", [538, 539, 540, 538, 537]),
        ("1300,0 538,5 539,0 540,0\n1000,0 538,0 537,0", [538.5, 539, 540, 538, 537]),
        ("1300-1-2+3 -4 5", [-1, -2, 3, -4, 5]),
        ("1300AJV\n900@", [1, 2, 3, 4, 5]),
    ],
)
def test_e_is_an_exponent_or_a_five_as_the_table_needs(table, values):
    assert read(samples.jcamp(table, YFACTOR=1)).regions[0].y.tolist() == values


def test_loosely_written_end_is_taken():
    for end in (b"##END", b"##END=\n##END=\n"):
        assert read(samples.jcamp().replace(b"##END=\n", end)).regions[0].y.tolist() == Y


def test_micrometres_become_wavenumbers():
    data = samples.jcamp("2 500 500 250 375 500", XUNITS="MICROMETERS", FIRSTX=2, LASTX=10)
    [wafer] = read(data).regions
    assert wafer.x.tolist() == pytest.approx([5000, 2500, 1666.667, 1250, 1000])
    assert (wafer.x_unit, wafer.resolution_per_cm) == ("cm-1", None)


def test_blanked_points_are_left_out():
    for data in (samples.jcamp("1300 500 ? ? 375 500"), samples.omnic(y=[0.5, math.nan, math.nan, *Y[3:]])):
        assert read(data).regions[0].x.tolist() == [1300, 1000, 900]


def test_each_spectrum_is_a_region_and_other_blocks_are_passed_over():
    peaks = samples.jcamp("1100,250", "PEAK TABLE=(XY..XY)", NPOINTS=1)
    linked = samples.jcamp_link(samples.jcamp(TITLE="A"), peaks, samples.jcamp_pairs(TITLE="B"))
    for data in (linked, linked.removesuffix(b"##END=\n"), samples.omnic(titles=[b"A", b"B"])):
        assert [(each.name, each.y.tolist()) for each in read(data).regions] == [("A", Y), ("B", Y)]
    assert [each.y.tolist() for each in read(samples.spc(count=2, positions="own")).regions] == [Y, Y]


def test_opus_gives_its_latest_result_first_and_pairs_each_with_its_own_axis():
    beam, first = samples.opus_spectrum(0x407), samples.opus_spectrum()
    processed = samples.opus_spectrum(y=[1.0, 2.0, 3.0], LXV=1100.0)
    regions = read(samples.opus(beam, first, processed, samples.opus_spectrum(0x807))).regions
    assert [(each.y_unit, each.x.tolist()) for each in regions] == [
        ("transmittance", X[:3]),
        ("transmittance", X),
        ("single beam", X),
    ]


def test_settings_are_found_in_remarks_and_footers():
    remarks = {"RESOLUTION": None, "INSTRUMENT PARAMETERS": "\n 64 scans; mode ratio; resol 4.00 cm-1"}
    for data in (samples.jcamp(**remarks), samples.jasco()):
        [wafer] = read(data).regions
        assert (wafer.scans, wafer.resolution_per_cm) == (64, 4)
    assert read(samples.omnic()).regions[0].resolution_per_cm == 4


def test_date_that_could_be_two_days_is_left_out():
    assert read(samples.jcamp(DATE="03/04/2026")).regions[0].acquired_at is None


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (samples.jcamp(NPOINTS=6), "announces 6 points and holds 5"),
        (samples.jcamp(NPOINTS=4), "more than the 4 points"),
        (samples.jcamp_pairs(NPOINTS=6), "announces 6 points and holds 5"),
        (samples.jcamp().replace(b"k50", b"k51"), "check value in the row “1100B50"),
        (samples.jcamp("1000 375 500\n1300 500 500 250"), "starts with “1000” is not where"),
        (samples.jcamp("1300 500 5x0 250 375 500"), "damaged at the row"),
        (samples.jcamp("1300E00s99999999999"), "more than the 5 points"),
        (samples.jcamp(FIRSTX=None), "lacks “##FIRSTX=”"),
        (samples.jcamp(XUNITS="HZ"), "“HZ”, not an infrared spectrum"),
        (samples.jcamp(**{"DATA TYPE": "RAMAN SPECTRUM"}), "“RAMAN SPECTRUM”"),
        (samples.jcamp(form="XYDATA=(X++(R..R))"), "has the form"),
        (samples.jcamp().removesuffix(b"##END=\n"), "“##END=” is missing"),
        (samples.jcamp_link(*[samples.jcamp()] * 2).rpartition(b"##TITLE")[0], "“##END=” is missing"),
        (samples.opus(samples.opus_spectrum(0x807)), "“interferogram”"),
        (samples.opus(samples.opus_spectrum(0x10140F)), "series or a map"),
        (samples.opus(samples.opus_spectrum(NPT=6)), "announces 6 points and holds 5"),
        (samples.omnic(y=[0.5, math.nan, *Y[2:]]), "damaged"),
        (samples.omnic(axis=32), "“Raman”"),
        (samples.omnic(points=4), "announces 4 points and holds 5"),
        (samples.spc(x_type=13), "“Raman”"),
        (samples.spc(points=4), "damaged"),
        (samples.perkinelmer(axis=b"min"), "“min”"),
        (samples.perkinelmer(points=4), "announces 4 points and holds 5"),
        (samples.perkinelmer_text(points=6), "announces 6 points and holds 5"),
        (samples.shimadzu().replace(b"1300.0", b"n/a"), "damaged at the row “n/a"),
        (samples.jasco(points=6), "announces 6 points and holds 5"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_file_is_refused_with_its_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)


def test_real_files_give_the_spectra_of_the_acceptance_cases():
    for case in json.loads(shared_file("cases/files-ftir.json").read_text()):
        region, expected = real(case["name"])[0], case["read"]
        assert len(region.x) == expected.pop("points")
        near_1107 = region.y[np.abs(region.x - 1107).argmin()]
        found = {"x_min": region.x.min(), "x_max": region.x.max(), "y_near_1107": near_1107}
        for key, (value, tolerance) in expected.items():
            assert found[key] == pytest.approx(value, abs=tolerance)


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("galactic_transmittance.spc", ("transmittance", 4, 16, "1995-04-18 09:20")),
        ("jcamp_bruker1_transmittance.jcm", ("transmittance", 1.92849, 200, "1981-01-03 10:40:41")),
        ("jcamp_sqzdupd1.jdx", ("transmittance", 0.5, None, "1997-02-13 14:55:12")),
        ("omnic_orange_sample1.spa", ("absorbance", None, 32, "2015-04-09 02:45:41")),
        ("opus_polystyrene.0", ("absorbance", 4, 60, "2020-10-28 14:33:02")),
        ("perkinelmer_specio.sp", ("absorbance", 4, 32, "2006-03-09 09:17:56")),
    ],
)
def test_header_facts_are_kept(name, facts):
    region = real(name)[0]
    assert (region.y_unit, region.resolution_per_cm, region.scans) == facts[:3]
    assert region.acquired_at == datetime.fromisoformat(facts[3])


def test_opus_agrees_with_the_brukeropus_package():
    theirs = read_opus(shared_file("data/ftir/opus_polystyrene.0"))
    for region, data in zip(real("opus_polystyrene.0"), (theirs.a, theirs.sm, theirs.rf), strict=True):
        assert (region.x.tolist(), region.y.tolist()) == (data.x.tolist(), data.y.tolist())


def test_compressed_polystyrene_has_the_integers_of_the_plain_one():
    [plain], [compressed] = real("jcamp_polystyrene_affn.jdx"), real("jcamp_polystyrene_difdup.jdx")
    # The two headers differ in YFACTOR.
    np.testing.assert_allclose(compressed.y / 2.3884185791e-09, plain.y / 2.384185791e-09, rtol=0, atol=1e-3)


def test_spc_has_the_band_of_polystyrene_at_1601():
    [film] = real("galactic_transmittance.spc")
    near = np.abs(film.x - 1601) < 12
    assert film.x[near][film.y[near].argmin()] == pytest.approx(1601, abs=2)
    assert film.y.max() == pytest.approx(100)
