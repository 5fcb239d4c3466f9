"""Little-endian binary files. Every access is checked against the file's size."""

import re
import struct
from dataclasses import dataclass
from typing import Any

import numpy as np

from calibrations.readers.arrays import Floats
from calibrations.readers.limits import check_points
from calibrations.readers.measured import check_count, damaged
from calibrations.readers.source import Source

_MAX_TEXT = 65_536


@dataclass(frozen=True)
class Binary:
    data: bytes

    def require(self, at: int, length: int) -> None:
        if min(at, length) < 0 or at + length > len(self.data):
            raise damaged()

    def values(self, codes: str, at: int) -> tuple[Any, ...]:
        self.require(at, struct.calcsize(f"<{codes}"))
        return struct.unpack_from(f"<{codes}", self.data, at)

    def value(self, code: str, at: int) -> Any:
        return self.values(code, at)[0]

    def single(self, at: int) -> float:
        """Read a 32-bit setting as it was typed, so that a step is 0.02 and not 0.0199999996."""
        return float(str(np.float32(self.value("f", at))))

    def text(self, at: int, length: int) -> str:
        field = self.data[at : at + min(max(length, 0), _MAX_TEXT)]
        return Source(field.partition(b"\0")[0]).text.strip()

    def series(self, code: str, at: int, points: int, stride: int | None = None) -> Floats:
        size = struct.calcsize(f"<{code}")
        stride = size if stride is None else stride
        if stride < size or not 0 <= at <= len(self.data):
            raise damaged()
        check_count(points, min(max(points, 0), (len(self.data) - at) // stride))
        check_points(points)
        with np.errstate(invalid="ignore"):  # the caller refuses what is not a number
            return np.ndarray(points, f"<{code}", self.data, at, (stride,)).astype(np.float64)

    def only_padding_from(self, at: int) -> bool:
        return not re.compile(rb"[^\0\x1a]").search(self.data, at)
