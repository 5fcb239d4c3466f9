"""The vendors' XPS formats, dropped on a run."""

import numpy as np
import pytest

from calibrations.evaluation.assess import assess
from calibrations.metrology.xps.lines import Line
from calibrations.workflows import drafts
from tests.calibrations.readers import xps_samples as samples

X = (84 - 0.05 * np.arange(-50, 51)).round(2)
Y = (500 + 60_000 * 0.5 ** (2 * (X - 83.97) / 0.7) ** 2).round()
WRITERS = (samples.specs, samples.phi, samples.multipak, samples.scienta, samples.casa, samples.avantage)


def test_each_format_gives_its_reading_and_is_compared_with_the_settings(lab):
    lab.initial()
    run = lab.draft("xps-check", when="2025-01-20")

    def disagreements(write, **settings):
        assert not drafts.attach(run.author, run, [("gold", write(x=X, y=Y, **settings))])
        assessed = assess(run)
        assert assessed.form.fits[Line.AU, 0].peak_ev == pytest.approx(83.97, abs=0.002)
        drafts.detach(run.author, run, run.attached()[0].pk)
        return {each.code for each in assessed.findings} & {"other-source", "other-pass-energy"}

    for write in WRITERS:
        assert disagreements(write) == set()
        if write is samples.casa:  # which keeps no pass energy
            assert disagreements(write, photon_ev=1253.6) == {"other-source"}
        else:
            assert disagreements(write, photon_ev=1253.6, pass_ev=50) == {"other-source", "other-pass-energy"}
