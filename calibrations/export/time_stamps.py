"""The trail's time stamps in an export, each with the proof that ties the exported events to it."""

import json
from base64 import b64encode
from contextlib import closing

from labqa.timestamps import stamping, tree

from . import format
from .events import exported_events
from .scratch import Scratch
from .site import Site
from .zipstream import spool


def add_time_stamps(site: Site) -> None:
    """Add every stamp, also those on no exported event, so that a missing or replaced one shows."""
    if not stamping.last_stamped():
        return
    with spool() as lines, closing(Scratch()) as subjects:
        for subject in (
            exported_events(site).order_by().values_list("subject", flat=True).distinct().iterator()
        ):
            subjects[subject] = True
        for first, last, token in stamping.stamps():
            events = stamping.events_between(first, last)
            # A trail that has lost a whole range can still be exported, and then fails its check.
            proof = tree.proof_for(events, subjects.has_name_between) if events else ""
            line = {"first": first, "last": last, "token": b64encode(token).decode(), "proof": proof}
            lines.write(f"{json.dumps(line)}\n".encode())
        site.container.add(format.TIME_STAMPS, lines)
