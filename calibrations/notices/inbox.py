"""The count of a user's unread notices, and the marking of notices as read."""

from django.db.models import QuerySet

from labqa.accounts.models import User

from .models import Notice
from .topics import topics_for

#: The header counts no further than this, and then shows "99+".
MAX_COUNTED = 100

_Read = Notice.read_by.through


def count_unread(user: User) -> int | None:
    """Count the user's unread notices for the header, or return None if their roles get no notices."""
    if not topics_for(user):
        return None
    return len(Notice.objects.unread_by(user).order_by().values_list("pk")[:MAX_COUNTED])


def mark_read(user: User, notices: QuerySet[Notice]) -> None:
    marks = [_Read(notice_id=pk, user_id=user.pk) for pk in notices.values_list("pk", flat=True)]
    _Read.objects.bulk_create(marks, ignore_conflicts=True)
