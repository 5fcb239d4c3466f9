"""Every reader, on files that are cut off or corrupted."""

import random

import numpy as np
import pytest

from calibrations.readers import read
from labqa.exceptions import InputError
from tests.calibrations.readers import infrared_samples, xps_samples, xrd_samples
from tests.calibrations.readers.samples import vamas_file

pytestmark = pytest.mark.slow

FILES = {"vamas": vamas_file()} | xps_samples.FILES | infrared_samples.FILES | xrd_samples.FILES
del FILES["columns"]
#: These announce no length, so nothing tells a lost row from a shorter scan.
UNCOUNTED = ("uxd", "casa", "multipak bare", "shimadzu")
#: These give only the ends of their axis, so nothing tells a lost value from a wider step.
UNCOUNTED_IN_XML = ("xrdml 1", "xrdml 2", "xrdml in UTF-16")
JUNK = [
    b"",
    b"\0",
    b"\n",
    b" ",
    b"-",
    b"e",
    b"#",
    b"9" * 12,
    b"nan",
    b"1e999",
    b"\xff" * 4,
    b"\xff\xff\xff\x7f",
]


def outcome(data):
    """The regions, or None for a refusal. Anything else that is raised fails the test."""
    try:
        regions = read(data).regions
    except InputError as refusal:
        message = str(refusal)
    else:
        for region in regions:
            assert np.isfinite([region.x, region.y]).all()
            assert (region.name + region.sample + region.source_label).isprintable()
        return regions
    assert message.isprintable()
    assert 20 < len(message) < 400
    return None


def corrupted(data, rng):
    at = rng.randrange(len(data))
    junk = rng.choice([rng.choice(JUNK), rng.randbytes(rng.choice([1, 4]))])
    return data[:at] + junk + data[at + rng.choice([len(junk), len(junk), 0, 1, 30]) :]


@pytest.mark.parametrize("name", FILES)
def test_cut_file_is_refused_unless_its_format_cannot_show_the_cut(name):
    data = FILES[name]
    [whole] = read(data).regions
    earlier = random.Random(name).sample(range(len(data)), 25)
    for length in (*earlier, *range(max(len(data) - 70, 0), len(data))):
        if regions := outcome(data[:length]):
            [cut] = regions
            points = len(cut.x) if name.startswith(UNCOUNTED) else len(whole.x)
            # Some programs end the range a step late, which is what one lost value looks like.
            points -= name == "pdcif with a range" and len(cut.x) == points - 1
            assert (cut.x.tolist(), cut.y.tolist()) == (whole.x[:points].tolist(), whole.y[:points].tolist())


@pytest.mark.parametrize("name", FILES)
def test_corrupted_file_is_refused_or_keeps_all_its_points(name):
    rng, [whole] = random.Random(name), read(FILES[name]).regions
    for _ in range(60):
        regions = outcome(corrupted(FILES[name], rng))
        if regions and not name.startswith(UNCOUNTED + UNCOUNTED_IN_XML):
            assert {len(region.x) for region in regions} == {len(whole.x)}


@pytest.mark.parametrize(
    "name", [name for name in FILES if FILES[name].isascii() and b"\0" not in FILES[name]]
)
def test_file_that_lost_a_line_is_refused_or_keeps_all_its_points(name):
    [whole], lines = read(FILES[name]).regions, FILES[name].splitlines(keepends=True)
    for lost in range(len(lines)):
        regions = outcome(b"".join(lines[:lost] + lines[lost + 1 :]))
        if regions and not name.startswith(UNCOUNTED):
            assert [region.x.tolist() for region in regions] == [whole.x.tolist()], lines[lost]
