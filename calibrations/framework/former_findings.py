"""Sentences that an earlier release stored in findings, and that no code writes any more.

A finding is stored in English and translated for each reader, so its sentence must stay in the catalogue.
"""

from labqa.exceptions import gettext_noop

SENTENCES = (
    gettext_noop("No instrument checks are on record before this measurement."),
    gettext_noop("The instrument failed its last checks, {run} of {day}."),
    gettext_noop("The last instrument checks, {run} of {day}, were older than the lab's interval."),
    gettext_noop("The last instrument checks were {run} of {day}."),
    gettext_noop("The gauge had no valid calibration at the time. Its state was “{state}”."),
)
