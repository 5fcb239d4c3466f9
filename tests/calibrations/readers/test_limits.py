"""That each limit refuses. Time and memory are in tests/benchmarks/limits.py."""

import struct

import pytest

from calibrations.readers import limits, read
from labqa.exceptions import InputError
from tests.calibrations.readers import oversized, xps_samples, xrd_samples

LARGE = oversized.large(size=40_000)


@pytest.mark.parametrize("name", oversized.CLAIMS)
def test_small_file_that_claims_too_much_is_refused(name):
    write, cause = oversized.CLAIMS[name]
    with pytest.raises(InputError, match=cause):
        read(write())


@pytest.mark.parametrize("name", LARGE)
def test_file_that_holds_too_much_is_refused(name, monkeypatch):
    for limit in ("MAX_POINTS", "MAX_HEADER_LINES", "MAX_XML_TAGS"):
        monkeypatch.setattr(limits, limit, 2500)
    write, cause = LARGE[name]
    with pytest.raises(InputError, match=cause.replace(oversized.TOO_MANY, "more than 2500 points")):
        read(write())


@pytest.mark.parametrize("write", [xrd_samples.brml, xrd_samples.rasx, xps_samples.avantage])
def test_archive_that_unpacks_too_far_is_refused(write):
    data = bytearray(write())
    struct.pack_into("<I", data, data.index(b"PK\x01\x02") + 24, limits.MAX_UNPACKED_BYTES + 1)
    with pytest.raises(InputError, match="unpacks to more than 200 MB"):
        read(bytes(data))


def test_archive_with_too_many_parts_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ARCHIVE_PARTS", 1)
    with pytest.raises(InputError, match="more than 1 parts"):
        read(xrd_samples.rasx())
