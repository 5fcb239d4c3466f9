"""The archive's pages: plain HTML, with relative links and no script."""

from collections.abc import Callable, Iterable
from functools import cache
from itertools import islice
from typing import Any

from django.conf import settings
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.template import Context, Engine
from django.utils.safestring import mark_safe
from django.utils.translation import get_language

from calibrations.models import CalibrationRun, Certificate, Runs
from calibrations.reports.blocks import Section
from labqa.audit.models import AuditEvent
from labqa.audit.records import Record
from labqa.audit.trail import DRAFTED
from labqa.labels import Label

from . import names
from .chapter import chapters_in
from .container import Container
from .scope import Scope
from .scratch import Scratch
from .sections import render_section

ROWS_PER_PAGE = 250
_BLOCK = "calibrations/parts/block.html"
_SHARED_STYLES = ("base.css", "header.css", "records.css")


@cache
def _engine(language: str) -> Engine:
    """Make a template engine with the application's templates and tags, and the export's own tags.

    Our `translate` tag translates while a template is parsed, so each language needs its own engine.
    """
    usual = Engine.get_default()
    builtins = [*usual.builtins, "calibrations.export.tags"]
    return Engine(dirs=usual.dirs, libraries=usual.libraries, builtins=builtins)


def histories_of(records: Iterable[Record]) -> dict[str, list[AuditEvent]]:
    """Map each record's audit key to its events, apart from typing in drafts."""
    found: dict[str, list[AuditEvent]] = {record.audit_key: [] for record in records}
    events = AuditEvent.objects.filter(subject__in=list(found)).exclude(action=DRAFTED)
    for event in events.only("at", "actor_name", "action", "record", "subject", "label", "reason"):
        found[event.subject].append(event)
    return found


def history_of(record: Record) -> list[AuditEvent]:
    return histories_of([record])[record.audit_key]


class Site:
    def __init__(self, container: Container, scope: Scope, scratch: Scratch) -> None:
        self.container, self.scope = container, scope
        self.chapters = chapters_in(scope)
        #: Each run's table row, by the run's id. It is rendered once, and shown in several lists.
        self._run_rows = scratch
        self._engine = _engine(get_language())
        #: The rendered top and footer, which all pages at one depth of folders share.
        self._frames: dict[str, dict[str, str]] = {}

    def _render(self, template: str, **context: Any) -> str:
        context |= {"scope": self.scope, "lab": self.scope.lab, "chapters": self.chapters}
        return self._engine.get_template(template).render(Context(context))

    def add_styles(self) -> None:
        """Add the application's own style sheets, so that a record looks the same in the export."""
        shared = [(settings.ASSETS_DIR / "static/css" / name).read_text("utf-8") for name in _SHARED_STYLES]
        self.container.add("style.css", "\n".join([*shared, self._render("export/archive/style.css")]))

    def add_page(self, path: str, template: str, **context: Any) -> None:
        root = "../" * path.count("/")
        if root not in self._frames:
            self._frames[root] = {
                part: self._render(f"export/archive/{part}.html", root=root) for part in ("top", "footer")
            }
        page = self._render(f"export/archive/{template}.html", root=root, **self._frames[root], **context)
        self.container.add(path, page)

    def add_list(
        self,
        name: str,
        template: str,
        title: Label,
        rows: QuerySet[Any],
        prepare: Callable[[list[Any]], Iterable[Any]] = list,
        **context: Any,
    ) -> None:
        """Add a list of any length as pages. The rows come from one query, since offsets grow slower page by page."""
        pages, remaining = Paginator(range(rows.count()), ROWS_PER_PAGE), rows.iterator(ROWS_PER_PAGE)
        for page in pages:
            links = [
                (number, names.list_page(name, number) if isinstance(number, int) else "")
                for number in pages.get_elided_page_range(page.number, on_each_side=5)
            ]
            shown = prepare(list(islice(remaining, ROWS_PER_PAGE)))
            path = names.list_page(name, page.number)
            self.add_page(path, template, title=title, rows=shown, page=page, page_links=links, **context)

    def sections(self, sections: list[Section]) -> list[str]:
        """Render sections as HTML, without the links that lead to the server."""
        return [render_section(each, lambda block: self._render(_BLOCK, part=block)) for each in sections]

    def cache_run_row(self, run: CalibrationRun, certificate: Certificate | None) -> None:
        shown = {"run": run, "certificate": certificate, "subject": run.entry.get(run.type.subject_field)}
        self._run_rows[str(run.pk)] = self._render("export/archive/run_row.html", root="../", **shown)

    def add_run_list(self, name: str, title: str, runs: Runs) -> None:
        """Add a list of runs. `cache_run_row` must have been called for each of them."""

        def rows(ids: list[int]) -> list[str]:
            return [mark_safe(self._run_rows.get(str(pk))) for pk in ids]

        self.add_list(name, "runs", title, runs.values_list("pk", flat=True), rows)
