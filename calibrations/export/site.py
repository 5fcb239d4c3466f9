"""The archive's pages: plain HTML, with relative links and no script."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import Any

from django.conf import settings
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.template import Context, Engine

from calibrations.reports.blocks import Section, Table
from labqa.audit.models import AuditEvent
from labqa.audit.records import Record
from labqa.audit.trail import DRAFTED
from labqa.audit.words import sentence

from . import names
from .container import Container
from .scope import Scope

ROWS_PER_PAGE = 250
_SHARED_STYLES = ("base.css", "header.css", "records.css")


@cache
def _engine() -> Engine:
    """The application's templates and tags, and besides them the links that work only in an archive."""
    usual = Engine.get_default()
    builtins = [*usual.builtins, "calibrations.export.tags"]
    return Engine(dirs=usual.dirs, libraries=usual.libraries, builtins=builtins)


def _render(template: str, context: dict[str, Any]) -> str:
    return _engine().get_template(f"export/archive/{template}").render(Context(context))


def unlinked(sections: list[Section]) -> list[Section]:
    """A table's links lead to the server."""
    return [
        replace(section, blocks=[replace(b, links=[]) if isinstance(b, Table) else b for b in section.blocks])
        for section in sections
    ]


def history_of(record: Record) -> list[tuple[AuditEvent, str]]:
    events = AuditEvent.objects.filter(subject=record.audit_key).exclude(action=DRAFTED).defer("changes")
    return [(event, sentence(event)) for event in events]


class Site:
    def __init__(self, container: Container, scope: Scope) -> None:
        self.container, self.scope = container, scope

    def add_styles(self) -> None:
        """The application's own, so that a record looks the same in both."""
        shared = [(settings.ASSETS_DIR / "static/css" / name).read_text("utf-8") for name in _SHARED_STYLES]
        self.container.add("style.css", "\n".join([*shared, _render("style.css", {})]))

    def add_page(self, path: str, template: str, **context: Any) -> None:
        context |= {"root": "../" * path.count("/"), "scope": self.scope, "lab": self.scope.lab}
        context["chapters"] = self.scope.chapters
        self.container.add(path, _render(f"{template}.html", context))

    def add_list(
        self,
        name: str,
        template: str,
        title: str,
        rows: QuerySet[Any],
        prepare: Callable[[list[Any]], Iterable[Any]] = list,
        **context: Any,
    ) -> None:
        """A list of any length, as pages. The rows come from one query, since offsets grow slower page by page."""
        pages, remaining = Paginator(range(rows.count()), ROWS_PER_PAGE), rows.iterator(ROWS_PER_PAGE)
        for page in pages:
            links = [
                (number, names.list_page(name, number) if isinstance(number, int) else "")
                for number in pages.get_elided_page_range(page.number, on_each_side=5)
            ]
            shown = prepare(list(islice(remaining, ROWS_PER_PAGE)))
            path = names.list_page(name, page.number)
            self.add_page(path, template, title=title, rows=shown, page=page, page_links=links, **context)
