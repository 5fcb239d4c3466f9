"""The search for laboratories' names in text that a person wrote."""

import re
from collections.abc import Mapping

#: A name shorter than this, or a number, counts in a text only after a word such as "lab".
_DISTINCTIVE = 3
#: Only a name longer than this may vary in its spaces and hyphens, or "A-1" would be found in "a 1 % error".
_SPELT_FREELY_ABOVE = 4
_LAB = r"(?:lab(?:s|or|oratory|oratories|oratoires?)?|participants?|sites?|实验室)(?:\W{0,2}nos?\b)?\W{0,2}"
_AND = r"(?:\s*[,/&+、]\s*|,?\s+(?:and|or|und|et)\s+)(?-i:(?!a\b))"
# Chinese has no spaces between its words, so only Latin letters and digits can continue a name.
_START, _END = r"(?<![a-z0-9])", r"(?![a-z0-9])"


def _spellings(name: str) -> str:
    """Build a pattern for a name, in which a number's leading zeros and a long name's separators are
    optional.
    """
    if name.isdecimal():
        return f"0*{int(name)}"
    parts = re.findall(r"[0-9]+|[^\s_0-9-]+", name) if len(name) > _SPELT_FREELY_ABOVE else []
    return r"[\s_-]*".join(map(re.escape, parts or [name]))


def _any_of(names: Mapping[str, str]) -> str:
    """Build a pattern that matches any of the names, each in a group that is named by its code."""
    longest_first = sorted(names, key=lambda code: -len(names[code]))
    either = "|".join(f"(?P<{code}>{_spellings(names[code])})" for code in longest_first)
    return f"(?:{either or '(?!)'}){_END}"


class Mentions:
    def __init__(self, names: Mapping[str, str]) -> None:
        """Compile the patterns for `names`, by code. "Lab 7" is also found in "laboratories 7 and 9"."""
        bare = {code: re.sub(rf"(?i)^{_LAB}(?=.)", "", name) for code, name in names.items()}
        short = {code: name for code, name in bare.items() if len(name) < _DISTINCTIVE or name.isdigit()}
        whole = {code: name for code, name in names.items() if short.get(code) != name}
        self._whole = re.compile(_START + _any_of(whole), re.IGNORECASE)
        self._short = re.compile(_START + _any_of(short), re.IGNORECASE)
        one = "(?:{}){}".format("|".join([r"[0-9]+", *map(_spellings, short.values())]), _END)
        self._listed = re.compile(rf"{_START}({_LAB})({one}(?:{_AND}{one})*)", re.IGNORECASE)

    def coded(self, text: str) -> str:
        def code(found: re.Match[str]) -> str:
            return found.lastgroup or ""

        def codes(found: re.Match[str]) -> str:
            coded = self._short.sub(code, found[2])
            return found[0] if coded == found[2] else f"{found[1].rstrip()} {coded}"

        return self._whole.sub(code, self._listed.sub(codes, text))
