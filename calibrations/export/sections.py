"""Rendering a report's sections for the archive.

They are most of a run's page, and templates take five times as long over their many cells. So text, facts and tables
are rendered here, as `calibrations/parts/sections.html` renders them, and a test holds the two together.
"""

from collections.abc import Callable, Sequence

from django.utils.html import conditional_escape
from django.utils.safestring import SafeString, mark_safe

from calibrations.reports.blocks import Block, Facts, Section, Table, Text
from labqa.web.tags import symbols, table_text

#: A table with more columns may scroll sideways, so the keyboard must be able to reach it.
_WIDE = 5


def _fact(label: str, value: str, arithmetic: str = "") -> str:
    remark = f" <small>{symbols(arithmetic)}</small>" if arithmetic else ""
    return f"<dt>{symbols(label)}</dt><dd>{symbols(value)}{remark}</dd>"


def _table(table: Table) -> str:
    """Render a table without its links, which lead to the server."""

    def style(position: int) -> str:
        return ' class="number"' if position >= table.numbers_from else ""

    def row(cells: Sequence[str]) -> str:
        return "".join(
            [f"<td{style(position)}>{table_text(cell)}</td>" for position, cell in enumerate(cells)]
        )

    head = "".join(
        f'<th scope="col"{style(position)}>{table_text(column)}</th>' if column else "<td></td>"
        for position, column in enumerate(table.columns)
    )
    body = "\n".join([f"<tr>{row(cells)}</tr>" for cells in table.rows])
    focus = ' tabindex="0"' if len(table.columns) > _WIDE else ""
    return (
        f'<div class="scroll"{focus}><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'
    )


def _block(block: Block, render_other: Callable[[Block], str]) -> str:
    match block:
        case Text():
            return f"<p>{symbols(block.text)}</p>"
        case Facts():
            return f'<dl class="facts">{"".join([_fact(*row) for row in block.rows])}</dl>'
        case Table():
            return _table(block)
    return render_other(block)


def render_section(section: Section, render_other: Callable[[Block], str]) -> SafeString:
    """Render a section. `render_other` renders its figures."""
    title = conditional_escape(section.title)
    blocks = "\n".join([_block(each, render_other) for each in section.blocks])
    if section.folded:
        return mark_safe(
            f'<details class="card"><summary><strong>{title}</strong></summary>{blocks}</details>\n'
        )
    heading = f"<h2>{title}</h2>" if title else ""
    return mark_safe(f'<section class="card">{heading}{blocks}</section>\n')
