from django import template
from django.utils.html import json_script
from django.utils.safestring import SafeString, mark_safe

from calibrations.reports import plotly, svg
from calibrations.reports.blocks import Figure
from calibrations.reports.charts import Chart
from calibrations.reports.sheets import sheet_of

register = template.Library()
register.filter("as_sheet", sheet_of)


@register.filter
def as_plotly(figure: Figure) -> SafeString:
    assert isinstance(figure.chart, Chart), "horizontal bars are set as SVG only"
    return json_script(plotly.figure(figure.chart))


@register.filter
def as_svg(figure: Figure) -> SafeString:
    """Draw a figure. The result is safe, because the renderer escapes every text."""
    return mark_safe(svg.render(figure.chart, 280, 180) if figure.small else svg.render(figure.chart))


@register.filter
def as_narrow_svg(figure: Figure) -> SafeString:
    """Draw a figure for a phone or a side column, where the text of the usual drawing would shrink too far."""
    return mark_safe(svg.render(figure.chart, 340, 230))


@register.filter
def as_sparkline(chart: Chart) -> SafeString:
    return mark_safe(svg.sparkline(chart))
