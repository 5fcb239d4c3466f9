"""Telling whether a file or a check code is one of the lab's certificates."""

import hashlib
import re
import secrets
import unicodedata
from collections.abc import Iterable

from django.urls import reverse
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext as _

from calibrations.models import Certificate
from labqa.web import addresses

from .models import StampedCopy

#: Crockford's base 32, which has no letter that could be read as a digit. Sixteen of them are 80 bits.
_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_MISREAD = str.maketrans("OIL", "011")
_CODE = re.compile(rf"C(\d{{4}})(\d{{4,9}})([{_ALPHABET}]{{16}})", re.ASCII)


def new_check(certificate: Certificate) -> dict[str, str]:
    """For a certificate's content. The code begins with its number, so it cannot vouch for another."""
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


def _bare(code: str) -> str:
    """As typed, or pasted with its address.

    >>> _bare("https://qa.example.org/verify/c-2026-ooo1 7k3m–9qxa/")
    'C202600017K3M9QXA'
    """
    last = unicodedata.normalize("NFKC", code).strip().rstrip("/").rpartition("/")[2]
    return re.sub(r"\W", "", last).upper().translate(_MISREAD)


def by_code(code: str) -> Certificate | None:
    if not (found := _CODE.fullmatch(_bare(code))):
        return None
    rows = Certificate.objects.filter(year=int(found[1]), serial=int(found[2]))
    issued = rows.values_list("content__check__code", flat=True).first()
    return rows.defer("content").get() if constant_time_compare(found[0], _bare(issued or "")) else None


def by_file(chunks: Iterable[bytes]) -> Certificate | None:
    """By the SHA-256 of all its bytes. The file is never opened as a PDF."""
    digest = hashlib.sha256()
    for chunk in chunks:
        digest.update(chunk)
    rows = Certificate.objects.defer("content")
    stamped = StampedCopy.objects.filter(pdf=digest.hexdigest()).values("certificate")
    return rows.filter(pdf=digest.hexdigest()).first() or rows.filter(pk__in=stamped).first()


def answer_for(certificate: Certificate | None) -> str:
    """`genuine`, `replaced`, `voided` or `unknown`."""
    if certificate is None:
        return "unknown"
    return "genuine" if certificate.standing == "valid" else certificate.standing
