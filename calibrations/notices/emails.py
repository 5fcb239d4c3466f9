"""The content of e-mails. Each is composed as it is sent, from the notices then and in its reader's language."""

from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.core.mail import EmailMultiAlternatives
from django.db.models import BooleanField, Count, ExpressionWrapper, F, Max, Q, QuerySet, Window
from django.db.models.functions import RowNumber
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import translation
from django.utils.text import Truncator
from django.utils.translation import gettext, ngettext

from labqa.accounts.models import Lab
from labqa.text import one_line
from labqa.web.addresses import absolute

from . import sentences
from .models import Message, Notice, NoticeQuerySet, Preference, Survey
from .topics import Topic

#: The most lines that an e-mail shows for one topic. The rest are counted, with a link to them.
SHOWN = 5


@dataclass(frozen=True)
class Line:
    subject: str
    sentence: str
    url: str
    is_new: bool
    is_settled: bool


@dataclass(frozen=True)
class Section:
    topic: Topic
    count: int
    lines: list[Line]

    @property
    def more(self) -> int:
        return self.count - len(self.lines)

    @property
    def url(self) -> str:
        return absolute(f"{reverse('notices')}?topic={self.topic}")


def _sections(notices: QuerySet[Notice], last_reported: int | None = None) -> list[Section]:
    """Group notices by topic, the new ones first, in one query that fetches only the lines that are shown.

    A notice is new if a survey after `last_reported` found it.
    """
    is_new = ExpressionWrapper(Q(survey__gt=last_reported or 0), BooleanField())
    order = [is_new.desc(), F("day").asc(), F("subject").asc(), F("pk").asc()]
    ranked = notices.annotate(
        place=Window(RowNumber(), partition_by="topic", order_by=order),
        count=Window(Count("pk"), partition_by="topic"),
    )
    rows = list(ranked.filter(place__lte=SHOWN).order_by("place"))

    def line(notice: Notice) -> Line:
        new = last_reported is not None and notice.survey > last_reported
        return Line(
            notice.subject, sentences.sentence(notice), absolute(notice.path), new, bool(notice.settled_at)
        )

    by_topic = {topic: [row for row in rows if row.topic == topic] for topic in Topic}
    return [Section(topic, some[0].count, list(map(line, some))) for topic, some in by_topic.items() if some]


def _alert(message: Message, wanted: NoticeQuerySet) -> dict[str, Any] | None:
    """Compose an alert. A notice that was settled while mail was down is still included, marked as settled."""
    sections = _sections(wanted.filter(survey=int(message.occasion), urgent=True))
    if not sections or not Preference.of(message.user).alerts:
        return None
    first, others = sections[0], sum(each.count for each in sections) - 1
    instrument = first.lines[0].subject.partition(" · ")[0]  # leave out the name of the settings
    title = f"{first.topic.label}: {Truncator(instrument).chars(80)}"
    if others:
        title = ngettext("{first}, and {n} more", "{first}, and {n} more", others).format(
            first=title, n=others
        )
    return {"title": title, "heading": gettext("This needs attention now"), "sections": sections}


def _digest(message: Message, wanted: NoticeQuerySet, lab: Lab) -> dict[str, Any] | None:
    earlier = Message.objects.filter(user=message.user, kind=Message.Kind.DIGEST, state=Message.State.SENT)
    last_reported = earlier.aggregate(last=Max("through"))["last"]
    message.through = Survey.objects.values_list("number", flat=True).first() or 0
    sections = _sections(wanted.open().filter(survey__lte=message.through), last_reported)
    has_news = last_reported is None or any(each.lines[0].is_new for each in sections)
    choice = Preference.of(message.user).digest
    if (
        not sections
        or choice == Preference.Digest.NEVER
        or (choice == Preference.Digest.NEWS and not has_news)
    ):
        return None
    counts = [f"{each.topic.label} ({each.count})" for each in sections]
    title = ", ".join(counts[:3]) + (", …" if counts[3:] else "")
    return {
        "title": gettext("Daily digest: {counts}").format(counts=title),
        "heading": gettext("Daily digest of {day}").format(day=lab.today()),
        "sections": sections,
    }


def _content(message: Message, lab: Lab) -> dict[str, Any] | None:
    wanted = Notice.objects.for_user(message.user).filter(
        topic__in=Preference.of(message.user).topics, quiet=False
    )
    match message.kind:
        case Message.Kind.ALERT:
            return _alert(message, wanted)
        case Message.Kind.DIGEST:
            return _digest(message, wanted, lab)
    intro = gettext("LabQA can send e-mail. Check that the links below open your lab; if not, set LABQA_URL.")
    return {"title": gettext("Test message"), "heading": gettext("Test message"), "intro": intro}


def _clean_header(text: str) -> str:
    """Put text on one line, with nothing that a mail program would decode (RFC 2047)."""
    return " ".join(one_line(text).split()).replace("=?", "= ?")


def compose(message: Message, lab: Lab) -> EmailMultiAlternatives | None:
    """Build the e-mail for a message, or return None if it is no longer needed."""
    user, server = message.user, settings.MAIL_SERVER
    assert server
    if not (user.is_active and user.email):
        return None
    with translation.override(language := user.preferred_language(lab)):
        if not (content := _content(message, lab)):
            return None
        context = content | {
            "lab": lab,
            "language": language,
            "notices_url": absolute(reverse("notices")),
            "preferences_url": absolute(reverse("notice-preferences")),
        }
        text, html = (render_to_string(f"notices/mail/message.{form}", context) for form in ("txt", "html"))
    headers = {
        "Message-ID": f"<{message.identifier.hex}@{server.sender_address.rpartition('@')[2]}>",
        "Auto-Submitted": "auto-generated",  # RFC 3834: no out-of-office replies
        "Content-Language": language,
    }
    subject = _clean_header(f"[{Truncator(lab.name).chars(40)}] {content['title']}")
    mail = EmailMultiAlternatives(subject, text, server.sender, [user.email], headers=headers)
    mail.attach_alternative(html, "text/html")
    return mail
