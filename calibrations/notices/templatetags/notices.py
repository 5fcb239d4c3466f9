from django import template

from calibrations.notices import reading
from calibrations.notices.topics import topics_for
from labqa.accounts.models import User

register = template.Library()


@register.simple_tag
def unread_notices(user: User) -> int | None:
    """None for someone whose roles get no notices."""
    return reading.unread(user).count() if topics_for(user) else None
