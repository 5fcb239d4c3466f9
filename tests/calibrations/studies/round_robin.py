"""The tables of NIST SP 400-82 as the input of `interlab-study`, read without the importer."""

import csv
from pathlib import Path

import calibrations.studies

FOLDER = Path(calibrations.studies.__file__).parent / "demo"
SETS = {"21": "2", "22": "3", "23": "4", "26": "4"}
INGOTS_OUT = {"18": "1101 1102", "21": "1201 0501 2105 0401", "25": "2102 2105", "24": "1102", "28": "1102"}


def _rows(name):
    return list(csv.DictReader((FOLDER / name).read_text().splitlines()))


def given(labs_out=("22", "24", "28")):
    def entry(row, values, **more):
        out = row["lab"] in labs_out or row["ingot"] in INGOTS_OUT.get(row["lab"], "").split()
        numbers = [float(each) for each in values if each]
        split = {"values": [], "excluded": numbers} if out else {"values": numbers}
        return {"lab": row["lab"], "material": row["ingot"], **split, **more}

    return {
        "results": [
            entry(row, [row[f"alpha_{n}"] for n in "123"], test_set=row["test_set"], session=row["session"])
            for row in _rows("infrared.csv")
        ],
        "reference_results": [
            entry(row, [row["oxygen_ug_per_g"]], test_set=SETS.get(row["lab"], ""))
            for row in _rows("absolute.csv")
        ],
        "consensus_sets": list("23456"),
        "range_limit": 0.1,
    }
