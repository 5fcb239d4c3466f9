"""Zip archives and XML, opened within the limits. Their parsers load only when a file needs them."""

import io
import re
from typing import TYPE_CHECKING

from calibrations.readers.limits import MAX_POINTS, check_unpacked_size
from calibrations.readers.source import Source, excerpt
from labqa.problems import InputError, gettext_noop

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_DAMAGED_ARCHIVE = gettext_noop("The file is cut off or damaged: it cannot be unpacked. Copy it again.")


def is_zip_with(source: Source, member: bytes) -> bool:
    """A zip stores its members' names uncompressed, so this also recognises one that is cut off."""
    return source.data.startswith(b"PK\x03\x04") and re.search(member, source.data) is not None


class Archive:
    def __init__(self, source: Source) -> None:
        import zipfile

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
                data = stream.read(member.file_size + 1)
        except Exception as error:  # as above, and zlib's own
            raise InputError(_DAMAGED_ARCHIVE) from error
        return Source(data)


def parse_xml(source: Source) -> "Element":
    """The root element, with the namespaces taken off the tags: they change with every version."""
    from xml.etree import ElementTree

    text = source.text.lstrip().rstrip("\0")
    # Entities and external references can only be declared there.
    if "<!DOCTYPE" in text:
        raise InputError(
            gettext_noop("The file declares an XML document type, which no instrument does. Export it again.")
        )
    if text.count("<") > 2 * MAX_POINTS:
        raise InputError(gettext_noop("The file holds too many XML elements. Export only the scan you need."))
    try:
        root = ElementTree.fromstring(text)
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
