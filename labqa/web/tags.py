"""Template helpers, available on every page."""

import re
import secrets
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from django import template
from django.template.loader import render_to_string
from django.utils.html import conditional_escape, format_html, format_html_join
from django.utils.safestring import SafeString, mark_safe

from labqa.labels import Label
from labqa.paths import path_of

from . import manual
from .downloads import PARAMETER
from .navigation import Place, links_on
from .spreadsheets import Sheet

register = template.Library()

#: Unicode has no subscript R, so our own text writes these symbols with an underscore. They are listed,
#: so that a user's serial number or file name keeps its underscores.
SUBSCRIPTED = re.compile(r"(?<![\w.-])(?=(?:σ_R|ΔE_corr|E_n|s_r|s_R)(?![\w-]|\.\w))(\w+)_(\w+)")
#: No user's text can look like this, since it is escaped.
_MENU_PLACE = mark_safe("<!-- download menu -->")
_UNBROKEN = re.compile(
    r"""(?<![\w\#.])(
        [−+]?\d[\d.]{0,20}\ (×\ 10[⁻⁰¹²³⁴-⁹]+|%|[a-zA-Zµ°Å]{1,2}\b)  # a number with its unit
        | [A-Z][a-z]?\ \d[pdf][₁-₉]/₂  # a photoelectron line
        | \d{4}-\d\d-\d\d\b
    )""",
    re.VERBOSE,
)


@register.filter
def symbols(text: Any) -> SafeString:
    """Escape a text, set its subscripts, and keep quantities and dates on one line."""
    if type(text) is str and len(text) <= _SHORT_TEXT:
        return _marked_up_short(text)
    return _marked_up(text)


def _marked_up(text: Any) -> SafeString:
    whole = _UNBROKEN.sub(r'<span class="nowrap">\g<0></span>', conditional_escape(text))
    return mark_safe(SUBSCRIPTED.sub(r"\1<sub>\2</sub>", whole) if "_" in whole else whole)


#: The same labels, sentences and rounded numbers come up in one report after another.
_SHORT_TEXT = 1000
_marked_up_short = lru_cache(maxsize=4096)(_marked_up)


_LONG_WORD = 24


@register.filter
def table_text(text: Any) -> SafeString:
    """Set a heading or a cell. One with a very long word may break inside it, or it would widen the table."""
    if len(plain := str(text)) > _LONG_WORD and any(len(word) > _LONG_WORD for word in plain.split()):
        return format_html('<span class="long-word">{}</span>', symbols(text))
    return symbols(text)


@register.simple_tag
def request_key() -> SafeString:
    return format_html('<input type="hidden" name="request_key" value="{}">', secrets.token_hex(16))


@register.simple_tag(takes_context=True)
def nav_link(context: template.Context, name: str, label: str, *prefixes: str) -> SafeString:
    return _menu_item(context["request"].path, label, path_of(name), *prefixes)


@register.simple_tag(takes_context=True)
def more_links(context: template.Context, place: Place, record: Any = None) -> SafeString:
    """Render the links that other apps have registered for this place."""
    links = links_on(place, context["user"], record)
    if place in ("menu", "more"):
        return mark_safe("".join(_menu_item(context["request"].path, *link) for link in links))
    return format_html_join("", '<a class="button" href="{1}">{0}</a>', links)


@register.simple_tag(takes_context=True)
def manual_address(context: template.Context, page: str = "") -> str:
    """Give the address of a page of the manual: by default the one that the view names, or that of its route."""
    match = getattr(context.get("request"), "resolver_match", None)
    return manual.address_of(page or context.get("manual_page") or manual.page_for(match))


@register.inclusion_tag("parts/downloads.html", takes_context=True)
def downloads(context: template.Context, sheet: Sheet) -> dict[str, Any]:
    """Render a sheet's download links, or hand them to the page's download menu.

    The answer to a POST has none, since no address would show it again.
    """
    request: Any = context.get("request")
    if not hasattr(request, "offers"):
        return {}
    query, links = request.GET.copy(), []
    for ending, name in request.offers.add(sheet).items():
        query[PARAMETER] = name
        links.append((ending.replace("csv", "CSV"), f"{request.path}?{query.urlencode()}"))
    offer = {"title": sheet.title, "links": links}
    if (menu := getattr(request, "download_menu", None)) is None:
        return offer
    menu.offers.append(offer)
    return {}


@dataclass
class _DownloadMenu:
    #: The page's own entries, which come before those of its sheets.
    first: SafeString
    offers: list[dict[str, Any]] = field(default_factory=list)


@register.simple_block_tag(takes_context=True)
def download_menu(context: template.Context, content: SafeString) -> SafeString:
    """Mark the place of one menu that gathers all the downloads below it. The tag's content is its first entries."""
    context["request"].download_menu = _DownloadMenu(content)
    return _MENU_PLACE


@register.simple_block_tag(takes_context=True)
def with_download_menu(context: template.Context, content: SafeString) -> SafeString:
    """Fill in a page's download menu, whose entries are known only once all of the page is rendered."""
    menu = getattr(context.get("request"), "download_menu", None)
    if menu is None:
        return content
    filled = render_to_string("parts/download_menu.html", {"menu": menu})
    return mark_safe(content.replace(_MENU_PLACE, filled))


def _menu_item(path: str, label: Label, url: str, *prefixes: str) -> SafeString:
    here = path == url or (url != "/" and path.startswith((url, *prefixes)))
    return format_html('<a href="{}"{}>{}</a>', url, mark_safe(' aria-current="page"' if here else ""), label)
