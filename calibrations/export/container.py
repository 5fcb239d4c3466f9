"""The signed container: members, their manifest, and the seal on the whole file."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import IO, Any

from . import format
from .zipstream import ZipStream, spool

_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, check_circular=False).encode


class Container:
    def __init__(self, stream: ZipStream, manifest: IO[bytes]) -> None:
        self._stream, self._manifest, self._separator = stream, manifest, "\n"

    def add(self, name: str, content: bytes | str | IO[bytes]) -> None:
        content = content.encode() if isinstance(content, str) else content
        sha256, size = (
            self._stream.add_bytes(name, content)
            if isinstance(content, bytes)
            else self._stream.add(name, content)
        )
        entry = json.dumps({"name": name, "sha256": sha256, "size": size})
        self._manifest.write(f"{self._separator}  {entry}".encode())
        self._separator = ",\n"

    def add_json(self, name: str, document: dict[str, Any]) -> None:
        """Add a JSON file with one top-level key on each line. Deeper indenting would give each point of a spectrum a
        line.
        """
        self.add(name, "{\n" + _key_lines(document) + "\n}\n")


def _key_lines(document: dict[str, Any]) -> str:
    return ",\n".join(f" {_encode(key)}: {_encode(value)}" for key, value in document.items())


@contextmanager
def signed_container(
    target: IO[bytes], about: dict[str, Any], stamp: datetime, public_key: str, sign: Callable[[bytes], str]
) -> Iterator[Container]:
    """Open a container whose manifest begins with `about`. It is signed and sealed only if the block succeeds."""
    with spool() as directory, spool() as manifest:
        stream = ZipStream(target, directory, stamp)
        head = _key_lines({"format": format.FORMAT, "version": format.VERSION, **about})
        manifest.write(f"{{\n{head},\n".encode() + format.MEMBERS_START)
        yield Container(stream, manifest)
        manifest.write(b"\n" + format.MEMBERS_END + b"\n}\n")
        sha256, _size = stream.add(format.MANIFEST, manifest)
        signature = {"public_key": public_key, "signature": sign(format.manifest_message(sha256))}
        stream.add_bytes(format.MANIFEST_SIGNATURE, json.dumps(signature).encode())
        stream.finish(
            format.SEAL_BYTES, lambda whole: format.seal(whole, public_key, sign(format.seal_message(whole)))
        )
