"""The path of each record in the archive. A user's text enters a path only through `slug`, and after an id."""

import re
import unicodedata

from calibrations.models import CalibrationRun, Certificate, Nonconformity
from calibrations.models.runs import run_number
from instruments.models import Instrument, ReferenceStandard
from labqa.audit.records import Record

#: A click on a file with one of these endings would run what a user uploaded, so ".bin" is appended.
_ACTIVE = re.compile(
    r"[sx]?html?|xht|mht(ml)?|svgz?|xml|xslt?|m?jse?|vb[se]|ws[fh]|hta|chm|exe|com|scr|pif|cpl|ms[cip]|bat|cmd|ps1"
    r"|sh|command|desktop|jar|pyw?|lnk|url|scf|reg"
)


def slug(text: str, most: int = 40) -> str:
    """Reduce a text to characters that every file system and URL accepts.

    >>> slug("../Größe: <1>")
    'Groe-1'
    """
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9_]+", "-", letters).strip("-")[:most].rstrip("-")


def _numbered(pk: int, text: str) -> str:
    """Prefix a slug with an id, which keeps names distinct in any case, and clear of those that Windows reserves."""
    return f"{pk}-{slug(text)}".rstrip("-")


def file_name(pk: int, name: str) -> str:
    """
    >>> file_name(7, "Au 4f.VMS"), file_name(8, "page.html"), file_name(9, "..")
    ('7-Au-4f.VMS', '8-page.html.bin', '9')
    """
    stem, dot, ending = name.rpartition(".")
    stem, ending = (stem, slug(ending, 10)) if dot else (name, "")
    return ".".join(filter(None, [_numbered(pk, stem), ending, _ACTIVE.fullmatch(ending.lower()) and "bin"]))


def folder_of(record: Instrument | ReferenceStandard | CalibrationRun | Nonconformity) -> str:
    match record:
        case Instrument():
            return f"instruments/{_numbered(record.pk, record.asset_number)}"
        case ReferenceStandard():
            return f"standards/{_numbered(record.pk, record.code)}"
        case CalibrationRun():
            return f"runs/{record}"
    return f"nonconformities/{record}"


def page_of(record: Instrument | ReferenceStandard | CalibrationRun | Nonconformity) -> str:
    return f"{folder_of(record)}/index.html"


def run_page(pk: int) -> str:
    return f"runs/{run_number(pk)}/index.html"


def item_folder(chapter: str, record: Record) -> str:
    return f"records/{chapter}/{_numbered(record.pk, str(record))}"


def certificate_pdf(certificate: Certificate) -> str:
    """Return the path of the copy to read, which is stamped if the certificate no longer stands."""
    mark = "" if certificate.standing == "valid" else f"-{certificate.standing}"
    return f"certificates/{certificate}{mark}.pdf"


def issued_pdf(certificate: Certificate) -> str:
    """Return the path of the PDF as it was issued."""
    if certificate.standing == "valid":
        return certificate_pdf(certificate)
    return f"certificates/as-issued/{certificate}-as-issued-since-{certificate.standing}.pdf"


def list_page(name: str, number: int = 1) -> str:
    return f"lists/{name}-{number}.html"
