"""The languages of pages and documents.

A catalogue is compiled in memory when its language is first wanted. So no compiled file exists that could be
stale, and GNU gettext is not needed. Switch languages with `speaking`, which sees to that.
"""

import gettext
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path

from django.utils import translation

#: The language of the source, the commands and the API.
SOURCE = "en"
#: Each in its own words, so that its reader can find it on a page in another.
CHOICES = [(SOURCE, "English"), ("zh-hans", "简体中文")]
NAMES = dict(CHOICES)

_loading = threading.Lock()


def others() -> list[str]:
    """All but the active one."""
    return [code for code in NAMES if code != translation.get_language()]


def catalogue_path(code: str) -> Path:
    return Path(__file__).with_name(f"{translation.to_locale(code)}.po")


def _compiled(code: str) -> gettext.GNUTranslations:
    from babel.messages import mofile, pofile  # which a lab that works in English never needs

    compiled = BytesIO()
    with catalogue_path(code).open("rb") as file:
        mofile.write_mo(compiled, pofile.read_po(file, ignore_obsolete=True))
    return gettext.GNUTranslations(BytesIO(compiled.getvalue()))


def _load(code: str) -> None:
    """Lay our catalogue over those of Django and its apps, once in each process."""
    from django.utils.translation import trans_real  # the settings import this module

    with _loading:
        held = trans_real.translation(code)
        if not getattr(held, "has_ours", False):
            held.merge(_compiled(code))
            held.has_ours = True  # type: ignore[attr-defined]


@contextmanager
def use_language(code: str) -> Iterator[None]:
    if code != SOURCE and code in NAMES:
        _load(code)
    with translation.override(code):
        yield
