from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibrations.readers import limits, read
from labqa.exceptions import InputError
from tests.calibrations.readers.samples import block, experiment, seeded, vamas_file

# 1486.6 eV less 1402.5, 1402.6 and 1402.7 eV.
X, Y = [84.1, 84.0, 83.9], [950, 1010, 940]
PLAIN = vamas_file()


def region(**changes):
    [only] = read(vamas_file(**changes)).regions
    return only


def points(data):
    return [(one.x.tolist(), one.y.tolist()) for one in read(data).regions]


@pytest.mark.parametrize("mode", ["NORM", "MAP", "SDP", "MAPDP"])
def test_binding_energy_is_photon_less_kinetic_energy_without_the_work_function(mode):
    assert points(vamas_file(mode=mode)) == [(X, Y)]


def test_header_facts_are_kept():
    gold = region()
    assert read(PLAIN).format == "vamas"
    assert (gold.name, gold.sample, gold.source_label, gold.x_unit) == ("Au 4f", "Gold foil", "Al mono", "eV")
    assert (gold.photon_energy_ev, gold.pass_energy_ev, gold.dwell_s, gold.scans) == (1486.6, 20, 0.5, 4)
    assert gold.acquired_at == datetime.fromisoformat("2026-03-04 09:30:15")
    assert (gold.analyser_mode, gold.charge_corrected) == ("FAT", False)


@pytest.mark.parametrize("photon", ["1486.6", "1e37"])
def test_binding_energy_axis_is_taken_as_it_stands(photon):
    assert region(axis=("BINDING ENERGY", "eV", "84.1", "-0.1"), photon=photon).x.tolist() == X


def test_irregular_scan_takes_energy_from_the_first_variable():
    data = vamas_file(
        scan="IRREGULAR",
        axis=(),
        variables=("Kinetic Energy", "eV", "Intensity", "d", "Transmission", "d"),
        values=(1402.5, 950, 7, 1402.6, 1010, 7, 1403, 940, 7),
    )
    assert points(data) == [([84.1, 84.0, 83.6], Y)]


def test_transmission_is_never_taken_for_the_signal():
    assert (
        region(variables=("Transmission", "d", "counts", "d"), values=(7, 950, 7, 1010)).y.tolist() == Y[:2]
    )


@pytest.mark.parametrize("analyser", [("FAT", "1e+037"), ("FAT", "9.9999999E36"), ("FAT", 0), ("FRR", 4)])
def test_unknown_pass_energy_or_a_retard_ratio_gives_no_pass_energy(analyser):
    assert region(analyser=analyser).pass_energy_ev is None


@pytest.mark.parametrize("date", [(0,) * 6, (2006, 2018, 2, 6, 17, 18), (2019, 1, 22, -1, -1, -1), ("",) * 6])
def test_nonsense_date_is_left_out(date):
    assert region(date=date).acquired_at is None


def test_charge_correction_is_reported_and_not_applied():
    gold = region(comments=["Casa Info Follows", 1, "Calib M = 281.17 A = 284.8 BE ADD"])
    assert gold.charge_corrected
    assert gold.x.tolist() == X


@pytest.mark.parametrize(
    ("changes", "unit", "counts_per_unit"),
    [
        ({}, "counts", 1),
        ({"variables": ("Intensity", "d")}, "counts", 1),
        ({"variables": ("count rate", "c/s")}, "counts/s", 0.5 * 4),
        ({"variables": ("Counts per Second", "d")}, "counts/s", 0.5 * 4),
        ({"variables": ("Intensity", "c/s"), "signal": ("pulse counting", "1e37", 4)}, "counts/s", None),
        ({"variables": ("Intensity", "d"), "values": (9.5, 10.1, 9.4)}, "", None),
        ({"variables": ("Intensity", "d"), "signal": ("analogue", 1, 1)}, "", None),
        ({"values": (9.5, 10.1, 9.4)}, "counts", None),
    ],
)
def test_counts_are_known_only_where_the_file_shows_them(changes, unit, counts_per_unit):
    gold = region(**changes)
    assert (gold.y_unit, gold.counts_per_unit) == (unit, counts_per_unit)


def test_species_names_a_block_whose_own_name_says_nothing():
    data = experiment(
        block(name=""),
        block(name="Block No.2", species=("C", "1s\0")),
        block(name="Scan", species=("Cu", "2p")),
        block(name="Scan", species=("Ag", "3d")),
        block(name="", species=("", "")),
        block(name="Gold\x07 foil\0"),
    )
    names = [one.name for one in read(data).regions]
    assert names == ["Au 4f", "C 1s", "Cu 2p", "Ag 3d", "Region 5", "Gold foil"]


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(b"\r\n \r\n" + PLAIN, id="blank lines first"),
        pytest.param(PLAIN.replace(b"\r\n", b"\n"), id="LF"),
        pytest.param(PLAIN.replace(b"\r\n", b"\r"), id="CR"),
        pytest.param(PLAIN.replace(b"\r\n", b"\0\r\n") + b"\0\0\x1a", id="NUL"),
        pytest.param(PLAIN.replace(b".", b","), id="decimal commas"),
        pytest.param(PLAIN.decode().encode("utf-16"), id="UTF-16"),
        pytest.param(PLAIN.removesuffix(b"end of experiment\r\n"), id="no last line"),
    ],
)
def test_file_reads_the_same_however_it_was_saved(data):
    assert points(data) == [(X, Y)]


def test_experiments_in_one_file_are_all_read():
    assert points(PLAIN + b"\r\n" + vamas_file(mode="MAP", values=(1, 2, 3))) == [(X, Y), (X, [1, 2, 3])]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (vamas_file(photon=0), "no photon energy"),
        (vamas_file(photon="1e37"), "no photon energy"),
        (vamas_file(technique="AES dir", photon=10000), "AES dir, not XPS"),
        (vamas_file(mode="MAPSV"), "not spectra"),
        (vamas_file(axis=("time", "s", 0, 1)), r"against “time \(s\)”"),
        (vamas_file(axis=("kinetic energy", "eV", 1400, 0)), "repeat or turn back"),
        (vamas_file(values=(950, "1e37", 940)), "not measured"),
        (vamas_file(values=()), "not measured"),
        (vamas_file(values=(950, "nan", 940)), "“nan” is not a number"),
        (vamas_file(values=(950, "1_0", 940)), "“1_0” is not a number"),
        (vamas_file(values=(950, "1\x0010", 940)), "is not a number"),
        (vamas_file(count=10**12), "cut off"),
        (vamas_file(count=-3), "damaged"),
        (vamas_file(count=2), "“940” does not belong"),
        (experiment(), "no spectra"),
        (PLAIN + b"VAMAS Surf", "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_file_is_refused_with_its_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)


def test_refusal_gives_the_line_of_a_damaged_value():
    line = PLAIN.splitlines().index(b"1010") + 1
    with pytest.raises(InputError, match=f"Line {line}: “1O10”"):
        read(PLAIN.replace(b"1010", b"1O10"))


def test_points_are_limited_over_all_regions(monkeypatch):
    monkeypatch.setattr(limits, "MAX_POINTS", 5)
    with pytest.raises(InputError, match="more than 5 points"):
        read(experiment(block(), block()))


def test_file_cut_anywhere_before_its_last_value_ends_is_refused():
    data = experiment(block(), block())
    for length in range(data.rindex(b"940") + 4):
        with pytest.raises(InputError):
            read(data[:length])


def test_losing_any_line_but_the_last_is_refused():
    lines = experiment(block(), block()).splitlines(keepends=True)
    for lost in range(len(lines) - 1):
        with pytest.raises(InputError):
            read(b"".join(lines[:lost] + lines[lost + 1 :]))


@pytest.mark.slow
@seeded
@given(st.integers(0, len(PLAIN)), st.integers(0, 8), st.binary(max_size=8))
def test_corruption_gives_a_whole_region_or_a_printable_refusal(start, length, junk):
    assert len(read(PLAIN).regions[0].y) == 3
    try:
        [gold] = read(PLAIN[:start] + junk + PLAIN[start + length :]).regions
        size, text = len(gold.y), gold.name + gold.sample + gold.source_label
    except InputError as refusal:
        size, text = 3, str(refusal)
    assert size == 3
    assert text.isprintable()
