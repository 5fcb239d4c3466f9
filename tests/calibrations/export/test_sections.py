"""The archive renders a report's sections with code of its own, which must give what the pages' template gives."""

import re

import pytest
from django.template.loader import render_to_string

from calibrations.export.sections import render_section
from calibrations.reports.blocks import Facts, Section, Table, Text

BLOCKS = [
    Text("σ_R is 0.02 eV <script>alert(1)</script>"),
    Facts([("<a>", "1 & 2"), ("E_n", "0.5", "from <b> on 2025-01-10"), ("c", "d", "")]),
    Table(["", "<Line>", "Au 4f₇/₂"], [["a'", '"b"', "83.96 eV"], ["", "s_r", "<"]], 2),
    Table(list("abcdef"), [list("123456")]),
    Table(list("abcde"), []),
]


def compact(html):
    return re.sub(r">\s*\n\s*<", "><", html.strip())


@pytest.mark.parametrize("title", ["", "R & <D>"])
@pytest.mark.parametrize("folded", [False, True])
def test_a_section_is_rendered_as_on_the_pages(title, folded):
    section = Section(title, BLOCKS, folded=folded)
    on_page = render_to_string("calibrations/parts/sections.html", {"sections": [section]})
    assert compact(render_section(section, repr)) == compact(on_page)
