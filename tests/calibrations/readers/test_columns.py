import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibrations.readers import read, source
from calibrations.readers.source import PhotonEnergyNeeded
from labqa.exceptions import InputError
from tests.calibrations.readers.samples import seeded

X, Y = [84.1, 84.0, 83.9], [950.5, 1010, 940]
ROWS = "84.1\t950.5\n84.0\t1010\n83.9\t940\n"


def region(text, encoding="utf-8"):
    [only] = read(text.encode(encoding)).regions
    return only


def test_without_a_header_the_units_are_unknown():
    gold = region("Au 4f, sputtered\n" + ROWS)
    assert read(ROWS.encode()).format == "columns"
    assert (gold.name, gold.x_unit, gold.y_unit, gold.counts_per_unit) == ("Au 4f, sputtered", "", "", None)


@pytest.mark.parametrize(
    "text",
    [
        ROWS.rstrip(),
        ROWS.replace("\t", ","),
        ROWS.replace("\t", ", "),
        ROWS.replace("\t", "   "),
        ROWS.replace("\t", ";").replace(".", ","),
        ROWS.replace("\t", " ").replace(".", ","),
        ROWS.replace("\n", "\r"),
        ROWS.replace("\n", "\t\t\r\n\t\t\r\n"),
        ROWS.replace("\t", " eV\t"),
        ROWS.replace("1010", "1,010"),
        ROWS.replace("1010", "１０１０"),
        ROWS.replace("\n", "\t0.3\n"),
        ROWS + "End of data\n",
        ROWS + "-----\nTotal\t2900.5\n",
        "1.540598\n" + ROWS,
        "# exported 2026\n# 1 2\n" + ROWS.replace("\n", "\n# note\n", 1),
        "Pass energy\t20\n" + ROWS,
        '"84,1","950,5"\n"84,0","1010"\n"83,9","940"\n',
        "84,1;950,5\n84,0;1.010\n83,9;940\n",
        ";84,1;950,5\n;84,0;1010\n;83,9;940\n",
        "8.41E+001 9.505e2\n8.4e1 1.01E3\n83.9 940\n",
    ],
)
def test_same_numbers_however_they_are_laid_out(text):
    gold = region(text)
    assert (gold.x.tolist(), gold.y.tolist()) == (X, Y)


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        *[("Goldfolie 5 µm, geätzt", name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")],
        *[("金箔样品", name) for name in ("utf-8", "utf-16-le", "gb18030")],
    ],
)
def test_title_survives_each_encoding(title, encoding):
    gold = region(f"{title}\n{ROWS}", encoding)
    assert (gold.name, gold.y.tolist()) == (title, Y)


@pytest.mark.parametrize(
    ("header", "x_unit", "y_unit"),
    [
        ("Binding Energy (eV)\tCounts", "eV", "counts"),
        ("B.E.\tcps", "eV", "counts/s"),
        ("# BINDING_ENERGY\tIntensity [Counts / s]", "eV", "counts/s"),
        ("Binding energy\tIntensity\neV\tc/s", "eV", "counts/s"),
        ("结合能\t计数", "eV", "counts"),
        ("BE\tCounts (a.u.)", "eV", ""),
        ("BE\tkcps", "eV", ""),
        ("Energy (keV)\tCounts", "keV", "counts"),
        ("2Theta\tCounts", "deg", "counts"),
        ("Wavenumber (cm⁻¹)\tAbsorbance", "cm-1", "absorbance"),
    ],
)
@pytest.mark.parametrize("separator", ["\t", ";", "   "])
def test_header_gives_the_units(header, x_unit, y_unit, separator):
    gold = region(f"Au 4f\n{header}\n{ROWS}".replace("\t", separator))
    assert (gold.name, gold.x_unit, gold.y_unit) == ("Au 4f", x_unit, y_unit)
    assert gold.counts_per_unit == (1 if y_unit == "counts" else None)


@pytest.mark.parametrize("separator", [",", " "])
def test_header_picks_binding_energy_and_measured_counts(separator):
    text = (
        "Index,Kinetic Energy (eV),Background (counts),CPS,Counts,Binding Energy (eV)\n"
        "1,1402.5,90,1901,950.5,84.1\n2,1402.6,90,2020,1010,84.0\n3,1402.7,90,1880,940,83.9\n"
    )
    gold = region(text.replace(",", separator))
    assert (gold.x.tolist(), gold.y.tolist(), gold.y_unit) == (X, Y, "counts")


def test_equal_intensity_columns_become_a_region_each():
    regions = read(b"Au 4f\nBE;Scan 1;Scan 2\n84.1;5;6\n84.0;9;8\n83.9;4;3\n").regions
    assert [(one.name, one.y.tolist()) for one in regions] == [
        ("Au 4f Scan 1", [5, 9, 4]),
        ("Au 4f Scan 2", [6, 8, 3]),
    ]


@pytest.mark.parametrize("title", ["Be 1s", "Oxidation kinetics", "2026 check"])
def test_title_is_not_mistaken_for_a_header_or_a_row(title):
    gold = region(f"{title}\n{ROWS}".replace("\t", " "))
    assert (gold.name, gold.x_unit) == (title, "")


def test_ambiguous_commas_follow_the_other_column():
    assert region("84,1;1,234\n84,0;2,500\n83,9;1,100\n").y.tolist() == [1.234, 2.5, 1.1]
    assert region("84.1;1,234\n84.0;2,500\n83.9;1,100\n").y.tolist() == [1234, 2500, 1100]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Kinetic Energy (eV)\tCounts\n" + ROWS, "kinetic energies"),
        ("K.E.\tCounts\n" + ROWS, "kinetic energies"),
        ("# Axis: kinetic energy\nEnergy\tCounts\n" + ROWS, "kinetic energies"),
        ("84;1,234\n83;2,500\n82;1,100\n", "Line 1: the comma in “1,234”"),
        (ROWS + "83.9\t900\n", "Line 4: the position 83.9 repeats"),
        (ROWS + "\n" + ROWS, "Line 5: the position 84.1 repeats or turns back"),
        (ROWS + "\n20.1\t5\n20.0\t6\n", "Another region seems to start at line 5"),
        (ROWS + "C 1s\n83.8\t5\n", "Line 4"),
        (ROWS + "83.8", "Line 4"),
        (ROWS + "B3.8\t900\n", "Line 4"),
        (ROWS + "#N/A\t900\n", "Line 4"),
        (ROWS.replace("1010", "1O10"), "Line 2: “1O10” is not a number"),
        (ROWS.replace("1010", "NaN"), "Line 2: “NaN” is not a number"),
        (ROWS.replace("84.0", ""), "Line 2: a number is missing"),
        ("84.2\t9OO\n" + ROWS, "Line 1"),
        ("84.2\n" + ROWS, "Line 1"),
        ("BE\tCounts\nNaN\t5\n" + ROWS, "Line 2"),
        ("about 84.2\t900\n" + ROWS, "Line 1"),
        (ROWS + "lost\t900\n", "Line 4"),
        ("8A.2\t900\n" + ROWS, "Line 1"),
        ("1\t84.1\t950\n2\t84.0\t1010\n3\t83.9\t940\n", "not clear which columns"),
        ("84,1,950,5\n84,0,1010,0\n83,9,940,0\n", "not clear which columns"),
        ("BE,CPS\n85,950,5\n84,1010,0\n83,940,0\n", "does not match the 3 columns"),
        ("BE,CPS,BE,CPS\n85,9,285,1\n84,10,284,2\n83,9,283,1\n", "side by side"),
        ("84.1\t950\n", "too few rows"),
        ("Dear colleague,\nsee the attachment.\n", "No spectrum was found"),
    ],
)
def test_doubtful_table_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text.encode())


def test_file_cut_inside_its_last_number_is_refused():
    text = "".join(f"{90 - row}\t{1000 + row}\n" for row in range(30))
    with pytest.raises(InputError, match="cut off inside the last number, on line 30"):
        read(text[:-3].encode())


@pytest.mark.slow
@seeded
@given(
    st.lists(st.integers(-(10**8), 10**8), min_size=3, max_size=12),
    st.sampled_from([("\t", "."), ("\t", ","), (";", ","), (",", "."), (" ", "."), (" ", ",")]),
)
def test_written_table_reads_back(hundredths, dialect):
    separator, mark = dialect
    y = [value / 100 for value in hundredths]
    rows = (f"{row / 4:.2f}{separator}{value:.2f}\n".replace(".", mark) for row, value in enumerate(y))
    scan = region("".join(rows))
    assert (scan.x.tolist(), scan.y.tolist()) == ([row / 4 for row in range(len(y))], y)


@pytest.mark.slow
@seeded
@given(st.integers(0, 50), st.text('\t\n\0 ,;"#.-1e%xµ', max_size=8))
def test_corruption_gives_a_monotonic_region_or_a_printable_refusal(start, junk):
    text = "Au 4f\nBE\tCounts\n" + ROWS
    assert region(text).x.tolist() == X
    try:
        gold = region(text[:start] + junk + text[start:])
        x, words = gold.x.tolist(), gold.name
    except InputError as refusal:
        x, words = [], str(refusal)
    assert x in (sorted(set(x)), sorted(set(x), reverse=True))
    assert words.isprintable()


@pytest.mark.parametrize(
    "header", ["Kinetic Energy (eV)\tCounts", "K.E.\tCounts", "# Axis: kinetic energy\nEnergy\tCounts"]
)
def test_kinetic_energies_need_a_photon_energy_from_the_file_or_the_user(header):
    text = f"{header}\n1402.5\t950.5\n1402.6\t1010\n1402.7\t940\n"
    with pytest.raises(PhotonEnergyNeeded):
        region(text)
    [asked] = read(text.encode(), photon_energy_ev=1486.6).regions
    [stated] = read(f"hv = 1486,6 eV\n{text}".encode(), photon_energy_ev=1253.6).regions
    for each in (asked, stated):
        assert (each.x.tolist(), each.x_unit, each.photon_energy_ev) == (X, "eV", 1486.6)


@pytest.mark.parametrize(
    ("header", "x_unit", "y_unit"),
    [
        ("", "", ""),
        ("Created as New Dataset,Sample 004\ncm-1,%T\n", "cm-1", "transmittance %"),
        ("cm-1,A\n", "cm-1", "absorbance"),
        ("Wellenzahl [1/cm],Transmission\n", "cm-1", "transmittance"),
        ("波数,吸光度\n", "cm-1", "absorbance"),
        ("Wavenumber,Wafer 7\n", "cm-1", ""),
    ],
)
def test_infrared_columns(header, x_unit, y_unit):
    film = region(f"{header}1.250000e+003,0.5\n1.000000e+003,0.25\n8.000000e+002,0.75\n")
    assert (film.x.tolist(), film.x_unit, film.y_unit) == ([1250, 1000, 800], x_unit, y_unit)


def test_percent_transmittance_in_the_first_column_opens_no_comment():
    assert region("%T,cm-1\n50,1250\n25,1000\n75,800\n").y_unit == "transmittance %"


def test_micrometres_become_wavenumbers():
    assert region("Wavelength (µm);%T\n8;50\n10;25\n12,5;75\n").x.tolist() == [1250, 1000, 800]


@pytest.mark.parametrize("count", ["Points: {}", "# Number of points = {}", "NPOINTS\t{}", "{} points", "{}"])
def test_rows_are_counted_against_a_declared_number(count):
    assert len(region(f"{count.format(3)}\n{ROWS}").x) == 3
    with pytest.raises(InputError, match="Line 1 announces 501 points, but the file has 3"):
        region(f"{count.format(501)}\n{ROWS}")


@pytest.mark.parametrize("row", ["{:.2f}\t{:.0f}", "{:.2f};{:.3f}", "{:.3e},{:.4e}", "-{:.1f} {:.0f} {:.2f}"])
def test_a_file_cut_anywhere_inside_a_row_is_refused(row):
    lines = [row.format(90 - at / 10, 1000 + 37.7 * at, 30 + at / 7) for at in range(31)]
    for end in range(1, len(lines[-1])):
        with pytest.raises(InputError, match="ine 31"):
            region("\n".join([*lines[:-1], lines[-1][:end]]))


def test_a_long_file_is_read_across_its_pieces_and_refused_at_its_first_fault(monkeypatch):
    monkeypatch.setattr(source, "_PIECE_BYTES", 64)
    rows = [f"{at},5;{at % 7}\n" for at in range(100)]
    assert region("".join(rows)).x.tolist() == [at + 0.5 for at in range(100)]
    for at in range(40, 50):
        with pytest.raises(InputError, match=f"Line {at + 1}: the position {at - 1},5 repeats"):
            region("".join([*rows[:at], *rows[at - 1 :]]))


def test_the_analysers_transmission_is_no_spectrum():
    gold = region("Binding energy\tAu 4f\tTransmission\n" + ROWS.replace("\n", "\t6\n"))
    assert gold.y.tolist() == Y


def test_a_raman_shift_does_not_pass_for_infrared():
    assert region("Raman shift (cm-1)\tIntensity\n" + ROWS).y_unit == "other"
