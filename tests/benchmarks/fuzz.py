"""Schemathesis against the served API, which must never answer 5xx: `./run bench fuzz [SEED [OPTION...]]`.

It needs `schemathesis` on the PATH, and passes it the options. The lab has the records of the role walks.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from labqa.cli.lab import open_lab
from tests.command import LABQA, clean_environment, running

OPTIONS = (
    "--checks not_a_server_error --phases examples,fuzzing --max-examples 12 "
    "--no-shrink --suppress-health-check all --warnings off"
)


def furnished_lab():
    """A QA manager's token, and by operation a request that works."""
    from labqa import clock
    from labqa.accounts.workflows import create_token
    from tests.lab import SmallLab, at
    from tests.walks import parts_with

    with clock.set_to(at("2025-01-01")):
        lab = SmallLab()
    samples = {}
    for number, part in enumerate(parts_with("API").values()):
        lab.combination = lab.add_combination(f"PART-{number}")
        lab.instrument = lab.combination.instrument
        samples |= part.requests(lab, part.furnish(lab), "manager")
    return create_token(lab.manager, "Fuzzing"), samples


def schema_that_finds_records(samples):
    """Random ids and passwords would get little but 404 and 400, so the schema names ones that work."""
    from drf_spectacular.generators import SchemaGenerator

    from tests.lab import PASSWORD

    schema = json.loads(json.dumps(SchemaGenerator().get_schema(public=True), default=str))
    for template, operations in schema["paths"].items():
        for operation in operations.values():
            sample = samples[operation["operationId"]]
            ids = re.match(re.sub(r"\{(\w+)\}", r"(?P<\1>[^/]+)", template), f"/api/v1/{sample['path']}")
            for parameter in operation.get("parameters", []):
                if parameter["in"] == "path":
                    value = ids[parameter["name"]]
                    parameter["schema"]["enum"] = [int(value) if value.isdecimal() else value]
            if sample.get("body"):
                operation["requestBody"]["content"]["application/json"]["example"] = sample["body"]
    for shape in schema["components"]["schemas"].values():
        if "password" in shape.get("properties", {}):
            shape["properties"]["password"]["enum"] = [PASSWORD]
    return schema


def main(seed="1", *options):
    program = shutil.which("schemathesis") or sys.exit("Put schemathesis on the PATH first.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        open_lab(folder)
        token, samples = furnished_lab()
        (folder / "schema.json").write_text(json.dumps(schema_that_finds_records(samples)), "utf-8")
        serve, log = [*LABQA, "serve", "--data", folder, "--port", 0], folder / "log"
        with running(serve, clean_environment(LABQA_LOG_LEVEL="info"), log, r"at (http\S+)/") as (_, address):
            target = ["schema.json", "--url", address[1], "--header", f"Authorization: Bearer {token}"]
            fuzzed = subprocess.run(
                [program, "run", *target, "--seed", seed, *OPTIONS.split(), *options], cwd=folder
            )
        lines = [json.loads(line) for line in log.read_text("utf-8").splitlines() if line.startswith("{")]
        faults = Counter(line["exception"] for line in lines if "exception" in line)  # those of jobs too
        print(*faults, sep="\n\n")
        print(
            "Answers by status:",
            dict(
                sorted(Counter(line["status"] for line in lines if "ms" in line and "status" in line).items())
            ),
        )
        verified = subprocess.run([*LABQA, "verify", "--data", folder], env=clean_environment())
    return int(bool(fuzzed.returncode or faults or verified.returncode))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
