from calibrations.export import parts
from calibrations.export.workflow import request_export
from labqa import clock
from labqa.jobs import queue
from tests.lab import at


def test_archive_is_dropped_by_an_export_made_more_than_thirty_days_later(lab):
    exports = []
    for day in ("2025-02-01", "2025-02-10", "2025-03-04"):
        with clock.set_to(at(day)), queue.run_inline():
            exports.append(request_export(lab.auditor, [], None, None))
    for export in exports:
        export.refresh_from_db()
    assert [parts.is_complete(export) for export in exports] == [False, True, True]
