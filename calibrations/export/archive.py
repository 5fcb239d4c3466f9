"""Writing a whole export, from one snapshot of the lab."""

from collections.abc import Sequence
from contextlib import closing
from datetime import date
from typing import IO, Any

from django.utils import timezone

from labqa import __version__, canonical
from labqa.audit import checkpoint, integrity, keys, recovery_events
from labqa.audit.models import AuditEvent
from labqa.backup.database import snapshot
from labqa.signatures import fingerprint

from . import chapter_pages, documents, events, register, runs, summary, tables
from .container import signed_container
from .progress import Report, stages
from .scope import Scope
from .scratch import Scratch, reporting_full_disk
from .site import Site
from .time_stamps import add_time_stamps


def _trusted_signers() -> set[str]:
    diagnosis = integrity.diagnose()
    return {each.fingerprint for each in diagnosis.signers if each not in diagnosis.unknown_signers}


def _about(scope: Scope, number: str) -> dict[str, Any]:
    return canonical.plain(
        {
            "software": f"LabQA {__version__}",
            "number": number,
            "laboratory": scope.lab.name,
            "made_at": scope.now,
            "time_zone": scope.lab.time_zone,
            "all_instruments": scope.whole_lab,
            "instruments": [each.asset_number for each in scope.instruments],
            "first_day": scope.first_day,
            "last_day": scope.last_day,
            # Events from before a change of key are signed with an earlier one.
            "trusted_keys": sorted({fingerprint(keys.public_key()), *_trusted_signers()}),
            "recoveries": [recovery_events.describe(each) for each in recovery_events.events()],
            # Whoever keeps the export can later show that the lab's trail once reached this far.
            "trail_end": AuditEvent.objects.values(*checkpoint.FIELDS).last(),
        }
    )


def _fill(site: Site, number: str, report: Report) -> None:
    scope, container, stage = site.scope, site.container, stages(report)
    key = fingerprint(keys.public_key())
    counts = {
        "runs": scope.runs.count(),
        "outside": scope.runs.count() - scope.runs_in_period.count(),
        "certificates": scope.certificates.count(),
        "standards": scope.standards.count(),
        "nonconformities": scope.nonconformities.count(),
        "open": scope.nonconformities.filter(closed_at=None).count(),
        "uses": scope.uses.count(),
        "events": events.exported_events(site).count(),
    }
    register_rows = [
        (whole, [(task, len(scope.gaps[task.combination])) for task in whole.tasks])
        for whole in scope.instrument_states.values()
    ]
    site.add_page(
        "index.html",
        "index",
        number=number,
        key=key,
        counts=counts,
        register=register_rows,
        tabled=[each for each in site.chapters if each.sheet],
        recoveries=recovery_events.events(),
    )
    site.add_styles()
    if not scope.lab._state.adding:  # a lab that is not set up has no profile
        container.add_json("lab.json", {"record": documents.serialise_record(scope.lab)})
    container.add("summary.pdf", summary.render(scope, number, key))
    tables.add_spreadsheets(site)
    runs.add_runs(site, stage(10, 65))
    for position, instrument in enumerate(scope.instruments):
        stage(65, 70)(position / len(scope.instruments))
        register.add_instrument(site, instrument)
    register.add_standards(site)
    register.add_nonconformities(site)
    chapter_pages.add_chapters(site)
    events.add_events(site, stage(75, 98))
    add_time_stamps(site)


def write(
    target: IO[bytes],
    instrument_ids: Sequence[int] = (),
    first_day: date | None = None,
    last_day: date | None = None,
    *,
    number: str = "",
    report: Report = lambda percent: None,
) -> Scope:
    """Write an export to `target`, and return its scope.

    `report` gets the percentage done. It is called inside the snapshot, so it must not write through this thread's
    connection.
    """
    with snapshot():
        scope = Scope(instrument_ids, first_day, last_day)
        stamp, about = scope.now.astimezone(scope.lab.zone), _about(scope, number)
        with (
            timezone.override(scope.lab.zone),
            signed_container(target, about, stamp, keys.public_key(), keys.sign) as container,
            reporting_full_disk(),
            closing(Scratch()) as scratch,
        ):
            _fill(Site(container, scope, scratch), number, report)
    return scope
