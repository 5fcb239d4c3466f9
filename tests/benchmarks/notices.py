"""A survey and a digest for overdue fleets of two sizes, beside the fleet's bare states: `./run bench notices`."""

import os
import tempfile
import time
from pathlib import Path

from labqa.cli.lab import open_lab

ENTRY = {
    "laboratory": "Outside",
    "certificate_number": "1",
    "as_found": "in-tolerance",
    "as_left": "in-tolerance",
}


def measure(act):
    """Processor time in ms, and queries."""
    from django.db import connection
    from django.test.utils import CaptureQueriesContext

    with CaptureQueriesContext(connection) as queries:
        began = time.process_time()
        act()
        return 1000 * (time.process_time() - began), len(queries)


def main():
    from calibrations.notices import emails, inbox, refresh
    from calibrations.notices.models import Message, Survey
    from calibrations.state import states
    from calibrations.state.current import current_states
    from instruments.models import SettingsCombination
    from labqa.accounts.models import Lab
    from tests.calibrations.notices.fleet import multiply
    from tests.lab import SmallLab

    lab = SmallLab()
    run = lab.submit(
        lab.draft("outside-calibration", ENTRY, when="2025-01-10", files=[("x.pdf", b"%PDF-1.4")])
    )
    profile, lab.manager.email = Lab.current(), "manager@lab.example"
    digest = Message(user=lab.manager, kind=Message.Kind.DIGEST)
    steps = {
        "States alone": lambda: states(SettingsCombination.objects.all(), profile),
        "Survey after a change": lambda: (Survey.objects.update(basis=""), refresh.refresh_notices(profile)),
        "Survey with no change": lambda: refresh.refresh_notices(profile),
        "Writing one digest": lambda: emails.compose(digest, profile).message(),
        "Unread count": lambda: inbox.count_unread(lab.manager),
    }
    for size in (100, 1000):
        multiply(run, size - SettingsCombination.objects.count())
        current_states.__self__._cache.clear()  # the copies wrote no events
        figures = {label: min(measure(act) for _ in range(5)) for label, act in steps.items()}
        for label, (ms, queries) in figures.items():
            ratio = ms / figures["States alone"][0]
            print(f"{size:5} instruments  {label:24} {ms:6.1f} ms  {ratio:5.2f} ×  {queries:3} queries")


if __name__ == "__main__":
    os.environ.pop("DATABASE_URL", None)
    # Messages are written and never sent, so the name is only for their headers.
    os.environ.update(LABQA_MAIL_URL="smtp://mail.invalid", LABQA_MAIL_FROM="qa@lab.example")
    with tempfile.TemporaryDirectory() as folder:
        open_lab(Path(folder))
        main()
