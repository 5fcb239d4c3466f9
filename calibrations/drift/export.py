"""The audit export's chapter on signal baselines and acknowledged signals.

Forecasts are not records, and an accepted interval is exported as a schedule.
"""

from datetime import datetime

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibrations.export.chapter import Chapter, Item
from calibrations.export.scope import Scope
from calibrations.reports.blocks import Facts, Section, Table

from .models import Acknowledgement, SignalBaseline


def _records(scope: Scope) -> QuerySet[SignalBaseline]:
    return SignalBaseline.objects.filter(combination__in=scope.combinations, at__lte=scope.end)


def _when(moment: datetime) -> str:
    return f"{timezone.localtime(moment):%Y-%m-%d %H:%M}"


def _item(baseline: SignalBaseline) -> Item:
    signals = list(Acknowledgement.objects.filter(baseline=baseline).select_related("by"))
    facts = [
        (gettext("Starts"), _when(baseline.starts_at)),
        (gettext("Chosen"), f"{_when(baseline.at)}, {baseline.by}"),
        *baseline.labelled("points", "reason"),
    ]
    sections = [Section(gettext("Baseline"), [Facts(facts)])]
    if signals:
        columns = [gettext("Recorded"), gettext("By"), gettext("Signal"), gettext("Note")]
        rows = [[_when(each.at), str(each.by), each.statement, each.note] for each in signals]
        sections.append(Section(gettext("Acknowledged signals"), [Table(columns, rows, numbers_from=4)]))
    return Item(sections, signals)


def _cells(baseline: SignalBaseline) -> list[str]:
    return [_when(baseline.starts_at), str(Acknowledgement.objects.filter(baseline=baseline).count())]


CHAPTERS = [
    Chapter(
        "signals",
        _("Early signals"),
        _records,
        [_("Baseline from"), _("Acknowledged signals")],
        _cells,
        _item,
    )
]
