"""The topics of notices, and the right that a user needs to act on each."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from labqa.accounts.models import User
from labqa.accounts.roles import Can


class Topic(models.TextChoices):
    """The topics, the most pressing first. Those about an instrument's state have the values of `Condition`."""

    VERIFICATION = "verification", _("Verification failed")
    OUT_OF_TOLERANCE = "out-of-tolerance", _("Out of tolerance")
    NEEDS_RECALIBRATION = "needs-recalibration", _("Needs recalibration")
    FAILING_DRAFT = "failing-draft", _("Failing draft")
    FAULT = "fault", _("Reported fault")
    UNSETTLED = "nonconformity", _("Nonconformity needs another look")
    OVERDUE = "overdue", _("Overdue")
    FOLLOW_UP = "follow-up", _("Late follow-up")
    UNCALIBRATED = "uncalibrated", _("Calibration voided")
    EXPIRED = "expired", _("Standard expired")
    WARNING = "warning", _("At the warning limit")
    FORECAST = "forecast", _("Forecast warning")
    SIGNAL = "signal", _("Early signal")
    REVIEW = "review", _("Waiting for review")
    ARRIVED = "arrived", _("File arrived")
    SILENT = "silent", _("Silent watcher")
    BACKUP = "backup", _("Backup failed")
    DUE = "due", _("Due soon")
    EXPIRING = "expiring", _("Standard expiring")
    AUTHORISATION = "authorisation", _("Authorisation to renew")

    @property
    def needs(self) -> Can:
        if self is Topic.BACKUP:
            return Can.ADMINISTER
        if self in (Topic.EXPIRED, Topic.EXPIRING, Topic.SILENT, Topic.VERIFICATION):
            return Can.MANAGE
        return (
            Can.REVIEW
            if self in (Topic.FORECAST, Topic.SIGNAL, Topic.REVIEW, Topic.UNSETTLED)
            else Can.MEASURE
        )

    @property
    def badge(self) -> str:
        return _BADGES.get(self, self.value)

    @property
    def colour(self) -> str:
        """Return the badge's colour for an e-mail, which has no stylesheet."""
        if self.badge in ("due", "submitted"):
            return "#174e8c"
        return "#7a5200" if self.badge in ("warning", "uncalibrated") else "#a8221a"


_BADGES = {
    Topic.VERIFICATION: "out-of-tolerance",
    Topic.FAILING_DRAFT: "out-of-tolerance",
    Topic.ARRIVED: "submitted",
    Topic.SILENT: "warning",
    Topic.BACKUP: "overdue",
    Topic.FAULT: "needs-recalibration",
    Topic.UNSETTLED: "warning",
    Topic.FOLLOW_UP: "overdue",
    Topic.EXPIRED: "overdue",
    Topic.FORECAST: "warning",
    Topic.SIGNAL: "warning",
    Topic.REVIEW: "submitted",
    Topic.EXPIRING: "due",
    Topic.AUTHORISATION: "due",
}


def topics_for(user: User) -> list[Topic]:
    can = user.can
    return [topic for topic in Topic if can[topic.needs]]
