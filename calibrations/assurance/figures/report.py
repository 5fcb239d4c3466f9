"""The figures as charts and tables, for their page and for the PDF of the management review."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from calibrations.certificates import documents
from calibrations.models import CalibrationRun, Nonconformity
from calibrations.reports import blocks, pdf
from calibrations.reports.charts import BarChart, Chart, Trace
from labqa import __version__, clock

from .figure import Figure, Summary
from .period import Period

#: A chart of types or makers has this many bars. Its table has them all.
MAX_BARS = 10


def chart_of(figure: Figure) -> blocks.Figure:
    unit, groups = "%" if figure.summary is Summary.SHARE else figure.unit, figure.groups
    if figure.grouping.all_buckets:
        # A column is as coarse as its table, or a few seconds would fill the chart.
        heights = [group.value and round(group.value, max(figure.places, 1)) for group in groups]
        columns = Trace("", list(range(len(groups))), heights, column=0.7)
        names = [group.bucket.short for group in groups]
        return blocks.Figure(Chart(figure.title, "", unit, [columns], categories=names))
    bars = []
    for group in groups[:MAX_BARS]:
        count = f" ({figure.count_in_words(group.items)})" if figure.summary is Summary.SHARE else ""
        bars.append((group.bucket.label, group.value or 0, figure.in_words(group.value) + count))
    return blocks.Figure(BarChart(figure.title, "", bars))


def table_of(figure: Figure, links: Sequence[str] = ()) -> blocks.Table:
    rows = [
        [group.bucket.label, figure.in_words(group.value), figure.count_in_words(group.items)]
        for group in figure.groups
    ]
    return blocks.Table([figure.grouping.heading, _("Value"), _("Records")], rows, links=list(links))


def _section(figure: Figure) -> blocks.Section:
    table, parts = table_of(figure), list[blocks.Block]([blocks.Text(figure.explanation)])
    if figure.grouping.all_buckets:
        parts.append(chart_of(figure))
        table.rows[:] = [row for row, group in zip(table.rows, figure.groups, strict=True) if group.items]
    title = f"{figure.title}: {figure.in_words(figure.value)}"
    return blocks.Section(title, [*parts, *([table] if table.rows else [])])


def _open_today(period: Period) -> list[tuple[str, str]]:
    waiting = CalibrationRun.objects.waiting().values_list("combination", flat=True)
    still_open = Nonconformity.objects.filter(closed_at=None).with_instrument()
    return [
        (_("Waiting for review"), str(sum(task in period.states for task in waiting))),
        (
            _("Nonconformities"),
            str(sum(period.includes(each.instrument) for each in still_open)),
        ),
    ]


def overview(figures: Sequence[Figure]) -> list[tuple[str, str]]:
    return [(figure.title, figure.in_words(figure.value)) for figure in figures]


def review_pdf(period: Period, figures: Sequence[Figure]) -> bytes:
    lab, now = period.lab, clock.now()
    span = _("{first} to {last}").format(first=period.first, last=period.last)
    scope = [
        (_("Period"), span),
        (_("Site"), str(period.site or _("All sites"))),
        (_("Made"), f"{now.astimezone(lab.zone):%Y-%m-%d %H:%M}"),
    ]
    summary = blocks.Table([_("Figure"), _("Value")], [list(row) for row in overview(figures)])
    sections = [blocks.Section(_("Summary"), [summary] if figures else []), *map(_section, figures)]
    content = {
        "title": _("Figures for the management review"),
        "number": span,
        **documents.letterhead(lab),
        "notices": [_("Demonstration: the data in this document are simulated.")] if lab.simulated else [],
        "head": [
            {"title": _("Scope"), "rows": scope},
            {"title": _("Open today"), "rows": _open_today(period)},
        ],
        "sections": pdf.document_sections(sections),
        "closing": _(
            "These figures are worked out from today's records. The document is not itself a record."
        ),
        "end_mark": _("End of document"),
        "page_label": _("Page {n} of {m}"),
        "software": f"LabQA {__version__}",
    }
    return documents.render_unsealed(content, now)
