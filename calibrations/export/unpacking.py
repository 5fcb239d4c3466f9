"""Opening an untrusted export, and checking its seal, its manifest and its members' bytes."""

import hashlib
import json
import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, takewhile
from typing import IO, Any

from labqa.signatures import is_valid

from . import format, zipreading
from .scratch import Scratch
from .zipreading import Member
from .zipstream import CHUNK_BYTES, DEFLATED, STORED

#: The largest JSON document that is parsed.
MAX_DOCUMENT_BYTES = 256 * 1024 * 1024
_SAFE_NAME = re.compile(r"\w[\w.-]*(/\w[\w.-]*)*", re.ASCII)

#: What unpacking and `json` raise on damaged bytes, and our own code on JSON of another shape.
_DAMAGE_ERRORS = (
    *(struct.error, zlib.error, OSError, RecursionError),
    *(ValueError, LookupError, TypeError, AttributeError, ArithmeticError),
)


class ArchiveError(Exception):
    """What is wrong with an export, as a sentence."""


@contextmanager
def reporting_damage(what: str) -> Iterator[None]:
    """Turn any error from damaged data into an ArchiveError that names `what`."""
    try:
        yield
    except _DAMAGE_ERRORS as error:
        raise ArchiveError(f"{what} is damaged ({type(error).__name__}: {str(error)[:200]}).") from None


def _no_repeated_key(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuse a JSON object with a repeated key. Another program might read the first value, where we check the last."""
    found = dict(pairs)
    if len(found) != len(pairs):
        raise ValueError("a key appears twice")
    return found


_DECODER = json.JSONDecoder(object_pairs_hook=_no_repeated_key)


def parse(text: bytes) -> Any:
    return _DECODER.decode(text.decode())


def _refuse_too_large(name: str, text: bytearray) -> None:
    if len(text) > MAX_DOCUMENT_BYTES:
        raise ArchiveError(f"{name} is too large to be checked.")


class Unpacked:
    """An export that is being checked. Close it afterwards.

    Call `read_directory`, `signed_manifest`, `check_members` and `check_seal` in this order. Each raises ArchiveError.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._size = file, file.seek(0, 2)
        #: The members by their names in lower case, since some file systems ignore case.
        self._members = Scratch()
        #: The SHA-256 of each member that has been checked.
        self.hashes = Scratch()
        self.public_key = ""

    def close(self) -> None:
        self._members.close()
        self.hashes.close()

    def read_directory(self) -> None:
        """Read the zip directory, and refuse unsafe names and zip bombs. Unpacking is then bounded by the file's own
        size.
        """
        unsafe, packed = "", 0
        try:
            for each in zipreading.members(self._file):
                if each.name.endswith("/") and not each.size:
                    continue  # repacking adds entries for folders, and the seal's check reports that
                unsafe, packed = unsafe or self._why_unsafe(each), packed + each.packed
                self._members[each.name.lower()] = each
        except _DAMAGE_ERRORS:
            raise ArchiveError("This is not a zip file, or it is damaged or cut short.") from None
        if not (self._member(format.MANIFEST) and self._member(format.MANIFEST_SIGNATURE)):
            raise ArchiveError("This is not a LabQA export: it has no signed manifest.")
        if unsafe:
            raise ArchiveError(unsafe)
        if packed > self._size:
            raise ArchiveError("The members claim to be larger than the zip file that holds them.")

    def _why_unsafe(self, member: Member) -> str:
        if not _SAFE_NAME.fullmatch(member.name):
            return f"The zip file holds {member.name[:200]!r}, which no export does."
        if self._members.get(member.name.lower()):
            return f"The zip file holds {member.name.lower()!r} more than once."
        if member.method not in (STORED, DEFLATED):
            return f"{member.name} is packed in a way that no export is."
        if member.size > format.MAX_RATIO * member.packed:
            return f"{member.name} claims to unpack to far more than in any export."
        return ""

    def _member(self, name: str) -> Member | None:
        found = self._members.get(name.lower())
        return Member(*found) if found and found[0] == name else None

    def _chunks(self, name: str) -> Iterator[bytes]:
        if not (member := self._member(name)):
            raise ArchiveError(f"{name} is missing.")
        return zipreading.content(self._file, member)

    def _sha256(self, name: str) -> str:
        digest = hashlib.sha256()
        with reporting_damage(name):
            for chunk in self._chunks(name):
                digest.update(chunk)
        return digest.hexdigest()

    def _join(self, name: str, pieces: Iterator[bytes]) -> bytes:
        text = bytearray()
        for piece in pieces:
            text += piece
            _refuse_too_large(name, text)
        return bytes(text)

    def document(self, name: str) -> Any:
        return parse(self._join(name, self._chunks(name)))

    def lines(self, name: str) -> Iterator[bytes]:
        begun = bytearray()
        for chunk in self._chunks(name):
            *ended, rest = chunk.split(b"\n")
            for line in ended:
                yield bytes(begun) + line
                begun.clear()
            begun += rest
            _refuse_too_large(name, begun)
        if begun:
            yield bytes(begun)

    def signed_manifest(self) -> Any:
        """Check the manifest's signature, and return the manifest without its list of members."""
        with reporting_damage(format.MANIFEST_SIGNATURE):
            signed = self.document(format.MANIFEST_SIGNATURE)
            public_key, signature = signed["public_key"], signed["signature"]
        with reporting_damage(format.MANIFEST):
            if not is_valid(public_key, signature, format.manifest_message(self._sha256(format.MANIFEST))):
                raise ArchiveError("The manifest does not match its signature.")
            self.public_key, self._listing = public_key, self.lines(format.MANIFEST)
            head = self._join(format.MANIFEST, takewhile(format.MEMBERS_START.__ne__, self._listing))
            # Another version may be laid out otherwise, and has then been read to its end.
            manifest = parse(head + format.MEMBERS_START + b"]}" if head.endswith(b",") else head)
            if manifest["format"] != format.FORMAT:
                raise ArchiveError("This is not a LabQA export: its manifest is of another kind.")
            if manifest["version"] != format.VERSION:
                raise ArchiveError(
                    f"The export has format version {manifest['version']!r}, and this LabQA reads version "
                    f"{format.VERSION}. Check it with the release that made it, or a later one."
                )
        return manifest

    def check_members(self) -> int:
        """Check that the members are exactly those of the manifest, and return their number."""
        count = 0
        for line in takewhile(format.MEMBERS_END.__ne__, self._listing):
            entry = parse(line.removesuffix(b","))
            name = entry["name"]
            if not (member := self._member(name)) or self.hashes.get(name):
                raise ArchiveError(f"{name} is missing.")
            if member.size != entry["size"]:
                raise ArchiveError(f"{name} has been changed: its size is not the one in the manifest.")
            if self._sha256(name) != entry["sha256"]:
                raise ArchiveError(f"{name} has been changed: its SHA-256 is not the one in the manifest.")
            self.hashes[name] = entry["sha256"]
            count += 1
        if list(islice(self._listing, 2)) != [b"}"]:
            raise ValueError("it does not end with its list of members")
        for key in self._members:
            name = Member(*self._members.get(key)).name
            if name not in (format.MANIFEST, format.MANIFEST_SIGNATURE) and not self.hashes.get(name):
                raise ArchiveError(f"{name} has been added: it is not in the manifest.")
        return count

    def check_seal(self) -> None:
        """Check the seal on the whole file. This follows `check_members`, so that a changed member is reported by its
        name.
        """
        digest, left = hashlib.sha256(), self._size - format.SEAL_BYTES
        self._file.seek(0)
        while left > 0 and (chunk := self._file.read(min(left, CHUNK_BYTES))):
            digest.update(chunk)
            left -= len(chunk)
        found = format.SEAL.fullmatch(self._file.read(format.SEAL_BYTES + 1))
        sha256, public_key, signature = (each.decode() for each in found.groups()) if found else ("", "", "")
        if (sha256, public_key) != (digest.hexdigest(), self.public_key) or not is_valid(
            public_key, signature, format.seal_message(sha256)
        ):
            raise ArchiveError(
                "The seal is broken. The files inside match the manifest, but the zip file around them "
                "has been changed or packed anew."
            )
