"""Links that an app puts on pages which do not know of it."""

from dataclasses import dataclass
from typing import Any, Literal

from django.urls import reverse

#: The menu, or its "More"; the heading of a list or of an instrument's page; a combination's tabs.
Place = Literal["menu", "more", "register", "standards", "runs", "instrument", "combination"]


@dataclass(frozen=True)
class Link:
    place: Place
    label: Any
    #: On the page of an instrument or a combination, it takes that record's id.
    route: str
    #: Only for a user with this permission, or one of these; or an instrument of this kind.
    can: str | tuple[str, ...] = ()
    kind: str = ""

    def is_for(self, user: Any) -> bool:
        needed = (self.can,) if isinstance(self.can, str) else self.can
        return not needed or any(map(user.can.get, needed))


LINKS: list[Link] = []


def links_on(place: Place, user: Any, record: Any = None) -> list[tuple[Any, str]]:
    kind = getattr(getattr(record, "instrument", record), "kind", "")
    return [
        (link.label, reverse(link.route, args=[record.pk] if record else []))
        for link in LINKS
        if link.place == place and link.kind in ("", kind) and link.is_for(user)
    ]
