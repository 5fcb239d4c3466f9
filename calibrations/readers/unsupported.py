"""Files that no reader takes, named so that the user knows what to do instead.

Several hold columns of numbers, which the column reader would take without their header's meaning.
"""

import re

from calibrations.readers.source import Source
from labqa.exceptions import InputError, gettext_noop

_XPS = gettext_noop("This is a {kind} file, which LabQA cannot read. Export the spectra as VAMAS (.vms).")
_INFRARED = gettext_noop(
    "This is an infrared file ({kind}), which LabQA cannot read. "
    "Export one spectrum as JCAMP-DX or as text with two columns."
)
_DIFFRACTION = gettext_noop(
    "This is a diffraction file ({kind}) that LabQA cannot read. Export the scan as text with two columns."
)
_WORKBOOK = gettext_noop(
    "This is a spreadsheet in a format that LabQA cannot read. Save it as xlsx, or one sheet as CSV."
)
_COMPOUND = gettext_noop(
    "This is an old Excel workbook, or a vendor's own file such as .vgd or .ispd, which LabQA cannot read. "
    "Export the spectra as VAMAS (.vms), JCAMP-DX, xlsx or text with two columns."
)
_ARCHIVE = gettext_noop("This is a compressed archive ({kind}). Unpack it and choose the spectrum inside.")
_NO_DATA = gettext_noop(
    "This is a document or picture ({kind}), not measured data. "
    "Export the spectra from the instrument as VAMAS (.vms) or as text with two columns."
)
_UNKNOWN = gettext_noop(
    "The file is damaged, or in a format that LabQA cannot read. "
    "Export the spectra as VAMAS (.vms) or as text with two columns."
)

#: Matched at the first byte.
_BINARY_SIGNATURES = (
    (rb"SQLite format 3", _XPS, "SPECS .sle"),
    (rb"\xd0\xcf\x11\xe0", _COMPOUND, ""),
    (rb"RAW [\0-\xff]{2}\0\0", _DIFFRACTION, "Siemens RAW 1"),
    (rb"V[35]RD", _DIFFRACTION, "Philips RD"),
    (rb"RAW_1\.0", _DIFFRACTION, "STOE RAW"),
    (rb"FI\0\0", _DIFFRACTION, "Rigaku RAW"),
    (rb"Spectral Exte File", _INFRARED, "OMNIC series"),
    (rb"PEPE", _INFRARED, "PerkinElmer image"),
    (rb"L~S ", _INFRARED, "JASCO .jws"),
    (rb"%PDF-", _NO_DATA, "PDF"),
    (rb"\{\\rtf", _NO_DATA, "RTF"),
    (rb"\x89PNG", _NO_DATA, "PNG"),
    (rb"\xff\xd8\xff", _NO_DATA, "JPEG"),
    (rb"GIF8[79]a", _NO_DATA, "GIF"),
    (rb"II\*\0|MM\0\*", _NO_DATA, "TIFF"),
    (rb"\x1f\x8b", _ARCHIVE, "gzip"),
    (rb"7z\xbc\xaf", _ARCHIVE, "7z"),
    (rb"Rar!\x1a", _ARCHIVE, "RAR"),
)

#: A zip stores its members' names uncompressed, so nothing is unpacked to tell these apart.
_ZIP_MEMBERS = (
    (b"xl/workbook.", _WORKBOOK, ""),
    (b"opendocument.spreadsheet", _WORKBOOK, ""),
    (b"word/document.xml", _NO_DATA, "Word"),
)

#: Searched for at the start of each line of the head.
_TEXT_SIGNATURES = (
    (r"Dataset filename +=", _XPS, "Kratos .kal"),
    (r";.*Dump of DataSpace|\$FORMAT=\d", _XPS, "Avantage .avg"),
    (r"\*TYPE\s*=\s*Raw", _DIFFRACTION, "Rigaku ASC"),
    (r"BANK +\d+ +\d+ +\d+ +[A-Z]", _DIFFRACTION, "GSAS"),
    (r"DataAngleRange *,", _DIFFRACTION, "Philips UDF"),
    (r"<\?xml|<!doctype html|<html", _NO_DATA, "XML/HTML"),
)


def refuse_if_recognised(source: Source) -> None:
    """Return only if the file may be plain column text."""
    if not source.data.strip(b"\xef\xbb\xbf\xff\xfe\x1a\0 \t\r\n"):
        raise InputError(gettext_noop("The file is empty. Export it again."))

    for signature, template, kind in _BINARY_SIGNATURES:
        if re.match(signature, source.data):
            raise InputError(template, kind=kind)
    if source.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        for member, template, kind in _ZIP_MEMBERS:
            if member in source.data:
                raise InputError(template, kind=kind)
        raise InputError(_ARCHIVE, kind="zip")

    for pattern, template, kind in _TEXT_SIGNATURES:
        if re.search(f"^(?:{pattern})", source.head, re.MULTILINE | re.IGNORECASE):
            raise InputError(template, kind=kind)
    if source.is_binary:
        raise InputError(_UNKNOWN)
