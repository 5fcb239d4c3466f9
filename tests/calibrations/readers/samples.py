"""Small synthetic files, written item by item in the order that ISO 14976 gives."""

from hypothesis import settings

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)

IDENTIFIER = "VAMAS Surface Chemical Analysis Standard Data Transfer Format 1988 May 4"


def block(
    *,
    mode="NORM",
    name="Au 4f",
    date=(2026, 3, 4, 9, 30, 15),
    comments=(),
    technique="XPS",
    photon="1486.6",
    analyser=("FAT", 20),
    species=("Au", "4f"),
    axis=("kinetic energy", "eV", "1402.5", "0.1"),
    variables=("counts", "d"),
    signal=("pulse counting", "0.5", 4),
    values=(950, 1010, 940),
    count=None,
):
    is_map, is_profile = mode.startswith("MAP"), mode.endswith("DP")
    return [
        *(name, "Gold foil", *date, 0, len(comments), *comments, technique),
        *((3, 4) if is_map else ()),
        *(7.5, "Al mono"),
        *((18, 1, 1) if is_profile else ()),
        *(photon, 225, "1e37", "1e37"),
        *((100, 100) if is_map else ()),
        *(54.7, 0, *analyser, 1, -4.5, 0, 700, 300, 0, 0, *species, -1, *axis),
        *(len(variables) // 2, *variables, *signal, 0),
        *((2000, 1, 500, 500, 45, 0, "cyclic") if is_profile else ()),
        *(0, 0, 0, 1, "MFP exponent", "d", 0),
        *(len(values) if count is None else count, *[0] * len(variables), *values),
    ]


def experiment(*blocks, mode="NORM", scan="REGULAR"):
    items = [
        *(IDENTIFIER, "Lab", "Model", "Operator", "Experiment", 1, "A comment", mode, scan, 1),
        *((1, 8, 8) if mode.startswith("MAP") else ()),
        *(1, "Time", "s", 0, 0, 0, 0, len(blocks)),
        *(item for one in blocks for item in one),
        "end of experiment",
    ]
    return "".join(f"{item}\r\n" for item in items).encode()


def vamas_file(*, mode="NORM", scan="REGULAR", **changes):
    return experiment(block(mode=mode, **changes), mode=mode, scan=scan)
