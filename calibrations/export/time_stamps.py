"""The trail's time stamps in an export, each with the proof that ties the exported events to it."""

import json
from base64 import b64encode

from labqa.timestamps import stamping, tree

from . import format
from .events import exported_events
from .site import Site
from .zipstream import spool


def add_time_stamps(site: Site) -> None:
    """Add every stamp, also those on no exported event, so that a missing or replaced one shows."""
    if not stamping.last_stamped():
        return
    numbers = exported_events(site).values_list("sequence", flat=True).iterator()
    following = next(numbers, None)
    with spool() as lines:
        for first, last, token in stamping.stamps():
            exported = []
            while following is not None and following <= last:
                exported.append(following)
                following = next(numbers, None)
            try:
                proof = tree.proof_for(first, last, stamping.hashes_of(first, last), exported)
            except (KeyError, ValueError):  # a damaged trail can still be exported, and then fails its check
                proof = []
            line = {"first": first, "last": last, "token": b64encode(token).decode(), "proof": proof}
            lines.write(f"{json.dumps(line)}\n".encode())
        site.container.add(format.TIME_STAMPS, lines)
