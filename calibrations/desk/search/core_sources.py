"""The search sources for the core's records."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, islice

from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.listings.queries import with_instrument
from calibrations.models import (
    CalibrationRun,
    Certificate,
    Import,
    InstrumentUse,
    Nonconformity,
    RunFile,
    RunState,
)
from calibrations.models.run_queryset import BULKY
from instruments.models import (
    CustomField,
    Instrument,
    Observation,
    ReferenceStandard,
    ServiceEvent,
    ServiceFile,
    SettingsCombination,
    StandardCertificate,
)
from instruments.register.search import OWN_PATHS, custom_paths
from labqa.audit.bulk import batches
from labqa.audit.records import Withdrawable
from labqa.lookups import any_of

from .run_texts import PATHS, run_texts
from .source import Source, number_in_field, prefixed_id, split_query


def _instrument_paths(path: str) -> tuple[str, str]:
    return f"{path}__asset_number", f"{path}__name"


def _certificate_number(text: str) -> Q | None:
    match = re.fullmatch(r"C[- ]?([0-9]{4})[- ]([0-9]{1,9})", text, re.IGNORECASE)
    return Q(year=int(match[1]), serial=int(match[2])) if match else None


def _join(*parts: object) -> str:
    return " · ".join(str(part) for part in parts if part)


def _withdrawn_label(record: Withdrawable) -> str:
    return gettext("Withdrawn") if record.withdrawn_at else ""


class _RunSource(Source):
    """There may be millions of runs, so the database is asked only about those whose texts have the words."""

    def _first(self, text: str, most: int) -> Iterable[CalibrationRun]:
        words, number = split_query(text), self.number(text)
        tasks = [_tasks_of_instruments_with(word) if len(words) > 1 else set() for word in words]
        ids = run_texts().find(words, tasks)
        if number:
            ids = sorted({*ids, *self.rows.filter(number).values_list("pk", flat=True)}, reverse=True)
        found = (self.matching(text).filter(pk__in=batch) for batch in batches(ids, most))
        return islice(chain.from_iterable(found), most)


def _tasks_of_instruments_with(word: str) -> set[int]:
    named = any_of((f"{path}__icontains", word) for path in _instrument_paths("instrument"))
    return set(SettingsCombination.objects.filter(named).order_by().values_list("pk", flat=True))


_RUNS = CalibrationRun.objects.exclude(state=RunState.DISCARDED).select_related("combination__instrument")
_SERVICE = Source(
    "service",
    _("Service"),
    ServiceEvent.objects.select_related("instrument").reverse(),
    ["description", "kind"],
    _instrument_paths("instrument"),
    about=_withdrawn_label,
    when="occurred_at",
)

SEARCH_SOURCES = [
    Source(
        "instruments",
        _("Instruments"),
        Instrument.objects.select_related("site", "type"),
        OWN_PATHS,
        more_fields=lambda: custom_paths(CustomField.objects.all()),
        number=number_in_field("asset_number"),
        about=lambda each: _join(each.type or each.get_kind_display(), each.site, each.get_status_display()),
    ),
    Source(
        "combinations",
        _("Tasks"),
        SettingsCombination.objects.select_related("instrument"),
        ["name"],
        _instrument_paths("instrument"),
        about=lambda each: _join(each.instrument.name, each.retired_at and gettext("Retired")),
    ),
    _RunSource(
        "runs",
        _("Runs"),
        _RUNS.defer(*(name for name in BULKY if name != "entry")).order_by("-pk"),
        PATHS,
        _instrument_paths("combination__instrument"),
        number=prefixed_id("R"),
        about=lambda run: _join(run.type.label, run.combination, run.get_state_display()),
        when="measured_at",
    ),
    Source(
        "certificates",
        _("Certificates"),
        with_instrument(Certificate.objects.defer("content"), "run__").reverse(),
        [],
        hashes=["pdf"],
        number=_certificate_number,
        about=lambda each: _join(each.run, each.run.combination, each.run.get_state_display()),
        when="issued_at",
    ),
    Source(
        "standards",
        _("Standards"),
        ReferenceStandard.objects.all(),
        ["code", "name", "maker", "serial_number"],
        number=number_in_field("code"),
        about=lambda each: gettext("Retired") if each.retired else "",
    ),
    Source(
        "standard-certificates",
        _("Certificates of standards"),
        StandardCertificate.objects.select_related("standard").reverse(),
        ["number", "issuer", "traceability", "scan_name"],
        ["standard__code", "standard__name"],
        hashes=["scan"],
        number=number_in_field("number"),
        about=lambda each: _join(each.issuer, _withdrawn_label(each)),
        when="valid_from",
    ),
    Source(
        "nonconformities",
        _("Nonconformities"),
        Nonconformity.objects.with_instrument().reverse(),
        ["fault", "cause", "impact", "action"],
        [*_instrument_paths("run__combination__instrument"), *_instrument_paths("faulty_instrument")],
        number=prefixed_id("NC"),
        about=lambda each: _join(each.subject, gettext("Closed") if each.closed_at else gettext("Open")),
        when="opened_at",
    ),
    Source(
        "uses",
        _("Uses of instruments"),
        InstrumentUse.objects.select_related("instrument").order_by("-pk"),
        ["reference"],
        _instrument_paths("instrument"),
        name=lambda each: each.reference,
        about=lambda each: _join(each.instrument, _withdrawn_label(each)),
        when="occurred_at",
    ),
    _SERVICE,
    replace(
        _SERVICE,
        key="observations",
        title=_("Observations"),
        rows=Observation.objects.select_related("instrument").reverse(),
        fields=["description"],
    ),
    Source(
        "raw-files",
        _("Raw files"),
        with_instrument(
            RunFile.objects.filter(removed=False).exclude(run__state=RunState.DISCARDED), "run__"
        ).reverse(),
        ["name"],
        _instrument_paths("run__combination__instrument"),
        hashes=["file"],
        about=lambda each: _join(each.run, each.run.combination, each.run.get_state_display()),
        url=lambda each: each.run.get_absolute_url(),
        when="run__measured_at",
    ),
    Source(
        "service-files",
        _("Service reports"),
        ServiceFile.objects.select_related("event__instrument").reverse(),
        ["name"],
        _instrument_paths("event__instrument"),
        hashes=["file"],
        about=lambda each: each.event,
        url=lambda each: each.event.get_absolute_url(),
        when="event__occurred_at",
    ),
    Source(
        "imports",
        _("Imports"),
        Import.objects.defer("mapping", "report").reverse(),
        ["name"],
        hashes=["file"],
        number=prefixed_id("I"),
        about=lambda each: _join(each.name, each.get_state_display()),
        when="created_at",
    ),
]
