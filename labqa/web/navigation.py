"""Links that an app puts on pages which do not know of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from labqa.labels import Label
from labqa.paths import path_of

#: A link goes in the menu or its "More", in the heading of a list or a record's page, or among a combination's tabs.
Place = Literal["menu", "more", "register", "standards", "runs", "instrument", "type", "combination"]


@dataclass(frozen=True)
class Link:
    place: Place
    label: Label
    #: A URL name. On the page of a record, it is reversed with that record's id.
    route: str
    #: If set, the link is shown only to a user with this capability, or with one of these.
    can: str | tuple[str, ...] = ()
    #: If set, the link is shown only for an instrument or a task of this kind.
    kind: str = ""
    #: The link is shown only if this function, which is given the page's record, finds it of use.
    is_useful: Callable[[Any], bool] = lambda record: True

    def is_for(self, user: Any) -> bool:
        needed = (self.can,) if isinstance(self.can, str) else self.can
        return not needed or any(map(user.can.get, needed))


LINKS: list[Link] = []


def links_on(place: Place, user: Any, record: Any = None) -> list[tuple[Label, str]]:
    kind = getattr(record, "kind", "")
    return [
        (link.label, path_of(link.route, record.pk) if record else path_of(link.route))
        for link in LINKS
        if link.place == place and link.kind in ("", kind) and link.is_for(user) and link.is_useful(record)
    ]
