"""`labqa compute` and `labqa read`, which run the pages' computations and readers without Django or a database."""

import dataclasses
import json
import sys
from argparse import Namespace
from datetime import datetime
from pathlib import Path
from typing import Any

from calibrations.readers.limits import MAX_FILE_BYTES
from labqa.exceptions import InputError
from labqa.numbers import parse_number


def _load(name: str) -> bytes:
    try:
        with sys.stdin.buffer if name == "-" else Path(name).open("rb") as source:
            data = source.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError("Cannot read {name}: {why}.", name=name, why=error.strerror) from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError("{name} is larger than the limit of 50 MB.", name=name)
    return data


def _no_repeated_key(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    seen: dict[str, Any] = {}
    for key, value in pairs:
        if key in seen:
            raise ValueError(f"the key “{key}” appears twice")
        seen[key] = value
    return seen


def compute(options: Namespace) -> None:
    from calibrations.framework.computation import computation_named

    computation = computation_named(options.name)
    text = _load(options.file)
    try:
        data = json.loads(text, object_pairs_hook=_no_repeated_key)
    except (ValueError, RecursionError) as error:
        raise InputError("The input is not valid JSON: {why}.", why=error) from None
    if not isinstance(data, dict):
        raise InputError("The input must be one JSON object.")
    result, findings = computation(data)
    listed = [each.model_dump(include={"code", "severity", "message", "field"}) for each in findings]
    print(json.dumps({"result": result.model_dump(mode="json"), "findings": listed}, ensure_ascii=False))


def _photon_energy_ev(text: str | None) -> float | None:
    if text is None:
        return None
    try:
        energy_ev = float(parse_number(text, unit="eV"))
    except InputError as error:
        raise error.at("--photon-energy") from None
    if not 1 <= energy_ev <= 100_000:
        raise InputError("Give a photon energy from 1 to 100000 eV.", field="--photon-energy")
    return energy_ev


def read(options: Namespace) -> None:
    from calibrations import readers
    from calibrations.readers.source import PhotonEnergyNeeded

    def as_json(value: Any) -> Any:
        return value.isoformat() if isinstance(value, datetime) else value.tolist()

    try:
        contents = readers.read(
            _load(options.file), photon_energy_ev=_photon_energy_ev(options.photon_energy)
        )
    except PhotonEnergyNeeded as error:
        raise error.at("--photon-energy") from None
    print(json.dumps(dataclasses.asdict(contents), default=as_json, ensure_ascii=False))
