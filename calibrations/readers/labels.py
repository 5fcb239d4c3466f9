"""What the label of an axis or a column says about its quantity and unit."""

import re
from typing import Literal

from labqa.text import without_accents

Quantity = Literal["binding", "kinetic", "axis", "intensity", "auxiliary"]

# The first match wins: "Background counts" is no measurement, and "Counts/eV" no energy.
_QUANTITIES: tuple[tuple[Quantity, str], ...] = (
    ("auxiliary", r"background|envelope|residual|\b(fit|err(or)?|sigma|esd|index|point|no|nr)\b"),
    ("binding", r"binding|bindung|liaison|enlace|结合能|結合エネ|\b(b ?e|e ?b|e ?bind?)( ?ev)?\b"),
    ("kinetic", r"kinetic(?!s)|kinetisch|cineti|动能|運動エネ|\b(k ?e|e ?k|e ?kin)( ?ev)?\b"),
    (
        "intensity",
        r"intens|count|\bk?(cps|cts|c/s)\b|absorban[cz]|transmi[st]|extinktion|吸光度|透[过射]率|signal|强度|強度|计数|^y$",
    ),
    (
        "axis",
        r"energ|能量|theta|2θ|angle|wave ?(number|length)|wellenzahl|nombre d onde|波数|\b1/cm\b|\bk?ev\b|\bcm ?1\b|^x$",
    ),
)
_AXIS_UNITS = (
    ("keV", r"\bkev\b"),
    ("meV", r"\bmev\b"),
    ("eV", r"\b([bk]e)?ev\b"),
    ("deg", r"theta|2θ|\bdeg(rees?)?\b"),
    ("cm-1", r"wave ?number|wellenzahl|nombre d onde|波数|\bcm ?1\b|\b1/cm\b"),
)
_INTENSITY_WORDS = r"\b(intensit\w*|signal|raw|total|electron|y|in)\b|强度|強度"
_COUNTS = r"(counts?|cts|计数)( per channel)?"
_RATE = rf"cps|c/s|count ?rate|({_COUNTS}|c)(/| per )s(ec(ond)?)?|{_COUNTS} s 1"


def quantity(label: str) -> Quantity | None:
    """The kind of quantity a label names, if it is a known one.

    >>> quantity("B.E. (eV)"), quantity("Kinetic_Energy"), quantity("CPS"), quantity("Cu foil")
    ('binding', 'kinetic', 'intensity', None)
    """
    return next(iter(quantities(label)), None)


def quantities(text: str) -> list[Quantity]:
    """Every kind of quantity that a line of text mentions."""
    words = _words(re.sub(r"\bBe\b", "beryllium", text))
    return [kind for kind, pattern in _QUANTITIES if re.search(pattern, words)]


def axis_unit(label: str) -> str:
    words = _words(label)
    stated = next((unit for unit, pattern in _AXIS_UNITS if re.search(pattern, words)), "")
    return stated or ("eV" if quantity(label) in ("binding", "kinetic") else "")


def intensity_unit(label: str) -> str:
    """Counts or a count rate, only if the label says nothing else: it could be a scale factor.

    >>> intensity_unit("Intensity [Counts / s]"), intensity_unit("Counts"), intensity_unit("Counts (×1000)")
    ('counts/s', 'counts', '')
    """
    words = " ".join(re.sub(_INTENSITY_WORDS, " ", _words(label)).split()).strip("/")
    if re.fullmatch(rf"({_COUNTS}[ /])?({_RATE})([ /]({_RATE}))?", words):
        return "counts/s"
    return "counts" if re.fullmatch(rf"{_COUNTS}( {_COUNTS})?", words) else ""


def _words(label: str) -> str:
    """Lower case, without accents, and with spaces for all punctuation but the slash."""
    plain = without_accents(label).casefold()
    return re.sub(" ?/ ?", "/", re.sub(r"(?:[^\w/]|_)+", " ", plain)).strip()
