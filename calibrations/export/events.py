"""The audit events of the exported records: as they were signed, and in words."""

import json
from collections.abc import Callable
from typing import Any

from django.utils.translation import gettext as _

from calibrations.models import CalibrationRun, Nonconformity
from instruments.models import Instrument, ReferenceStandard, SettingsCombination
from labqa.audit.models import AuditEvent
from labqa.audit.words import Told, records_by_key, tell

from . import format, names
from .site import Site
from .zipstream import spool


def _page_of(site: Site, subject: Any) -> str:
    for chapter in site.scope.chapters:
        if isinstance(subject, chapter.records(site.scope).model):
            return f"{names.item_folder(chapter.slug, subject)}/index.html"
    record = subject.instrument if isinstance(subject, SettingsCombination) else subject
    has_page = isinstance(record, Instrument | ReferenceStandard | CalibrationRun | Nonconformity)
    return names.page_of(record) if has_page else ""


def add_events(site: Site, done: Callable[[float], None]) -> None:
    events = site.scope.events
    total, written = events.count(), 0

    with spool() as lines:

        def take(page: list[AuditEvent]) -> list[tuple[Told, str]]:
            nonlocal written
            pages = {
                key: _page_of(site, each) for key, each in records_by_key(e.subject for e in page).items()
            }
            told = tell(page)
            for each in told:
                signed = {name: getattr(each.event, name) for name in ("hash", "public_key", "signature")}
                line = {"text": each.sentence, "content": each.event.content(), **signed}
                lines.write(f"{json.dumps(line)}\n".encode())
            written += len(page)
            done(written / max(total, 1))
            return [(each, pages.get(each.event.subject, "")) for each in told]

        site.add_list("events", "events", _("Audit trail"), events, take)
        site.container.add(format.EVENTS, lines)
