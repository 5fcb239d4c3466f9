"""The zip file itself: that others can read it, and that no change to it goes unnoticed."""

import io
import random
import sqlite3
import struct
import warnings
import zipfile
from datetime import UTC, datetime

import pytest

from calibrations.export import unpacking, zipreading, zipstream
from calibrations.export.container import signed_container
from calibrations.export.scratch import Scratch
from calibrations.export.verify_archive import check_export
from labqa.audit import keys
from labqa.exceptions import InputError
from tests.calibrations.export.archives import checked, export_bytes, signed_again, unpack

ABOUT = {
    "laboratory": "Test Laboratory",
    "made_at": "2025-01-01T12:00:00+00:00",
    "all_instruments": True,
    "first_day": None,
    "last_day": "2025-01-01",
    "trusted_keys": [],
}
#: One that is deflated, one too short to be, and an empty one.
MEMBERS = {"index.html": b"<p>Calibration</p>" * 9, "a/b.txt": b"xy", "audit/events.jsonl": b""}


def small_export(members=MEMBERS, **about):
    target, stamp = io.BytesIO(), datetime(2025, 3, 4, 5, 6, 8, tzinfo=UTC)
    with signed_container(target, ABOUT | about, stamp, keys.public_key(), keys.sign) as container:
        for name, content in members.items():
            container.add(name, content)
    return target.getvalue()


def packed(members, method=zipfile.ZIP_STORED):
    target = io.BytesIO()
    with warnings.catch_warnings(action="ignore"), zipfile.ZipFile(target, "w", method) as written:
        for name, content in members:
            written.writestr(name, content)
    return target.getvalue()


def changed(data, position, mask):
    return data[:position] + bytes([data[position] ^ mask]) + data[position + 1 :]


def test_zipfile_reads_what_is_written():
    members = MEMBERS | {"large.bin": random.Random(1).randbytes(700_000)}

    with zipfile.ZipFile(io.BytesIO(small_export(members))) as opened:
        assert opened.testzip() is None
        assert {name: opened.read(name) for name in members} == members
        assert opened.getinfo("index.html").date_time == (2025, 3, 4, 5, 6, 8)
        assert opened.getinfo("index.html").compress_type == zipfile.ZIP_DEFLATED


def test_zip64_takes_over_where_sizes_and_counts_would_overflow(monkeypatch, tmp_path):
    monkeypatch.setattr(zipstream, "_WIDE", 150)
    monkeypatch.setattr(zipstream, "_MANY", 2)
    data = small_export()

    assert b"PK\6\6" in data
    assert MEMBERS.items() <= unpack(data).items()
    assert checked(tmp_path, data).problem == ""


@pytest.mark.slow
@pytest.mark.parametrize("mask", [0x01, 0x20, 0xFF])  # 0x20 changes only the case of a hexadecimal digit
def test_every_single_changed_byte_is_found(tmp_path, mask):
    data = small_export()
    assert checked(tmp_path, data).problem == ""

    missed = [at for at in range(len(data)) if not checked(tmp_path, changed(data, at, mask)).problem]

    assert missed == []


def test_a_changed_byte_is_found_in_each_structure_of_a_real_export(lab, tmp_path):
    lab.initial()
    data, draw = export_bytes(), random.Random(9001)
    with zipfile.ZipFile(io.BytesIO(data)) as opened:
        starts, directory = [each.header_offset for each in opened.infolist()], opened.start_dir
    positions = {
        *(start + draw.randrange(30) for start in starts for _ in range(3)),
        *(
            draw.randrange(start + 30, end)
            for start, end in zip(starts, [*starts[1:], directory], strict=True)
        ),
        *draw.sample(range(directory, len(data)), 200),
    }
    assert checked(tmp_path, data).problem == ""

    missed = [
        at for at in positions if not checked(tmp_path, changed(data, at, draw.randrange(1, 256))).problem
    ]

    assert missed == []


@pytest.mark.parametrize(
    "alter",
    [lambda d: d + b"\0", lambda d: b"\0" + d, lambda d: d[:-1], lambda d: d[: len(d) // 2], lambda d: d + d],
)
def test_added_or_missing_bytes_are_found(tmp_path, alter):
    assert checked(tmp_path, alter(small_export())).problem


@pytest.mark.parametrize(
    ("alter", "problem"),
    [
        (lambda m: (m | {"a/b.txt": b"xz"}).items(), "a/b.txt has been changed: its SHA-256"),
        (lambda m: (m | {"a/b.txt": b"xyz"}).items(), "a/b.txt has been changed: its size"),
        (lambda m: (m | {"extra.txt": b"1"}).items(), "extra.txt has been added"),
        (lambda m: [each for each in m.items() if each[0] != "a/b.txt"], "a/b.txt is missing"),
        (lambda m: [("a/b.txt", b"no"), *m.items()], "'a/b.txt' more than once"),
        (lambda m: [("A/B.txt", b"no"), *m.items()], "'a/b.txt' more than once"),
        (lambda m: (m | {"../up": b"1"}).items(), "holds '../up', which no export does"),
        (
            lambda m: (m | {"manifest.json": m["manifest.json"] + b" "}).items(),
            "does not match its signature",
        ),
        (lambda m: (m | {"manifest.sig": b"[]"}).items(), "manifest.sig is damaged"),
        (lambda m: [("a/", b""), *m.items()], "packed anew"),
        (lambda m: [("notes.txt", b"1")], "not a LabQA export"),
    ],
)
def test_what_was_done_to_an_unpacked_export_is_named(tmp_path, alter, problem):
    assert problem in checked(tmp_path, packed(alter(unpack(small_export())))).problem


def test_a_later_format_is_refused_with_advice(tmp_path):
    problem = checked(tmp_path, signed_again(unpack(small_export()), version=2)).problem

    assert "format version 2" in problem
    assert "the release that made it" in problem


def test_a_forgery_with_another_key_shows_another_fingerprint(tmp_path, monkeypatch):
    data = small_export()
    monkeypatch.setenv("LABQA_KEY", "not the lab's")

    forged = checked(tmp_path, signed_again(unpack(data)))

    assert forged.fingerprint not in ("", checked(tmp_path, data).fingerprint)


@pytest.mark.parametrize("content", [b"", b"Not a zip file", b"PK\5\6" + b"\xff" * 18])
def test_something_else_than_a_zip_file_is_a_problem(tmp_path, content):
    result = checked(tmp_path, content)

    assert (result.fingerprint, result.problem) == (
        "",
        "This is not a zip file, or it is damaged or cut short.",
    )


@pytest.mark.parametrize("name", ["absent.zip", "."])
def test_a_path_that_cannot_be_read_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="Cannot read"):
        check_export(tmp_path / name)


def test_no_room_for_temporary_files_is_not_blamed_on_the_export(lab, tmp_path, monkeypatch):
    def full(*_):
        raise sqlite3.OperationalError("database or disk is full")

    lab.initial(approve=False)
    monkeypatch.setattr(Scratch, "__setitem__", full)

    for work in (export_bytes, lambda: checked(tmp_path, small_export())):
        with pytest.raises(InputError, match=r"disk is full\. Set TMPDIR"):
            work()


def test_a_bomb_is_refused_before_anything_is_unpacked(tmp_path, monkeypatch):
    members = unpack(small_export())
    bomb = packed((members | {"manifest.json": bytes(20_000_000)}).items(), zipfile.ZIP_DEFLATED)
    other_method = packed(members.items(), zipfile.ZIP_BZIP2)
    overlapping = bytearray(small_export())
    struct.pack_into("<II", overlapping, overlapping.index(b"PK\1\2") + 20, 4_000_000_000, 4_000_000_000)
    monkeypatch.setattr(zipreading, "content", lambda *_: pytest.fail("a member was opened"))

    assert "claims to unpack to far more" in checked(tmp_path, bomb).problem
    assert "packed in a way that no export is" in checked(tmp_path, other_method).problem
    assert "claim to be larger than the zip file" in checked(tmp_path, overlapping).problem


def test_a_document_too_large_to_parse_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(unpacking, "MAX_DOCUMENT_BYTES", 300)

    assert (
        checked(tmp_path, small_export(laboratory="L" * 300)).problem
        == "manifest.json is too large to be checked."
    )


def test_a_member_is_not_unpacked_beyond_the_size_that_it_claims():
    file = io.BytesIO(packed([("zeros", bytes(5_000_000))], zipfile.ZIP_DEFLATED))
    (member,) = zipreading.members(file)

    with pytest.raises(ValueError, match="its size or CRC"):
        next(zipreading.content(file, member._replace(size=1000)))


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
@pytest.mark.parametrize("zip64_from", [zipfile.ZIP64_LIMIT, 100])
def test_what_zipfile_writes_is_read(monkeypatch, method, zip64_from):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", zip64_from)
    monkeypatch.setattr(zipreading, "CHUNK_BYTES", 64)
    members = MEMBERS | {"zeros": bytes(6400), "noise": random.Random(1).randbytes(1000), "last": b"z"}
    file = io.BytesIO(packed(members.items(), method))

    assert {
        each.name: b"".join(zipreading.content(file, each)) for each in zipreading.members(file)
    } == members


def test_a_manifest_longer_than_any_document_is_read_line_by_line(tmp_path, monkeypatch):
    monkeypatch.setattr(unpacking, "MAX_DOCUMENT_BYTES", 400)
    monkeypatch.setattr(zipreading, "CHUNK_BYTES", 50)

    result = checked(tmp_path, small_export(MEMBERS | {f"{number}.txt": b"1" for number in range(20)}))

    assert (result.problem, "23 files" in result.summary) == ("", True)


def test_a_labs_own_file_of_zeros_is_not_taken_for_a_bomb(tmp_path):
    assert checked(tmp_path, small_export(MEMBERS | {"zeros.bin": bytes(2_000_000)})).problem == ""
