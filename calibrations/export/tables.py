"""The register, runs, gaps and charted values as rows, for the spreadsheet and the CSV files."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from tempfile import TemporaryFile

from django.utils.translation import gettext as _

from calibrations.models import DriftPoint, Signature
from calibrations.procedures.registry import procedure_of
from instruments.models import Instrument
from labqa.web.spreadsheets import Cell, Sheet, copied_to_csv, timed, workbook

from . import names
from .container import Container
from .scope import Scope
from .site import light, listed

WORKBOOK = "register.xlsx"


def _identity(instrument: Instrument) -> list[Cell]:
    fields = ("asset_number", "name", "maker", "model", "serial_number", "location", "owner")
    return [getattr(instrument, field) for field in fields]


def _register(scope: Scope) -> Iterator[list[Cell]]:
    for state in scope.states:
        yield [
            *_identity(state.combination.instrument),
            state.combination.name,
            scope.last_day,
            ", ".join(str(each.label) for each in state.conditions),
            Decimal(state.schedule.tolerance) if state.schedule.tolerance else None,
            state.schedule.interval_days,
            state.good.number if state.good else None,
            state.good.measured_at if state.good else None,
            state.due,
            state.days_left,
            len(scope.gaps[state.combination]),
        ]
    for instrument in scope.unconfigured:
        yield [*_identity(instrument), None, scope.last_day, _("No settings registered"), *[None] * 7]


def _runs(scope: Scope) -> Iterator[list[Cell]]:
    runs = listed(scope.runs).prefetch_related("signatures", "standards__standard")
    for run in runs.iterator(200):
        approval = next((s for s in run.signatures.all() if s.meaning == Signature.Meaning.APPROVED), None)
        certificate = getattr(run, "certificate", None)
        yield [
            run.number,
            run.combination.instrument.asset_number,
            run.combination.name,
            str(run.type.label),
            run.measured_at,
            _("Yes") if scope.covers(run) else _("No"),
            run.get_state_display(),
            run.get_verdict_display() if run.has_as_found else None,
            run.get_as_left_display(),
            str(run.author),
            approval.name if approval else None,
            approval.at if approval else None,
            certificate.number if certificate else None,
            ", ".join(use.standard.code for use in run.standards.all()),
            names.folder_of(run),
        ]


def _gaps(scope: Scope) -> Iterator[list[Cell]]:
    for combination, gaps in scope.gaps.items():
        for gap in gaps:
            yield [
                combination.instrument.asset_number,
                combination.name,
                str(gap.condition.label),
                gap.start,
                gap.end,
            ]


def _points(scope: Scope) -> Iterator[list[Cell]]:
    points = light(DriftPoint.objects.filter(run__in=scope.runs_in_period), "run__")
    for point in points.iterator(200):
        combination = point.run.combination
        chart = next((each for each in procedure_of(combination).charts if each.label_of(point.series)), None)
        yield [
            point.run.number,
            combination.instrument.asset_number,
            combination.name,
            point.measured_at,
            point.run.get_state_display(),
            f"{chart.quantity}: {chart.label_of(point.series)}" if chart else point.series,
            *(point.value, point.uncertainty, point.centre, point.tolerance),
            chart.unit_of(point.series) if chart else None,
            point.get_verdict_display(),
        ]


def _sheets(scope: Scope) -> dict[str, Sheet]:
    run, asset, settings, state = (
        (_("Run"), 10),
        (_("Asset number"), 14),
        (_("Settings"), 34),
        (_("State"), 18),
    )
    register = [
        *(asset, (_("Name"), 28), (_("Maker"), 18), (_("Model"), 18), (_("Serial number"), 16)),
        *((_("Location"), 16), (_("Owner"), 18), settings, (_("As of"), 12), state, (_("Tolerance"), 12)),
        *((_("Interval in days"), 12), (_("Last good run"), 12), timed(_("Measured")), (_("Due"), 12)),
        *((_("Days left"), 10), (_("Gaps"), 8)),
    ]
    runs = [
        *(run, asset, settings, (_("Type"), 20), timed(_("Measured")), (_("Within the dates"), 12), state),
        *(
            (_("As found"), 16),
            (_("As left"), 16),
            (_("Author"), 22),
            (_("Approved by"), 22),
            timed(_("Approved")),
        ),
        *((_("Certificate"), 14), (_("Standards"), 22), (_("Folder"), 16)),
    ]
    gaps = [asset, settings, state, timed(_("From")), timed(_("Until"))]
    points = [
        *(
            run,
            asset,
            settings,
            timed(_("Measured")),
            state,
            (_("Series"), 30),
            (_("Value"), 12),
            ("U₉₅", 12),
        ),
        *((_("Centre"), 12), (_("Tolerance"), 12), (_("Unit"), 8), (_("Verdict"), 16)),
    ]
    return {
        "register": Sheet(_("Register"), register, _register(scope)),
        "runs": Sheet(_("Runs"), runs, _runs(scope)),
        "gaps": Sheet(_("Gaps"), gaps, _gaps(scope)),
        "points": Sheet(_("Charted values"), points, _points(scope)),
    }


def add_spreadsheets(container: Container, scope: Scope) -> None:
    with TemporaryFile() as xlsx:
        with workbook(xlsx) as book:
            for name, sheet in _sheets(scope).items():
                with TemporaryFile() as csv:
                    book.add(replace(sheet, rows=copied_to_csv(csv, sheet)))
                    container.add(f"tables/{name}.csv", csv)
        container.add(WORKBOOK, xlsx)
