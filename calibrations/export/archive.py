"""Writing a whole export, from one snapshot of the lab."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from datetime import date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any
from zipfile import ZipFile

from django.utils import timezone, translation

from labqa import __version__, canonical, clock, second_process
from labqa.audit import checkpoint, integrity, keys, recovery_events, trail
from labqa.audit.models import AuditEvent
from labqa.backup.database import snapshot
from labqa.signatures import fingerprint

from . import chapter_pages, documents, events, register, runs, summary, tables
from .container import signed_container
from .parcel import Parcel, unpack
from .progress import Report, Stage, stages
from .scope import Scope
from .scratch import Scratch, reporting_full_disk
from .site import Site
from .time_stamps import add_time_stamps

#: With no more runs than this, starting a second process costs about as much as it saves.
RUNS_FOR_TWO_PROCESSES = 1000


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


def _add_first_half(site: Site, number: str, stage: Stage) -> None:
    """Add the index, the runs, and the pages that list runs."""
    scope, container = site.scope, site.container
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
    runs.add_runs(site, stage(2, 55))
    for position, instrument in enumerate(scope.instruments):
        stage(55, 60)(position / len(scope.instruments))
        register.add_instrument(site, instrument)
    register.add_standards(site)
    add_time_stamps(site)


def _add_second_half(site: Site, stage: Stage) -> None:
    """Add the tables, the other records and the trail. They need nothing from the first half."""
    tables.add_spreadsheets(site)
    register.add_nonconformities(site)
    chapter_pages.add_chapters(site)
    events.add_events(site, stage(80, 98))


def _write_second_half(parcel: Path, end: trail.Mark, now: datetime, language: str, *chosen: Any) -> bool:
    """Write the second half in a process of its own, and return whether it could.

    That process has its own snapshot. Every change to a record has an event, so if the trail has not moved on from
    `end`, the two snapshots have the same records.
    """
    with snapshot(), clock.set_to(now), translation.override(language):
        if trail.end() != end:
            return False
        scope = Scope(*chosen)
        with timezone.override(scope.lab.zone), ZipFile(parcel, "w") as file, closing(Scratch()) as scratch:
            _add_second_half(Site(Parcel(file), scope, scratch), stages(lambda percent: None))
    return True


@contextmanager
def _second_half_apart(scope: Scope, *chosen: Any) -> Iterator[Callable[[], Path | None]]:
    """Start to write the second half. Yield a function that waits for its parcel, or returns None if there is none."""
    with TemporaryDirectory(prefix="labqa-export-") as folder:
        parcel, language = Path(folder, "parcel.zip"), translation.get_language()
        arguments = parcel, trail.end(), scope.now, language, *chosen
        with second_process.calling(_write_second_half, *arguments) as wait:
            yield lambda: parcel if wait() else None


def write(
    target: IO[bytes],
    instrument_ids: Sequence[int] = (),
    first_day: date | None = None,
    last_day: date | None = None,
    *,
    number: str = "",
    report: Report = lambda percent: None,
    in_two_processes: bool = False,
) -> Scope:
    """Write an export to `target`, and return its scope.

    `report` gets the percentage done. It is called inside the snapshot, so it must not write through this thread's
    connection. `in_two_processes` is for a command. A worker may not start a process.
    """
    with snapshot():
        scope = Scope(instrument_ids, first_day, last_day)
        stamp, about = scope.now.astimezone(scope.lab.zone), _about(scope, number)
        is_shared = (
            in_two_processes
            and second_process.has_spare_core()
            and scope.runs_in_period[RUNS_FOR_TWO_PROCESSES:].exists()
        )
        apart = _second_half_apart(scope, instrument_ids, first_day, last_day)
        with (
            apart if is_shared else nullcontext(lambda: None) as wait_for_parcel,
            timezone.override(scope.lab.zone),
            signed_container(target, about, stamp, keys.public_key(), keys.sign) as container,
            reporting_full_disk(),
            closing(Scratch()) as scratch,
        ):
            site, stage = Site(container, scope, scratch), stages(report)
            _add_first_half(site, number, stage)
            if parcel := wait_for_parcel():
                unpack(parcel, container)
            else:
                _add_second_half(site, stage)
            # Typesetting takes much memory, so it waits until the second process has ended.
            container.add("summary.pdf", summary.render(scope, number, fingerprint(keys.public_key())))
    return scope
