"""The manual's examples, run by a shell as they are printed."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from calibrations.metrology.xps.lines import Line, Source
from calibrations.procedures.xps.simulation import Spectrometer
from tests.command import LABQA, clean_environment, free_port, running
from tests.lab import PASSWORD
from tests.running.remote import RemoteLab

pytestmark = pytest.mark.slow

DOCS = Path(__file__).parents[2] / "docs"


def shell_blocks(page):
    return re.findall(r"^```sh\n(.*?)^```", (DOCS / page).read_text("utf-8"), re.DOTALL | re.MULTILINE)


def run_in_shell(script, folder, **variables):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", script],
        cwd=folder,
        env=clean_environment(PATH=path, **variables),
        capture_output=True,
        encoding="utf-8",
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def computations_on(page):
    return "".join(block for block in shell_blocks(page) if "labqa compute" in block)


PAGES = [path.relative_to(DOCS).as_posix() for path in DOCS.glob("[a-z]*/*.md")]
COMPUTING = {page: script for page in PAGES if (script := computations_on(page))}
#: What a page says of its example, which was worked out independently, made again from the example's result.
QUOTED = {
    "methods/ftir.md": "α = {absorption_per_cm:.5f} cm⁻¹, or {oxygen_ppma:.2f} ppma",
    "methods/uncertainty.md": "k = {outputs[0][coverage_factor]:.2f}, and U = {outputs[0][expanded_uncertainty]:.4f}",
    "methods/xps.md": "is {worst_ev:.3f} eV, which reaches the warning limit of 0.7δ. So the status is `{status}`",
    "methods/xrd.md": "a = {a_angstrom:.5f} ± {expanded_a_angstrom:.5f} Å and D = {displacement_mm:+.3f} mm",
    "methods/xrf.md": "s = {repeatability_sd_um:.4f} µm, or {repeatability_percent:.1f} %",
}


@pytest.mark.parametrize("page", sorted(COMPUTING.keys() | QUOTED.keys()))
def test_the_computations_on_a_page_give_the_results_that_it_quotes(page, tmp_path):
    results = [json.loads(line)["result"] for line in run_in_shell(COMPUTING[page], tmp_path).splitlines()]
    assert len(results) == COMPUTING[page].count("labqa compute")
    if page in QUOTED:
        assert QUOTED[page].format(**results[0]) in " ".join((DOCS / page).read_text("utf-8").split())


def test_the_walk_through_the_api_prints_what_the_page_says(tmp_path):
    if not (shutil.which("curl") and shutil.which("jq")):
        pytest.skip("needs curl and jq on the PATH")
    script = "".join(shell_blocks("reference/api.md"))
    (tmp_path / "copper.vms").write_bytes(Spectrometer(Source.AL_MONO).vamas([Line.CU], rounds=1))
    lab = RemoteLab(free_port())
    serve = [*LABQA, "serve", "--data", tmp_path / "data", "--port", lab.port]
    with running(serve, clean_environment(), tmp_path / "log", r"link: (\S+)\n") as (_, link):
        lab.set_up(link[1])
        tokens = {login.upper(): token for login, token in lab.tokens.items()}
        address = f"http://127.0.0.1:{lab.port}/api/v1"
        printed = run_in_shell(script, tmp_path, API=address, PASSWORD=PASSWORD, **tokens)
    assert printed.splitlines() == re.findall(r"^# (.*)", script, re.MULTILINE)
    assert (tmp_path / "certificate.pdf").read_bytes().startswith(b"%PDF")
