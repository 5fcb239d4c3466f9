"""As in English: ISO dates and the decimal point."""

from labqa.web.formats.en.formats import *  # noqa: F403
