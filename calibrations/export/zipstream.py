"""Writing a zip file front to back (PKWARE APPNOTE 4.3 and 4.5.3).

`zipfile` would hold an object for every member until the end, and goes back to patch headers. Here the
directory waits in a temporary file, and each byte is hashed as it is written, for the seal.
"""

import hashlib
import struct
import zlib
from collections.abc import Callable, Iterator
from datetime import datetime
from tempfile import SpooledTemporaryFile
from typing import IO

from .format import MAX_RATIO

CHUNK_BYTES = 256 * 1024
STORED, DEFLATED = 0, 8
_LEVEL = 4
#: In a size, offset or count, these say that the real value is in a ZIP64 record.
_WIDE, _MANY = 0xFFFFFFFF, 0xFFFF
_UNIX, _REGULAR_FILE = 3 << 8, 0o100644 << 16


def spool() -> IO[bytes]:
    return SpooledTemporaryFile(CHUNK_BYTES)


def chunks(source: IO[bytes]) -> Iterator[bytes]:
    source.seek(0)
    while chunk := source.read(CHUNK_BYTES):
        yield chunk


def _is_worth_packing(size: int, packed: int) -> bool:
    return packed < size <= MAX_RATIO * packed


class ZipStream:
    def __init__(self, target: IO[bytes], directory: IO[bytes], stamp: datetime) -> None:
        self._target, self._directory = target, directory
        self._time = stamp.hour << 11 | stamp.minute << 5 | stamp.second // 2
        self._date = (stamp.year - 1980) << 9 | stamp.month << 5 | stamp.day
        self._digest, self._offset, self._count = hashlib.sha256(), 0, 0

    def _write(self, data: bytes) -> None:
        self._target.write(data)
        self._digest.update(data)
        self._offset += len(data)

    def add_bytes(self, name: str, content: bytes) -> tuple[str, int]:
        """Write a member that is in memory, and return its SHA-256 and size."""
        packed, size = zlib.compress(content, _LEVEL, wbits=-15), len(content)
        method, kept = (DEFLATED, packed) if _is_worth_packing(size, len(packed)) else (STORED, content)
        self._begin_member(name, method, zlib.crc32(content), len(kept), size)
        self._write(kept)
        return hashlib.sha256(content).hexdigest(), size

    def add(self, name: str, source: IO[bytes]) -> tuple[str, int]:
        """Write a member from a file of any length, and return its SHA-256 and size."""
        digest, crc, size = hashlib.sha256(), 0, 0
        with spool() as packed:
            packer = zlib.compressobj(_LEVEL, wbits=-15)
            for chunk in chunks(source):
                digest.update(chunk)
                crc, size = zlib.crc32(chunk, crc), size + len(chunk)
                packed.write(packer.compress(chunk))
            packed.write(packer.flush())
            if _is_worth_packing(size, packed.tell()):
                self._begin_member(name, DEFLATED, crc, packed.tell(), size)
                source = packed
            else:
                self._begin_member(name, STORED, crc, size, size)
            for chunk in chunks(source):
                self._write(chunk)
        return digest.hexdigest(), size

    def _begin_member(self, name: str, method: int, crc: int, packed: int, size: int) -> None:
        path, offset, version, local_extra, extra = name.encode("ascii"), self._offset, 20, b"", b""
        if max(size, offset) >= _WIDE:
            local_extra = struct.pack("<HHQQ", 1, 16, size, packed)
            extra = struct.pack("<HHQQQ", 1, 24, size, packed, offset)
            version, size, packed, offset = 45, 0xFFFFFFFF, 0xFFFFFFFF, 0xFFFFFFFF
        shared = struct.pack(
            "<5H3IH", version, 0, method, self._time, self._date, crc, packed, size, len(path)
        )
        self._write(b"PK\3\4" + shared + struct.pack("<H", len(local_extra)) + path + local_extra)
        placed = struct.pack("<4H2I", len(extra), 0, 0, 0, _REGULAR_FILE, offset)
        self._directory.write(b"PK\1\2" + struct.pack("<H", _UNIX | version) + shared + placed + path + extra)
        self._count += 1

    def finish(self, comment_bytes: int, comment_for: Callable[[str], bytes]) -> None:
        """End with a comment that is made from the SHA-256 of every byte before it."""
        start, count = self._offset, self._count
        for chunk in chunks(self._directory):
            self._write(chunk)
        end, length = self._offset, self._offset - start
        if count >= _MANY or end >= _WIDE:
            self._write(b"PK\6\6" + struct.pack("<Q2H2I4Q", 44, 45, 45, 0, 0, count, count, length, start))
            self._write(b"PK\6\7" + struct.pack("<IQI", 0, end, 1))
            count, length, start = 0xFFFF, 0xFFFFFFFF, 0xFFFFFFFF
        self._write(b"PK\5\6" + struct.pack("<4H2IH", 0, 0, count, count, length, start, comment_bytes))
        self._write(comment_for(self._digest.hexdigest()))
