"""The conditions that a task or an instrument can be in."""

from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy


class Condition(models.TextChoices):
    """The conditions are listed worst first."""

    OUT_OF_TOLERANCE = "out-of-tolerance", _("Out of tolerance")
    NEEDS_RECALIBRATION = "needs-recalibration", _("Needs recalibration")
    OVERDUE = "overdue", _("Overdue")
    UNCALIBRATED = "uncalibrated", _("Not calibrated")
    #: Its due date comes from the lab's earlier register, and no run on record supports it.
    CARRIED_OVER = "carried-over", _("Carried over")
    CHECK_BEFORE_USE = "check-before-use", _("Check before use")
    WARNING = "warning", _("Warning")
    DUE = "due", _("Due soon")
    CALIBRATED = "calibrated", _("In calibration")
    OUT_OF_SERVICE = "out-of-service", _("Out of service")
    RETIRED = "retired", _("Retired")


#: In these conditions, no run on record covers the measurements.
UNCOVERED = (
    Condition.OUT_OF_TOLERANCE,
    Condition.NEEDS_RECALIBRATION,
    Condition.OVERDUE,
    Condition.UNCALIBRATED,
    Condition.CARRIED_OVER,
    Condition.CHECK_BEFORE_USE,
)
#: Each condition's place in the order from worst to best.
PLACES = {condition: place for place, condition in enumerate(Condition)}

#: A check or maintenance is no calibration, so some of its conditions have other names.
ROUTINE_LABELS = {
    Condition.OUT_OF_TOLERANCE: pgettext_lazy("verdict", "Failed"),
    Condition.NEEDS_RECALIBRATION: _("To be repeated"),
    Condition.OVERDUE: _("Missed"),
    Condition.UNCALIBRATED: _("Not done yet"),
    Condition.CALIBRATED: _("Done"),
}


class Progress(models.TextChoices):
    """Whether someone has a task to do. A pass that waits for its approval is done, though it does not count yet."""

    MISSED = "missed", _("Missed")
    DUE = "due", _("Due")
    DONE = "done", _("Done")
    #: It has a carried-over date that is still some way off.
    UPCOMING = "upcoming", _("Not due yet")
