import gzip
import io
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibrations.readers import read
from calibrations.readers.limits import MAX_FILE_BYTES
from labqa.exceptions import InputError
from tests.calibrations.readers.samples import seeded, vamas_file


def zipped(data):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as writer:
        writer.writestr("gold.vms", data)
    return archive.getvalue()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\r\n", "empty"),
        (b"%PDF-1.7\n1 0\n2 0\n3 0\n", "PDF"),
        (b"\x89PNG\r\n\x1a\n", "PNG"),
        (b"\xff\xd8\xff\xe0", "JPEG"),
        (zipped(vamas_file()), "Unpack it"),
        (gzip.compress(vamas_file()), "Unpack it"),
        (bytes(range(256)), "format that LabQA cannot read"),
        (b"Dataset filename          = gold.dset\n3 1\n2 2\n1 1\n", "Kratos .kal"),
        (b"Spectral Exte File\r\n\0", "OMNIC series"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "old Excel workbook"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_file_that_is_no_spectrum_is_named(data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)


def test_oversized_file_is_refused():
    with pytest.raises(InputError, match="larger than 50 MB"):
        read(bytes(MAX_FILE_BYTES + 1))


@seeded
@given(st.binary(max_size=200))
def test_random_bytes_are_refused(data):
    with pytest.raises(InputError):
        read(data)


def test_readers_load_neither_django_nor_scipy():
    code = "import sys, calibrations.readers; print({'django', 'scipy'} & set(sys.modules))"
    root = Path(__file__).parents[3]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True).strip() == "set()"
