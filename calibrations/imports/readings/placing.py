"""Where each row belongs: its settings, its time and, if it says so, its type."""

from dataclasses import dataclass
from datetime import datetime, time
from functools import cache
from itertools import pairwise

from django import forms
from django.utils.translation import gettext_noop

from calibrations.imports.source import Source
from calibrations.procedures.base import RunType
from calibrations.procedures.registry import run_types
from calibrations.readers.source import excerpt
from instruments.models import SettingsCombination
from labqa import clock
from labqa.accounts.models import Lab
from labqa.problems import InputError
from labqa.web.forms import PastMomentField

from .fields import INSTRUMENT, MEASURED_AT, RUN_TYPE, SETTINGS, TIME_OF_DAY

#: Stands in for a time that was not written down. It is the same day in nearly every time zone.
NOON = time(12)
_PLACE = (MEASURED_AT, TIME_OF_DAY, INSTRUMENT, SETTINGS, RUN_TYPE)


@dataclass(frozen=True)
class Block:
    """Rows that follow each other at one time. They are one run, or several."""

    rows: list[int]
    combination: SettingsCombination
    #: As the entry holds it, and as an instant.
    written: str
    measured_at: datetime
    has_time: bool
    run_type: RunType | None

    def goes_on_with(self, other: "Block") -> bool:
        """The rounds of a baseline take hours, and may each have their own time."""
        same_day = self.run_type and self.run_type.is_baseline and self.written[:10] == other.written[:10]
        alike = self.combination is other.combination and other.run_type in (None, self.run_type)
        return alike and bool(self.written == other.written or (same_day and other.run_type))


class Placing:
    def __init__(self, source: Source, usual: SettingsCombination, lab: Lab) -> None:
        self._source, self._usual, self._lab, self._when = source, usual, lab, PastMomentField()
        #: Then the later of two runs at one time is the upper one.
        self.newest_first = False
        self._combination = cache(self._find_combination)
        others = SettingsCombination.objects.filter(instrument__kind=usual.instrument.kind).exclude(
            pk=usual.pk
        )
        self._of_its_kind = [usual, *others.select_related("instrument")]

    def blocks(self) -> list[Block]:
        """In the order of measurement. A row that cannot be placed is reported, and left out."""
        blocks: list[Block] = []
        above: Block | None = None
        for row in self._source.rows:
            if above and not any(self._source.text(row, name) for name in _PLACE):
                above.rows.append(row)  # as under a merged cell
            elif (block := self._block(row)) and above and above.goes_on_with(block):
                above.rows.append(row)
            elif above := block:
                blocks.append(above)
        steps = [(one.measured_at, two.measured_at) for one, two in pairwise(blocks)]
        self.newest_first = sum(one > two for one, two in steps) > sum(one < two for one, two in steps)
        return sorted(blocks[::-1] if self.newest_first else blocks, key=lambda block: block.measured_at)

    def _block(self, row: int) -> Block | None:
        source, name = self._source, MEASURED_AT
        try:
            written, has_time = self._time(row)
            measured_at = self._when.clean(written)
            name = INSTRUMENT
            combination = self._combination(source.text(row, INSTRUMENT), source.text(row, SETTINGS))
            name = RUN_TYPE
            stated = source.value(row, RUN_TYPE, source.targets[RUN_TYPE].field)
        except forms.ValidationError as error:
            source.refuse(row, name, error.messages[0])
        except InputError as error:
            source.refuse(row, error.field or name, error)
        else:
            return Block([row], combination, written, measured_at, has_time, run_types().get(stated))
        return None

    def _time(self, row: int) -> tuple[str, bool]:
        source, columns = self._source, self._source.mapping.columns
        time_column = columns[TIME_OF_DAY] if source.text(row, TIME_OF_DAY) else None
        moment = source.table.moment(row, columns[MEASURED_AT], time_column=time_column)
        # A workbook has no date without a time: it gives midnight.
        if moment.time() != time.min or moment.tzinfo or time_column is not None:
            return moment.isoformat(timespec="minutes"), True
        written, now = f"{moment.date()}T{NOON:%H:%M}", self._lab.wall_clock(clock.now())
        return (min(written, now) if written[:10] == now[:10] else written), False

    def _find_combination(self, instrument: str, settings: str) -> SettingsCombination:
        def spelt(text: object) -> list[str]:
            return str(text).casefold().split()

        asked = spelt(instrument or self._usual.instrument.asset_number)
        found = [each for each in self._of_its_kind if asked == spelt(each.instrument.asset_number)] or [
            each
            for each in self._of_its_kind
            if asked in (spelt(each.instrument), spelt(each.instrument.name))
        ]
        if not found:
            text = gettext_noop("The register has no instrument “{name}” of this kind with settings.")
            raise InputError(text, field=INSTRUMENT, name=excerpt(instrument))
        if len({each.instrument_id for each in found}) > 1:
            text = gettext_noop("Several instruments are named “{name}”. Give the asset number.")
            raise InputError(text, field=INSTRUMENT, name=excerpt(instrument))
        named = [each for each in found if not settings or spelt(settings) == spelt(each.name)]
        named = [each for each in named if each is self._usual] or [
            each for each in named if not each.retired_at or len(named) == 1
        ]
        if len(named) != 1:
            text = gettext_noop("Name the settings of {instrument}, as one of: {names}.")
            names = "; ".join(each.name for each in found)
            raise InputError(text, field=SETTINGS, instrument=found[0].instrument.asset_number, names=names)
        return named[0]
