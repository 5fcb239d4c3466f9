from django import template
from django.utils.safestring import SafeString, mark_safe

from calibrations.reports import svg
from calibrations.reports.blocks import Figure

register = template.Library()


@register.filter
def as_svg(figure: Figure) -> SafeString:
    """Safe, because the renderer escapes every text that it sets."""
    return mark_safe(svg.render(figure.chart, 280, 180) if figure.small else svg.render(figure.chart))
