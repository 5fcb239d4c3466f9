"""The grouping of rows into blocks by their settings, their time and, if they state it, their run type."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time
from functools import cache, partial
from itertools import pairwise, product

from django import forms
from django.utils.translation import gettext, gettext_noop

from calibrations.framework.registry import run_types
from calibrations.framework.run_type import RunType
from calibrations.imports.source import Source
from calibrations.readers.source import excerpt
from instruments.models import SettingsCombination
from instruments.models.combinations import is_of_kind
from labqa import clock
from labqa.accounts.models import Lab
from labqa.exceptions import InputError
from labqa.web.forms import PastMomentField

from .fields import INSTRUMENT, MEASURED_AT, RUN_TYPE, SETTINGS, TIME_OF_DAY

#: Noon stands in for a time that was not written down, as it is on the same day in nearly every time zone.
NOON = time(12)
_PLACE = (MEASURED_AT, TIME_OF_DAY, INSTRUMENT, SETTINGS, RUN_TYPE)


@dataclass(frozen=True)
class Block:
    """Consecutive rows with the same settings and time. They are one run, or several."""

    rows: list[int]
    combination: SettingsCombination
    #: The time of measurement as text for the entry, and as an instant.
    written: str
    measured_at: datetime
    has_time: bool
    run_type: RunType | None

    def is_continued_by(self, other: "Block") -> bool:
        """Check whether the next rows belong to this block. A baseline's rounds may span hours of one day."""
        same_day = self.run_type and self.run_type.is_baseline and self.written[:10] == other.written[:10]
        alike = self.combination is other.combination and other.run_type in (None, self.run_type)
        return alike and bool(self.written == other.written or (same_day and other.run_type))


def _normalise(text: object) -> str:
    return " ".join(str(text).casefold().split())


def _pad_words(text: str) -> str:
    """Drop punctuation and pad with spaces, so that XPS-1 is found in "Log (xps 1)" but not in XPS-12."""
    return " ".join(["", *re.findall(r"\d+|[^\W\d_]+", text.casefold()), ""])


class BlockFinder:
    def __init__(self, source: Source, usual: SettingsCombination, lab: Lab) -> None:
        self._source, self._usual, self._lab, self._when = source, usual, lab, PastMomentField()
        #: Whether the file lists the newest run first. If so, the upper of two runs at one time is the later.
        self.newest_first = False
        self._combination = cache(self._find_combination)
        others = SettingsCombination.objects.filter(is_of_kind(usual.kind)).exclude(pk=usual.pk)
        self._of_its_kind = [usual, *others.select_related("instrument")]

    def blocks(self) -> list[Block]:
        """Return the blocks in the order of measurement. A row that cannot be placed is reported and left
        out.
        """
        if INSTRUMENT not in self._source.mapping.columns:
            self._ask_about_unmapped_names()
        self._ask_about_titles()
        blocks: list[Block] = []
        above: Block | None = None
        for row in self._source.rows:
            if above and not any(map(partial(self._is_written, row), _PLACE)):
                above.rows.append(row)  # the row continues the block, as under a merged cell
            elif (block := self._block(row)) and above and above.is_continued_by(block):
                above.rows.append(row)
            elif above := block:
                blocks.append(above)
        steps = [(one.measured_at, two.measured_at) for one, two in pairwise(blocks)]
        self.newest_first = sum(one > two for one, two in steps) > sum(one < two for one, two in steps)
        return sorted(blocks[::-1] if self.newest_first else blocks, key=lambda block: block.measured_at)

    def _ask_about_unmapped_names(self) -> None:
        """Ask the user if a column that is not imported names another instrument, or other settings."""
        source, usual = self._source, self._usual

        def names(each: SettingsCombination) -> set[str]:
            return set(
                map(
                    _normalise,
                    (each.instrument.asset_number, each.instrument.name, each.instrument, each.name),
                )
            )

        others = set().union(*map(names, self._of_its_kind)) - names(usual)
        unmapped = set(range(source.table.width)) - set(source.mapping.columns.values())
        if not others:
            return
        text = gettext(
            "This column names other instruments or tasks, but is not imported. Do all rows belong to {settings}?"
        ).format(settings=usual)
        for row, column in product(source.rows, sorted(unmapped)):
            if _normalise(source.table.cell(row, column)) in others:
                source.add_problem("questions", [row], column, text)

    def _ask_about_titles(self) -> None:
        """Ask the user if the sheet's name, a title or an omitted row names another instrument or other
        settings.
        """
        source, imported = self._source, set(self._source.rows)
        rows = (row for row in source.table.filled_rows() if row not in imported)
        titles = _pad_words(
            " ".join([source.table.name, *(cell for row in rows for cell in source.table.rows[row])])
        )
        text = gettext("The sheet's name or a title names {other}. Do all rows belong to {settings}?")
        own = _pad_words(str(self._usual))
        for other in sorted(self._other_names()):
            # A name of digits alone cannot be told from a reading or a year.
            if not other.isdigit() and _pad_words(other) in titles and _pad_words(other) not in own:
                source.add_problem("questions", [], None, text.format(other=other, settings=self._usual))

    def _other_names(self) -> Iterator[str]:
        """Yield other asset numbers and parts of settings' names, such as "pass energy 55 eV", if they have
        no column.
        """
        columns = self._source.mapping.columns
        for each in self._of_its_kind:
            if each.instrument_id != self._usual.instrument_id:
                if INSTRUMENT not in columns:
                    yield each.instrument.asset_number
            elif SETTINGS not in columns:
                yield from filter(None, map(str.strip, re.split(r", |，", each.name)))

    def _is_written(self, row: int, name: str) -> bool:
        """Check that a value is written in the row itself, and not in a cell that is merged down into it."""
        return bool(self._source.text(row, name)) and self._source.row_of(row, name) == row

    def _block(self, row: int) -> Block | None:
        source, name = self._source, MEASURED_AT
        try:
            written, has_time = self._time(row)
            measured_at = self._when.clean(written)
            name = INSTRUMENT
            combination = self._combination_of(row)
            name = RUN_TYPE
            stated = source.value(row, RUN_TYPE, source.targets[RUN_TYPE].field)
        except forms.ValidationError as error:
            source.refuse(row, name, error.messages[0])
        except InputError as error:
            source.refuse(row, error.field or name, error)
        else:
            return Block([row], combination, written, measured_at, has_time, run_types().get(stated))
        return None

    def _combination_of(self, row: int) -> SettingsCombination:
        """Find a row's combination. A name is carried down into empty cells, which the user must confirm."""
        source = self._source
        instrument, settings, at = self._instrument_in(row), "", source.filled_above(row + 1, SETTINGS)
        if at is not None and _normalise(self._instrument_in(at)) == _normalise(instrument):
            settings = source.text(at, SETTINGS)
        combination = self._combination(instrument, settings)
        rivals = [each for each in self._of_its_kind if each.instrument_id == combination.instrument_id]
        for name in (INSTRUMENT, SETTINGS) if len(rivals) > 1 else (INSTRUMENT,):
            is_named_elsewhere = source.filled_above(len(source.table.rows), name) is not None
            if is_named_elsewhere and not source.text(row, name):
                text = gettext(
                    "The cell is empty, so the row is taken to belong to {settings}. Is that right?"
                )
                source.add_problem("questions", [row], name, text.format(settings=combination))
        return combination

    def _instrument_in(self, row: int) -> str:
        at = self._source.filled_above(row + 1, INSTRUMENT)
        return "" if at is None else self._source.text(at, INSTRUMENT)

    def _time(self, row: int) -> tuple[str, bool]:
        source, columns = self._source, self._source.mapping.columns
        time_column = columns[TIME_OF_DAY] if source.text(row, TIME_OF_DAY) else None
        moment = source.table.moment(source.row_of(row, MEASURED_AT), columns[MEASURED_AT])
        if time_column is not None:
            moment = source.table.at_time(moment, source.row_of(row, TIME_OF_DAY), time_column)
        # A workbook stores a bare date as midnight, so midnight counts as a time only if it was stated.
        if moment.time() != time.min or moment.tzinfo or time_column is not None:
            return moment.isoformat(timespec="minutes"), True
        written, now = f"{moment.date()}T{NOON:%H:%M}", self._lab.wall_clock(clock.now())
        return (min(written, now) if written[:10] == now[:10] else written), False

    def _find_combination(self, instrument: str, settings: str) -> SettingsCombination:
        asked = _normalise(instrument or self._usual.instrument.asset_number)
        found = [each for each in self._of_its_kind if asked == _normalise(each.instrument.asset_number)] or [
            each
            for each in self._of_its_kind
            if asked in (_normalise(each.instrument), _normalise(each.instrument.name))
        ]
        if not found:
            text = gettext_noop("The register has no instrument “{name}” with this kind of task.")
            raise InputError(text, field=INSTRUMENT, name=excerpt(instrument))
        if len({each.instrument_id for each in found}) > 1:
            text = gettext_noop("Several instruments are named “{name}”. Give the asset number.")
            raise InputError(text, field=INSTRUMENT, name=excerpt(instrument))
        named = [each for each in found if not settings or _normalise(settings) == _normalise(each.name)]
        named = [each for each in named if each is self._usual] or [
            each for each in named if not each.retired_at or len(named) == 1
        ]
        if len(named) != 1:
            text = gettext_noop("Name the task of {instrument}, as one of: {names}.")
            names = "; ".join(each.name for each in found)
            raise InputError(text, field=SETTINGS, instrument=found[0].instrument.asset_number, names=names)
        return named[0]
