"""Template helpers, available on every page."""

import re
import secrets
from typing import Any

from django import template
from django.urls import reverse
from django.utils.html import conditional_escape, format_html
from django.utils.safestring import SafeString, mark_safe

register = template.Library()

#: Unicode has no subscript R, so our own text writes these symbols with an underscore. They are listed,
#: so that a user's serial number or file name keeps its underscores.
SUBSCRIPTED = re.compile(r"(?<![\w.-])(?=(?:σ_R|ΔE_corr|E_n)(?![\w-]|\.\w))(\w+)_(\w+)")
_QUANTITY = re.compile(r"(?<![\w#.])[−+]?\d[\d.]{0,20} (× 10[⁻⁰¹²³⁴-⁹]+|%|[a-zA-Zµ°Å]{1,2}\b)")


@register.filter
def symbols(text: Any) -> SafeString:
    """Escape a text, set its subscripts, and keep each number with its unit."""
    whole = _QUANTITY.sub(r'<span class="nowrap">\g<0></span>', conditional_escape(text))
    return mark_safe(SUBSCRIPTED.sub(r"\1<sub>\2</sub>", whole))


@register.simple_tag
def request_key() -> SafeString:
    return format_html('<input type="hidden" name="request_key" value="{}">', secrets.token_hex(16))


@register.simple_tag(takes_context=True)
def nav_link(context: template.Context, name: str, label: str, *prefixes: str) -> SafeString:
    url, path = reverse(name), context["request"].path
    here = path == url or (url != "/" and path.startswith((url, *prefixes)))
    return format_html('<a href="{}"{}>{}</a>', url, mark_safe(' aria-current="page"' if here else ""), label)
