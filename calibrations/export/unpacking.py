"""Opening an export that nobody vouches for yet: its seal, its manifest and its members' bytes."""

import hashlib
import json
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from labqa.signatures import is_valid

from . import format

#: The most that is parsed at once. A manifest of this size lists over a million members.
MAX_DOCUMENT_BYTES = 256 * 1024 * 1024
_CHUNK_BYTES = 1024 * 1024
_SAFE_NAME = re.compile(r"\w[\w.-]*(/\w[\w.-]*)*", re.ASCII)

#: What `zipfile` and `json` raise on damaged bytes, and our own code on JSON of another shape.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ValueError, LookupError, TypeError, AttributeError, ArithmeticError),
)


class Problem(Exception):
    """What is wrong with an export, as a sentence."""


@contextmanager
def reading(what: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise Problem(f"{what} is damaged ({type(error).__name__}: {str(error)[:200]}).") from None


def _no_repeated_key(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Another program might read the first of two values, where we would have checked the last."""
    found = dict(pairs)
    if len(found) != len(pairs):
        raise ValueError("a key appears twice")
    return found


def parse(text: bytes) -> Any:
    return json.loads(text, object_pairs_hook=_no_repeated_key)


class Unpacked:
    """Each step raises Problem, and relies on the one before."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._size = file, file.seek(0, 2)
        try:
            self._zip = zipfile.ZipFile(file)
        except _DAMAGE:
            raise Problem("This is not a zip file, or it is damaged or cut short.") from None
        self._refuse_traps()
        self.public_key = ""
        #: The SHA-256 of each member that has been checked.
        self.hashes: dict[str, str] = {}

    def _refuse_traps(self) -> None:
        """From the directory alone. Unpacking is then bounded by the file's own size."""
        members = self._zip.infolist()
        if not {format.MANIFEST, format.MANIFEST_SIGNATURE} <= {each.filename for each in members}:
            raise Problem("This is not a LabQA export: it has no signed manifest.")
        for name, count in Counter(each.filename.lower() for each in members).most_common(1):
            if count > 1:
                raise Problem(f"The zip file holds {name!r} more than once.")
        for each in members:
            if each.is_dir() and not each.file_size:  # packing the folder anew adds these; the seal tells
                continue
            if not _SAFE_NAME.fullmatch(each.orig_filename):
                raise Problem(f"The zip file holds {each.orig_filename[:200]!r}, which no export does.")
            if each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise Problem(f"{each.filename} is packed in a way that no export is.")
            if each.file_size > format.MAX_RATIO * each.compress_size:
                raise Problem(f"{each.filename} claims to unpack to far more than in any export.")
        if sum(each.compress_size for each in members) > self._size:
            raise Problem("The members claim to be larger than the zip file that holds them.")

    def _bytes(self, name: str) -> bytes:
        size = self._zip.getinfo(name).file_size
        if size > MAX_DOCUMENT_BYTES:
            raise Problem(f"{name} is too large to be checked.")
        with self._zip.open(name) as member:
            return member.read(size + 1)  # without a bound, a false size would not stop the unpacking

    def document(self, name: str) -> Any:
        return parse(self._bytes(name))

    def lines(self, name: str) -> Iterator[Any]:
        with self._zip.open(name) as member:
            while line := member.readline(MAX_DOCUMENT_BYTES):
                yield parse(line)

    def signed_manifest(self) -> Any:
        with reading(format.MANIFEST_SIGNATURE):
            signed = self.document(format.MANIFEST_SIGNATURE)
            public_key, signature = signed["public_key"], signed["signature"]
        with reading(format.MANIFEST):
            text = self._bytes(format.MANIFEST)
            if not is_valid(public_key, signature, format.manifest_message(hashlib.sha256(text).hexdigest())):
                raise Problem("The manifest does not match its signature.")
            self.public_key, manifest = public_key, parse(text)
            if manifest["format"] != format.FORMAT:
                raise Problem("This is not a LabQA export: its manifest is of another kind.")
            if manifest["version"] != format.VERSION:
                raise Problem(
                    f"The export has format version {manifest['version']!r}, and this LabQA reads version "
                    f"{format.VERSION}. Check it with the release that made it, or a later one."
                )
        return manifest

    def check_members(self, listed: list[dict[str, Any]]) -> None:
        present = {each.filename: each for each in self._zip.infolist() if not each.is_dir()}
        del present[format.MANIFEST], present[format.MANIFEST_SIGNATURE]
        for entry in listed:
            name, digest = entry["name"], hashlib.sha256()
            if (info := present.pop(name, None)) is None:
                raise Problem(f"{name} is missing.")
            if info.file_size != entry["size"]:
                raise Problem(f"{name} has been changed: its size is not the one in the manifest.")
            with reading(name), self._zip.open(info) as member:
                while chunk := member.read(_CHUNK_BYTES):
                    digest.update(chunk)
            if digest.hexdigest() != entry["sha256"]:
                raise Problem(f"{name} has been changed: its SHA-256 is not the one in the manifest.")
            self.hashes[name] = entry["sha256"]
        for name in present:
            raise Problem(f"{name} has been added: it is not in the manifest.")

    def check_seal(self) -> None:
        """After the members, so that a change inside one is told by its name."""
        digest, left = hashlib.sha256(), self._size - format.SEAL_BYTES
        self._file.seek(0)
        while left > 0 and (chunk := self._file.read(min(left, _CHUNK_BYTES))):
            digest.update(chunk)
            left -= len(chunk)
        found = format.SEAL.fullmatch(self._file.read(format.SEAL_BYTES + 1))
        sha256, public_key, signature = (each.decode() for each in found.groups()) if found else ("", "", "")
        if (sha256, public_key) != (digest.hexdigest(), self.public_key) or not is_valid(
            public_key, signature, format.seal_message(sha256)
        ):
            raise Problem(
                "The seal is broken. The files inside match the manifest, but the zip file around them "
                "has been changed or packed anew."
            )
