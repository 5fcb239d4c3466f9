"""Checking whether a file or a check code belongs to a certificate or report that the lab issued."""

import hashlib
import re
import secrets
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from django.urls import reverse
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext as _

from calibrations import installed
from calibrations.models import Certificate
from labqa.web import addresses

from .models import StampedCopy

#: Crockford's base 32, which has no letter that could be read as a digit. Sixteen of them are 80 bits.
_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_MISREAD = str.maketrans("OIL", "011")
_CODE = re.compile(rf"C(\d{{4}})(\d{{4,9}})([{_ALPHABET}]{{16}})", re.ASCII)


@dataclass(frozen=True)
class Issued:
    """A certificate or report that was recognised. A package with reports of its own provides `issued.by_sha256`."""

    number: str
    #: `genuine`, `replaced` or `voided`.
    answer: str
    #: The document's page and what it is about. Only a user who is logged in is shown these.
    url: str
    about: str


def _issued(certificate: Certificate) -> Issued:
    answer = "genuine" if certificate.standing == "valid" else certificate.standing
    instrument = certificate.run.combination.instrument
    return Issued(certificate.number, answer, certificate.get_absolute_url(), str(instrument))


def new_check(certificate: Certificate) -> dict[str, str]:
    """Make a certificate's check code, with the address and texts that go with it in the certificate's content.

    The code begins with the certificate's number, so it cannot vouch for another.
    """
    groups = ["".join(secrets.choice(_ALPHABET) for _place in range(4)) for _group in range(4)]
    code = "-".join([certificate.number, *groups])
    return {
        "code": code,
        "address": addresses.absolute(reverse("verify-code", args=[code])),
        "label": _("Scan to check"),
        "text": _("Check this certificate at {address}, by its PDF or by the code {code}.").format(
            address=addresses.absolute(reverse("verify")), code=code
        ),
    }


def _normalise_code(code: str) -> str:
    """Normalise a check code that was typed, or pasted with its address.

    >>> _normalise_code("https://qa.example.org/verify/c-2026-ooo1 7k3m–9qxa/")
    'C202600017K3M9QXA'
    """
    last = unicodedata.normalize("NFKC", code).strip().rstrip("/").rpartition("/")[2]
    return re.sub(r"\W", "", last).upper().translate(_MISREAD)


def by_code(code: str) -> Issued | None:
    if not (found := _CODE.fullmatch(_normalise_code(code))):
        return None
    rows = Certificate.objects.filter(year=int(found[1]), serial=int(found[2]))
    issued = rows.values_list("content__check__code", flat=True).first()
    is_right = constant_time_compare(found[0], _normalise_code(issued or ""))
    return _issued(rows.defer("content").get()) if is_right else None


def _certificate_by_sha256(sha256: str) -> Issued | None:
    rows = Certificate.objects.defer("content")
    stamped = StampedCopy.objects.filter(pdf=sha256).values("certificate")
    certificate = rows.filter(pdf=sha256).first() or rows.filter(pk__in=stamped).first()
    return _issued(certificate) if certificate else None


def by_file(chunks: Iterable[bytes]) -> Issued | None:
    """Find the document that has this file's SHA-256. The file is never opened as a PDF."""
    digest = hashlib.sha256()
    for chunk in chunks:
        digest.update(chunk)
    for by_sha256 in (_certificate_by_sha256, *installed.load_each("issued")):
        if found := by_sha256(digest.hexdigest()):
            return found
    return None
