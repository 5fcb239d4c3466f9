"""Which region goes to which line and round."""

import numpy as np
import pytest
from django.utils import translation

from calibrations.evaluation.assess import assess
from calibrations.metrology.xps.lines import Line, Source
from calibrations.procedures.xps.simulation import Spectrometer
from calibrations.workflows import drafts
from tests.lab import at
from tests.shared import shared_file


@pytest.fixture
def run(lab):
    lab.initial(approve=False)
    return lab.draft("xps-check", when="2025-01-20")


def attach(run, *files):
    return [str(each) for each in drafts.attach(run.author, run, files)]


def matches(run):
    return {
        name.removeprefix("spectra."): int(value.split(":")[1])
        for name, value in run.entry.items()
        if name.startswith("spectra.")
    }


def columns(centre, height=60_000, reference=None):
    x = round(reference or centre, 1) + 0.05 * np.arange(-50, 51)
    y = 500 + height * 0.5 ** (2 * (x - centre) / 0.7) ** 2
    return "\n".join(f"{a:.2f}\t{b:.1f}" for a, b in zip(x, y, strict=True)).encode()


@pytest.fixture
def copper():
    return shared_file("data/xps/casa_specs_cu111_oxidation.vms").read_bytes()


@pytest.mark.quick
def test_metal_is_matched_and_not_the_oxides(run, copper):
    assert attach(run, ("cu.vms", copper)) == []
    assert matches(run) == {"cu_2p3.0": 0, "cu_l3vv.0": 1}
    assert assess(run).form.fits[Line.CU, 0].peak_ev == pytest.approx(932.7017, abs=0.001)


def test_oxides_are_known_by_their_spectra_when_the_labels_say_nothing(run, copper):
    for label, neutral in ((b"Cu2O, in 0.1 mbar O2", b"C"), (b"CuO, in 0.1 mbar O2", b"D")):
        copper = copper.replace(label, neutral)
    attach(run, ("cu.vms", copper))
    doubts = {each.index: each.doubt for each in assess(run).form.candidates[Line.CU].values()}
    assert doubts[0] is None
    assert doubts[6].message.endswith("Cu L₃VV peaks where an oxide's does.")
    assert doubts[9].message.endswith("Cu 2p has the satellite of CuO.")


def test_match_can_be_changed_and_an_oxide_is_then_questioned(run, copper):
    attach(run, ("cu.vms", copper))
    drafts.save(run.author, run, run.entry | {"spectra.cu_2p3.0": run.entry["spectra.cu_2p3.0"][:-1] + "6"})
    with translation.override("zh-hans"):
        (question,) = assess(run).questions
    assert (question.code, question.field) == ("not-clean-metal", "readings_ev.cu_2p3.0")
    assert question.message == "This may not be the clean metal: Cu L₃VV peaks where an oxide's does."


def test_files_fill_the_rounds_in_the_order_of_their_numbers(lab):
    run = lab.draft("xps-initial")
    attach(run, *((f"au{number}.txt", columns(83.9 + number / 100)) for number in (10, 2, 1)))
    fits = assess(run).form.fits
    assert [fits[Line.AU, index].peak_ev for index in range(3)] == pytest.approx(
        [83.91, 83.92, 84.0], abs=0.002
    )


def test_one_file_can_hold_all_twenty_one_spectra(lab):
    content = Spectrometer(Source.AL_MONO, error_ev=(0.1, 0.3), scatter_ev=0).vamas(
        [Line.AU, Line.CU, Line.AG], 7
    )
    run = lab.submit(lab.draft("xps-initial", {"as_left": "applied"}, files=[("all.vms", content)]))
    assert matches(run)["ag_3d5.6"] == 20
    assert [run.result["peaks"][line]["offset_ev"] for line in ("au_4f7", "cu_2p3")] == pytest.approx(
        [0.1, 0.3], abs=0.005
    )


def test_typed_reading_keeps_its_round(run):
    drafts.save(run.author, run, run.entry | {"readings_ev.au_4f7.0": "83.970"})
    attach(run, ("au.txt", columns(83.95)))
    assert (run.entry["readings_ev.au_4f7.0"], matches(run)) == ("83.970", {"au_4f7.1": 0})


def test_missing_peak_is_reported_at_its_reading(run):
    attach(run, ("slope.txt", columns(87.7, reference=84)))
    assert "no peak" in assess(run).form.errors["readings_ev.au_4f7.0"][0]


def test_one_spectrum_cannot_be_two_rounds(run):
    attach(run, ("au.txt", columns(83.95)))
    drafts.save(run.author, run, run.entry | {"spectra.au_4f7.1": run.entry["spectra.au_4f7.0"]})
    assert "already round 1" in assess(run).form.errors["readings_ev.au_4f7.1"][0]


def test_wrong_files_are_refused_and_the_right_one_kept(run):
    refusals = attach(
        run,
        ("c1s.txt", columns(285)),
        ("photo.png", b"\x89PNG\r\n\x1a\n" + bytes(99)),
        ("au.txt", columns(84)),
        ("copy.txt", columns(84)),
    )
    assert [each.name for each in run.attached()] == ["au.txt"]
    assert [
        "holds none of Au" in refusals[0],
        "photo.png was not added" in refusals[1],
        "a copy of au.txt" in refusals[2],
    ] == [True] * 3


def test_removing_a_file_frees_its_rounds(run):
    attach(run, ("au.txt", columns(84)), ("cu.txt", columns(932.6)))
    drafts.detach(run.author, run, run.attached()[0].pk)
    assert matches(run) == {"cu_2p3.0": 0}


def test_file_is_compared_with_the_settings(run):
    attach(run, ("mg.vms", Spectrometer(Source.MG, pass_energy_ev=50).vamas([Line.AU], 1, at("2025-01-17"))))
    assert {"other-source", "other-pass-energy", "other-date"} <= {each.code for each in assess(run).findings}


def kinetic(binding, photon_ev):
    rows = (line.split("\t") for line in binding.decode().split("\n"))
    return "".join(["KE (eV)\tCounts\n", *(f"{photon_ev - float(x):.2f}\t{y}\n" for x, y in rows)]).encode()


def test_kinetic_energies_wait_for_the_photon_energy(run):
    files = ("au.txt", kinetic(columns(83.95), 1486.7)), ("cu.txt", kinetic(columns(932.6), 1486.7))
    assert (attach(run, *files), matches(run)) == ([], {"au_4f7.0": 0, "cu_2p3.0": 0})
    waiting = assess(run)
    assert (waiting.missing.field, waiting.form.fits) == ("photon_energy_ev", {})
    assert "photon_energy_ev" in [each.name for each in waiting.form.groups()[0].fields]

    drafts.save(run.author, run, run.entry | {"photon_energy_ev": "1253.6"})
    assert "about 1486.6 eV" in assess(run).form.errors["photon_energy_ev"][0]

    drafts.save(run.author, run, run.entry | {"photon_energy_ev": "1486,70"})
    given = assess(run)
    assert given.form.fits[Line.AU, 0].peak_ev == pytest.approx(83.95, abs=0.002)
    assert "photon-energy-entered" in {each.code for each in given.findings}


@pytest.mark.parametrize(
    ("header", "codes"),
    [
        ("Source: Al Kα mono\nPass energy: 20 eV", set()),
        ("Source: Al\nPass energy: 50 eV", {"other-pass-energy"}),
        ("Source: Mg Kα", {"other-source"}),
        ("Source: Al non-monochromatic", {"other-source"}),
        ("Photon energy (eV): 1253,6", {"other-source"}),
    ],
)
def test_a_column_files_own_words_are_compared_with_the_settings(run, header, codes):
    attach(run, ("au.txt", f"{header}\n".encode() + columns(84)))
    assert {each.code for each in assess(run).form.record_findings} == codes


def test_another_analyser_mode_and_a_file_used_before_are_warned_of(lab, run):
    content = Spectrometer(Source.AL_MONO).vamas([Line.AU, Line.CU], 2).replace(b"FAT", b"FRR")
    first = lab.submit(
        lab.draft("xps-check", {"as_left": "left"}, files=[("a.vms", content)], when="2025-01-15"),
        approve=False,
    )
    attach(run, ("renamed.vms", content))
    found = {each.code: each.message for each in assess(run).findings}
    assert found["file-reused"] == f"The file renamed.vms was already used in {first}."
    assert "constant retardation ratio" in found["other-analyser-mode"]
