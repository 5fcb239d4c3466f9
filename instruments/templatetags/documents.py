from typing import Any

from django import template

from instruments.documents.owners import current_revisions
from instruments.models import DocumentRevision
from labqa import clock
from labqa.audit.records import Record

register = template.Library()


@register.inclusion_tag("documents/card.html", takes_context=True)
def documents_card(
    context: template.Context, record: Record, shown: list[DocumentRevision] | None = None
) -> dict[str, Any]:
    """Render the photos and the documents that apply to a record. A page that has loaded them passes them in."""
    shown = current_revisions(record) if shown is None else shown
    return {
        "user": context["user"],
        "now": clock.now(),
        "owner": record.audit_key,
        "photos": [each for each in shown if each.document.is_photo],
        "revisions": [each for each in shown if not each.document.is_photo],
    }
