import io
import json
import socket
import subprocess
import sys

import pytest

from calibrations import demo
from calibrations.framework.computation import computation_named
from calibrations.readers import read
from labqa.cli import main
from labqa.exceptions import InputError
from tests.command import clean_environment, labqa
from tests.shared import shared_file

pytestmark = pytest.mark.slow

BUDGET = {"tolerance_ev": 0.2, "repeatability_ev": 0.02, "linearity_error_ev": 0.02, "repeats": 2}


def holds(found, expected):
    for path, wanted in expected.items():
        value = found
        for step in path.split("."):
            value = value[step]
        assert value == (pytest.approx(wanted[0], abs=wanted[1]) if isinstance(wanted, list) else wanted), (
            path
        )


def test_shared_xps_cases():
    cases = json.loads(shared_file("cases/xps.json").read_text("utf-8"))
    for case in json.loads(shared_file("cases/files-xps.json").read_text("utf-8")):
        if "procedure" in case and case["name"].startswith(("casa_specs", "twocol")):
            region = read(shared_file(f"cases/{case['file']}").read_bytes()).regions[case["region"]]
            cases.append(
                case
                | {"input": case["input"] | {case["x_as"]: region.x.tolist(), "counts": region.y.tolist()}}
            )
    assert len(cases) >= 22
    for case in cases:
        compute = computation_named(case["procedure"])
        if case.get("refused"):
            with pytest.raises(InputError):
                compute(case["input"])
            continue
        result, findings = compute(case["input"])
        holds(result.model_dump(mode="json"), case["expect"])
        codes = {each.code for each in findings}
        assert (set(case.get("findings", [])) - codes, set(case.get("not_findings", [])) & codes) == (
            set(),
            set(),
        )


def test_compute_starts_neither_django_nor_scipy(tmp_path):
    (path := tmp_path / "input.json").write_text(json.dumps(BUDGET), "utf-16")
    code = "import sys; from labqa.cli import main; main(); sys.exit(len({'django', 'scipy'} & set(sys.modules)))"
    done = subprocess.run(
        [sys.executable, "-c", code, "compute", "xps-budget", path],
        capture_output=True,
        env=clean_environment(),
    )
    assert done.returncode == 0
    assert json.loads(done.stdout)["result"]["u95_ev"] == pytest.approx(0.057, abs=5e-4)


def test_stored_input_recomputes_to_the_stored_result(lab, client):
    lab.initial()
    run = lab.check(
        "2025-01-20",
        entry={"readings_ev.cu_2p3.0": ""},
        files=[("cu.txt", shared_file("data/xps/twocol_cu2p_metal.txt").read_bytes())],
    )
    client.force_login(lab.auditor)
    printed = json.loads(
        labqa("compute", run.run_type, "-", stdin=client.get(f"/runs/{run.pk}/input.json").text).stdout
    )
    assert printed["result"] == run.result


def test_read_prints_the_regions():
    printed = json.loads(labqa("read", "-", stdin="BE (eV),Counts\n84.1,5\n84.0,9\n83.9,4\n").stdout)
    region = printed["regions"][0]
    assert (printed["format"], region["x"], region["y"], region["x_unit"]) == (
        "columns",
        [84.1, 84.0, 83.9],
        [5, 9, 4],
        "eV",
    )


@pytest.mark.parametrize(
    ("arguments", "stdin", "cause"),
    [
        (["compute", "xps-budget", "-"], "{", "not valid JSON"),
        (["compute", "xps-budget", "-"], "[]", "one JSON object"),
        (["compute", "xps-budget", "-"], '{"repeats": 1, "repeats": 2}', "appears twice"),
        (["compute", "xps-budget", "-"], json.dumps(BUDGET | {"repeats": 3}), "repeats"),
        (["compute", "xps", "-"], "{}", "Choose from: xps-peak"),
        (["read", "no-such-file"], "", "Cannot read no-such-file"),
    ],
)
def test_unusable_input_exits_with_2_and_its_cause(arguments, stdin, cause, monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
    status, (output, errors) = main(arguments), capsys.readouterr()
    assert (status, output, cause in errors) == (2, "", True)


def test_busy_port_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = labqa("serve", "--data", tmp_path, "--port", taken.getsockname()[1])
    assert (done.returncode, "--port" in done.stderr) == (2, True)


def test_demo_is_never_added_to_a_real_lab(lab):
    with pytest.raises(InputError, match="real records"):
        demo.prepare(announce=print)


def test_unusable_variable_is_named(tmp_path):
    done = labqa("serve", "--data", tmp_path, "--port", 0, env=clean_environment(LABQA_REQUEUE_SECONDS="0"))
    assert (done.returncode, done.stderr) == (
        2,
        "labqa: LABQA_REQUEUE_SECONDS must be a whole number from 1 to 9999.\n",
    )


def test_a_web_process_starts_without_the_slow_parts_of_scipy(tmp_path):
    code = (
        "import sys, django; django.setup(); import labqa.urls; "
        "sys.exit(len({'scipy.special', 'scipy.optimize', 'scipy.stats'} & set(sys.modules)))"
    )
    environment = clean_environment(LABQA_DATA=str(tmp_path), DJANGO_SETTINGS_MODULE="labqa.settings")
    assert subprocess.run([sys.executable, "-c", code], env=environment).returncode == 0
