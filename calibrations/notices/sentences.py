"""The text of a notice, in the active language."""

from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from .models import Notice
from .topics import Topic

#: The sentence for each topic, and for each value of the fact "cause" where a topic has several.
_SENTENCES = {
    (Topic.OUT_OF_TOLERANCE, ""): _("{run} failed on {day}. Not to be used until a passing run is approved."),
    (Topic.OUT_OF_TOLERANCE, "advisory"): _("{run} failed on {day}. The task is advisory."),
    (Topic.OUT_OF_TOLERANCE, "past"): _("{run} failed on {day}. The nonconformity {number} needs closing."),
    (Topic.NEEDS_RECALIBRATION, "observation"): _("Seen on {day}: “{what}”"),
    (Topic.NEEDS_RECALIBRATION, "check"): _("The check {run} on {day} was beyond its limit."),
    (Topic.FAULT, ""): _("{number}, reported on {day}: “{what}”"),
    (Topic.FOLLOW_UP, "late"): _("{number} was to be closed by {day}."),
    (Topic.FOLLOW_UP, "action"): _("For {number}, this was to be done by {day}: “{what}”"),
    (Topic.UNSETTLED, "failed"): _(
        "A check on {day} found that the actions of {number} did not work. Plan what comes next."
    ),
    (Topic.UNSETTLED, "work"): _(
        "{number} was closed on {day}, and more work has turned out to be affected: {count}."
    ),
    (Topic.OVERDUE, ""): _("It was due on {day}."),
    (Topic.OVERDUE, "carried"): _("It was due on {day}, by the earlier register."),
    (Topic.OVERDUE, "hours"): _("It has run {used} h since the calibration. The limit is {limit} h."),
    (Topic.OVERDUE, "shipment"): _("It was expected back from {vendor} on {day}."),
    (Topic.OVERDUE, "certificate"): _(
        "It came back from {vendor} on {day}, and its certificate is not recorded."
    ),
    (Topic.UNCALIBRATED, ""): _("Service on {day} voided the calibration."),
    (Topic.EXPIRED, ""): _("Its certificate {number} expired after {day}."),
    (Topic.WARNING, ""): _("{run} reached the warning limit on {day}."),
    (Topic.FORECAST, ""): _("It is forecast to reach the warning limit on {day}. It is next due by {due}."),
    (Topic.REVIEW, ""): _("{run} was submitted on {day} by {author}."),
    (Topic.REVIEW, "whole"): _("It has waited since {day}, and is reviewed as a whole."),
    (Topic.REVIEW, "later"): _("Passing runs that already count wait for review since {day}: {count}."),
    (Topic.FAILING_DRAFT, ""): _("The draft {run} arrived on {day}, and appears to fail. Look at it now."),
    (Topic.ARRIVED, ""): _("The draft {run} arrived on {day}. Look it over and submit it."),
    (Topic.ARRIVED, "inbox"): _("Files that fit no task wait in the inbox since {day}: {count}."),
    (Topic.SILENT, ""): _("It has not reported on its folder since {day}, so no new files arrive."),
    (Topic.BACKUP, "scheduled"): _(
        "The scheduled backups have failed since {day}. The status page says why."
    ),
    (Topic.BACKUP, "trial"): _("A backup failed its trial restore on {day}. The status page says why."),
    (Topic.VERIFICATION, ""): _(
        "The nightly verification of the records has failed since {day}. It found this: {problem}"
    ),
    (Topic.DUE, ""): _("It is next due by {day}."),
    (Topic.DUE, "carried"): _("It is next due by {day}, by the earlier register."),
    (Topic.DUE, "hours"): _("The next check is due by {day}, or at {limit} h of use. It has run {used} h."),
    (Topic.EXPIRING, ""): _("Its certificate {number} is valid until {day}."),
    (Topic.AUTHORISATION, ""): _("It is valid until {day}."),
    (Topic.AUTHORISATION, "expired"): _("It expired after {day}. A QA manager can renew or withdraw it."),
}


def sentence(notice: Notice) -> str:
    if notice.topic == Topic.SIGNAL:
        count = notice.facts["count"]
        return ngettext(
            "{n} signal on its control chart is waiting to be acknowledged.",
            "{n} signals on its control chart are waiting to be acknowledged.",
            count,
        ).format(n=count)
    return str(_SENTENCES[Topic(notice.topic), notice.facts.get("cause", "")]).format(
        day=notice.day, **notice.facts
    )


def status_label(notice: Notice, is_read: bool) -> str:
    return gettext("Settled") if notice.settled_at else gettext("Read") if is_read else gettext("Unread")
