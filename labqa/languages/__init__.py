"""The languages of pages and documents. Their catalogues are in labqa/locale."""

from pathlib import Path

from django.utils import translation

#: The language of the source, the commands and the API.
SOURCE = "en"
#: Each language is named in itself, so that its reader can find it on a page in another language.
CHOICES = [(SOURCE, "English"), ("zh-hans", "简体中文")]
NAMES = dict(CHOICES)
LOCALE_DIR = Path(__file__).resolve().parents[1] / "locale"


def others() -> list[str]:
    """Return the codes of all languages but the active one."""
    return [code for code in NAMES if code != translation.get_language()]


def catalogue_path(code: str) -> Path:
    return LOCALE_DIR / translation.to_locale(code) / "LC_MESSAGES" / "django.po"
