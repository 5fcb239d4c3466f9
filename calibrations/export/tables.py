"""The register, runs, gaps and charted values, as one workbook and a CSV file each."""

from dataclasses import replace
from tempfile import TemporaryFile

from django.utils.translation import gettext as _

from calibrations.listings import instruments, runs
from calibrations.models import DriftPoint
from labqa.web.spreadsheets import Column, Sheet, tee_to_csv, workbook

from . import names
from .container import Container
from .scope import Scope

WORKBOOK = "register.xlsx"


def _sheets(scope: Scope) -> dict[str, Sheet]:
    gap_count = Column(_("Gaps"), lambda state: len(scope.gaps[state.combination]), 8)
    placed = Column(_("Within the dates"), scope.covers, 12), Column(_("Folder"), names.folder_of)
    return {
        "register": instruments.register(scope.states, scope.unconfigured, scope.last_day, gap_count),
        "runs": runs.runs(scope.runs, *placed),
        "gaps": instruments.gaps((each, gap) for each, gaps in scope.gaps.items() for gap in gaps),
        "points": runs.points(DriftPoint.objects.filter(run__in=scope.runs_in_period), _("Charted values")),
    }


def add_spreadsheets(container: Container, scope: Scope) -> None:
    with TemporaryFile() as xlsx:
        with workbook(xlsx) as book:
            for name, sheet in _sheets(scope).items():
                with TemporaryFile() as csv:
                    book.add(replace(sheet, rows=tee_to_csv(csv, sheet)))
                    container.add(f"tables/{name}.csv", csv)
        container.add(WORKBOOK, xlsx)
