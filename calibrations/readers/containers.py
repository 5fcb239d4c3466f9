"""Zip archives and XML, opened within the limits. Their parsers load only when a file needs them."""

import io
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from calibrations.readers.limits import check_archive_parts, check_unpacked_size, check_xml_tags
from calibrations.readers.source import Source, excerpt
from labqa.exceptions import InputError, gettext_noop

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_DAMAGED_ARCHIVE = gettext_noop("The file is cut off or damaged: it cannot be unpacked. Copy it again.")
_DOCUMENT_TYPE = gettext_noop(
    "The file declares an XML document type, which no instrument does. Export it again."
)


def is_zip_with(source: Source, member: bytes) -> bool:
    """Say whether a file is a zip with this member.

    Members' names are stored uncompressed, so it works on a cut file too.
    """
    return source.data.startswith(b"PK\x03\x04") and re.search(member, source.data) is not None


class Archive:
    def __init__(self, source: Source) -> None:
        import zipfile

        check_archive_parts(source.data.count(b"PK\x01\x02"))
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(source.data))
        except Exception as error:  # zipfile lets half a dozen kinds through from a damaged directory
            raise InputError(_DAMAGED_ARCHIVE) from error
        members = self._zip.infolist()
        check_unpacked_size(sum(member.file_size for member in members))
        # Windows tools write backslashes, and macOS adds a shadow of each member.
        self._members = {
            member.filename.replace("\\", "/"): member
            for member in members
            if not member.filename.startswith("__MACOSX")
        }

    def names(self, pattern: str) -> list[str]:
        """Members in any folder whose name matches, with 2 before 10."""
        found = [name for name in self._members if re.search(f"(?:^|/){pattern}$", name)]
        return sorted(found, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(9), name))

    def open(self, name: str) -> Source:
        return Source(b"".join(self._pieces(name)))

    def size(self, name: str) -> int:
        return sum(map(len, self._pieces(name)))

    def count(self, name: str, mark: bytes) -> int:
        """How often a byte occurs in a member, so that a limit can be checked before memory is taken."""
        return sum(piece.count(mark) for piece in self._pieces(name))

    def xml(self, name: str) -> "Element":
        check_xml_tags(self.count(name, b"<"))
        return parse_xml(self.open(name))

    def _pieces(self, name: str) -> Iterator[bytes]:
        import zipfile

        member = self._members.get(name)
        if member is None:
            raise InputError(
                gettext_noop("The file is incomplete: its part “{name}” is missing. Export it again."),
                name=excerpt(name.rpartition("/")[2]),
            )
        # Only these two are unpacked in bounded pieces, so that a false size cannot exhaust memory.
        if member.compress_type not in {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise InputError(_DAMAGED_ARCHIVE)
        try:
            with self._zip.open(member) as stream:
                yield from iter(lambda: stream.read(1 << 20), b"")
        except Exception as error:  # as above, and zlib's own
            raise InputError(_DAMAGED_ARCHIVE) from error


def parse_xml(source: Source) -> "Element":
    """The root element, with the namespaces taken off the tags: they change with every version."""
    from xml.etree import ElementTree

    check_xml_tags(source.data.count(b"<"))
    parser, begun = ElementTree.XMLParser(), False
    try:
        for piece in source.pieces():
            # Entities and external references can only be declared there.
            if "<!DOCTYPE" in piece:
                raise InputError(_DOCUMENT_TYPE)
            parser.feed((piece if begun else piece.lstrip()).rstrip("\0"))
            begun = begun or not piece.isspace()
        root: Element = parser.close()
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(
            gettext_noop("The file is cut off or damaged: its XML breaks at line {line}. Copy it again."),
            line=getattr(error, "position", (1,))[0],
        ) from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def attribute(parent: "Element", path: str, name: str) -> str:
    element = parent.find(path)
    return "" if element is None else element.get(name, "")
