"""Reading a zip file member by member (PKWARE APPNOTE 4.3 and 4.5.3).

`zipfile` would hold an object for every member, which is hundreds of megabytes for a large lab.
Damage raises ValueError, `struct.error` or `zlib.error`.
"""

import os
import struct
import zlib
from collections.abc import Iterator
from typing import IO, NamedTuple

from .zipstream import CHUNK_BYTES, STORED

_END = struct.Struct("<4s8x2I2x")
_WIDE_END = struct.Struct("<4s36x2Q4s16x")  # with the locator that follows it
_ENTRY = struct.Struct("<4s4x2H4x3I3H8xI")
_HEADER = struct.Struct("<4s22x2H")
_LONGEST_COMMENT, _WIDE, _ENCRYPTED = 0xFFFF, 0xFFFFFFFF, 1


class Member(NamedTuple):
    name: str
    method: int
    crc: int
    size: int
    packed: int
    offset: int


def _read(file: IO[bytes], offset: int, count: int) -> bytes:
    """Read exactly `count` bytes at an offset. Every read seeks first, so that several members can be open at once."""
    file.seek(offset)
    if len(data := file.read(count)) != count:
        raise ValueError("it is cut short")
    return data


def _directory(file: IO[bytes]) -> tuple[int, int]:
    """Find the offsets at which the central directory starts and ends."""
    size = file.seek(0, os.SEEK_END)
    tail = max(0, size - _END.size - _LONGEST_COMMENT)
    end = tail + _read(file, tail, size - tail).rindex(b"PK\5\6")
    _mark, length, start = _END.unpack(_read(file, end, _END.size))
    if end >= _WIDE_END.size:
        mark, *wide, locator = _WIDE_END.unpack(_read(file, end - _WIDE_END.size, _WIDE_END.size))
        if (mark, locator) == (b"PK\6\6", b"PK\6\7"):
            (length, start), end = wide, end - _WIDE_END.size
    if start + length != end:
        raise ValueError("the directory is not where it should be")
    return start, end


def _widened(numbers: list[int], extra: bytes) -> list[int]:
    """Replace the numbers that overflowed 32 bits with their values from the ZIP64 extra field."""
    while _WIDE in numbers:
        kind, length = struct.unpack_from("<2H", extra)
        if kind == 1:
            wide = list(struct.unpack_from(f"<{numbers.count(_WIDE)}Q", extra, 4))
            return [wide.pop(0) if each == _WIDE else each for each in numbers]
        extra = extra[4 + length :]
    return numbers


def members(file: IO[bytes]) -> Iterator[Member]:
    position, end = _directory(file)
    while position < end:
        mark, flags, method, crc, packed, size, named, extra, comment, offset = _ENTRY.unpack(
            _read(file, position, _ENTRY.size)
        )
        if mark != b"PK\1\2" or flags & _ENCRYPTED:
            raise ValueError("the directory has an entry that cannot be read")
        rest = _read(file, position + _ENTRY.size, named + extra)
        name = rest[:named].decode(errors="replace")
        yield Member(name, method, crc, *_widened([size, packed, offset], rest[named:]))
        position += _ENTRY.size + named + extra + comment


def _unpacked(file: IO[bytes], member: Member) -> Iterator[bytes]:
    mark, named, extra = _HEADER.unpack(_read(file, member.offset, _HEADER.size))
    if mark != b"PK\3\4" or _read(file, member.offset + _HEADER.size, named) != member.name.encode():
        raise ValueError("its header is not the one in the directory")
    start, unpacker = member.offset + _HEADER.size + named + extra, zlib.decompressobj(wbits=-15)
    for done in range(0, member.packed, CHUNK_BYTES):
        data = _read(file, start + done, min(CHUNK_BYTES, member.packed - done))
        if member.method == STORED:
            yield data
            continue
        if unpacker.eof:
            raise ValueError("it goes on after its end")
        while chunk := unpacker.decompress(data, CHUNK_BYTES):
            yield chunk
            data = unpacker.unconsumed_tail


def content(file: IO[bytes], member: Member) -> Iterator[bytes]:
    """Yield a member's content in chunks, and never more than the size that the directory gives."""
    size = crc = 0
    for chunk in _unpacked(file, member):
        size, crc = size + len(chunk), zlib.crc32(chunk, crc)
        if size > member.size:
            break
        yield chunk
    if (size, crc) != (member.size, member.crc):
        raise ValueError("its size or CRC is not the one in the directory")
