"""The forms that correct a reading and a log."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from calibrations.framework.table_options import TableOptionsForm, shape_of
from calibrations.readers.tables import CellError, Header
from calibrations.views.combinations import combination_page
from instruments.models import SettingsCombination
from labqa import clock
from labqa.accounts.middleware import LabRequest
from labqa.accounts.roles import Can, requires
from labqa.audit import files, trail
from labqa.exceptions import InputError
from labqa.web.pages import posted, show_refusal

from .. import workflows
from ..logs import columns
from ..logs.reading import DATES, Layout
from ..models import PressureLog
from ..pressures import sections
from ..pressures.forms import ConditionsForm, LogForm, ReadingForm
from ..pressures.single import correct_reading
from . import find_gauge


def _save_report(
    request: LabRequest,
    combination: SettingsCombination,
    form: ConditionsForm,
    log: PressureLog | None = None,
) -> HttpResponse:
    """Request a report and redirect to it. A second click makes no second report."""

    def act() -> str:
        return workflows.request_report(request.user, combination, form.entry(), log).get_absolute_url()

    key = request.POST.get("request_key")
    return redirect(trail.run_once(request.user, [request.path, key, form.entry()], act) if key else act())


def reading(request: LabRequest, pk: int) -> HttpResponse:
    """Correct one reading. Anyone may calculate, which stores nothing, and a POST saves the result as a report."""
    combination, sent = find_gauge(pk), posted(request) or request.GET
    entry = {"measured_at": request.lab.wall_clock(clock.now()), **sent.dict()}
    form, context = ReadingForm(entry), dict[str, Any]()
    try:
        if form.is_valid():
            if request.method == "POST":
                return _save_report(request, combination, form)
            context = sections.page_context(correct_reading(combination, form), form.entry())
    except InputError as error:
        show_refusal(form, error)
    # The inputs are not redrawn while they are typed in, so their errors stand beside the result.
    context |= {
        "form": ReadingForm(initial=entry),
        "checked": form if entry.get("reading") or posted(request) else None,
    }
    return combination_page(request, combination, "ion_gauge/reading.html", **context)


def _find_ambiguity(header: Header, layout: Layout) -> CellError | None:
    """Find a first cell that can be read in two ways, so that the user is asked at once and not by a failed job."""
    table, first = header.table, header.first_row
    try:
        if layout.time_kind == DATES:
            table.moment(first, layout.time)
        table.number(first, layout.reading, unit=layout.unit)
    except CellError as error:
        return error if error.asks else None
    return None


@requires(Can.MEASURE)
def log(request: LabRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(PressureLog, pk=pk)
    last = shown.reports.only("entry").last()
    earlier = last.entry if last else {}
    options = {
        name.removeprefix("read."): value for name, value in earlier.items() if name.startswith("read.")
    }
    how = TableOptionsForm(
        posted(request), content=files.load(shown.file_id), initial=options, names=columns.NAMES
    )
    guess, shape = columns.guess_layout(how.header) if how.header else {}, shape_of(how.header)
    entry = request.POST.dict() | {f"read.{name}": value for name, value in how.options.items()}
    if request.method != "POST":
        form = LogForm(initial=earlier or guess, header=how.header)
    elif request.POST.get("shape", shape) != shape:
        # Another sheet or separator gives other columns, for which the old choices do not hold.
        rest = {name: value for name, value in entry.items() if name not in columns.layout_fields(None)}
        form = LogForm(initial=rest | guess, header=how.header)
    elif "reread" in request.POST or how.header is None:
        form = LogForm(
            initial=entry | {name: value for name, value in guess.items() if not entry.get(name)},
            header=how.header,
        )
    elif (form := LogForm(entry, header=how.header)).is_valid():
        if (error := _find_ambiguity(how.header, columns.layout_of(form.cleaned_data))) is None:
            return _save_report(request, shown.combination, form, shown)
        how.ask(error)
    context = {"log": shown, "combination": shown.combination, "form": form, "how": how, "shape": shape}
    return render(request, "ion_gauge/log.html", context)
