"""The conversion of rows to the entry that a technician would have typed."""

import re
from dataclasses import dataclass, field
from functools import cache

from django import forms
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from calibrations.framework.entry import named_standards
from calibrations.framework.run_type import RunType
from calibrations.imports.cells import is_same
from calibrations.imports.source import Source
from calibrations.imports.targets import split_counter
from calibrations.readers.source import excerpt
from instruments.models import ReferenceStandard, Schedule, SettingsCombination
from labqa.exceptions import InputError

from .fields import PLACING, STANDARDS, blank_form, is_standard_field, typed_fields

#: A row, and the field that its column is mapped to.
Origin = tuple[int, str]
_TEXT = forms.CharField()


@dataclass
class Entry:
    rows: list[int]
    run_type: RunType
    fields: dict[str, forms.Field]
    values: dict[str, str]
    #: Where each value came from, for the values that are in the file.
    origins: dict[str, Origin] = field(default_factory=dict)
    #: The fields whose value was given for all rows.
    assumed: list[str] = field(default_factory=list)
    errors: list[tuple[Origin, InputError]] = field(default_factory=list)
    #: Cells for which the form has no field, and cells that differ from an earlier row of the same run.
    surplus: list[Origin] = field(default_factory=list)
    overruled: list[Origin] = field(default_factory=list)

    def origin_of(self, name: str) -> Origin:
        name = STANDARDS if name.startswith(f"{STANDARDS}.") else name
        return self.origins.get(name, (self.rows[0], name))


class Entries:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._names = [name for name in source.mapping.columns if name not in PLACING]
        self._shared = [name for name in source.mapping.values if name not in PLACING]
        self._repeating = self._find_repeating()
        self._points = self._find_points()
        self._fields = cache(self._find_fields)
        standards = list(ReferenceStandard.objects.prefetch_related("certificates"))
        self._by_pk = {each.pk: each for each in standards}
        self._by_code = {str(each).casefold(): each for each in standards}
        self._by_code |= {each.code.casefold(): each for each in standards}

    def _find_repeating(self) -> dict[str, tuple[str, int, str]]:
        """Find the fields that each further row of a run fills anew: readings, and the fields beside them."""
        parts = {name: each for name in self._names if (each := split_counter(name))}
        series = {each[0] for name, each in parts.items() if self._source.targets[name].is_number}
        innermost = {each for each in series if not any(other.startswith(f"{each}.") for other in series)}
        return {name: each for name, each in parts.items() if each[0] in innermost}

    def _find_points(self) -> dict[str, list[str]]:
        """Find the lists of points of which only the first point is mapped, each with its mapped fields.

        Each row of the file is then one point of such a list.
        """
        series = {each[0] for each in self._repeating.values()}
        lists = {parts[0] for each in series if (parts := split_counter(each))}
        columns = {each: [name for name in self._names if name.startswith(f"{each}.")] for each in lists}
        return {
            each: names
            for each, names in columns.items()
            if all(name.startswith(f"{each}.0.") for name in names)
        }

    @staticmethod
    def _find_fields(
        run_type: RunType, combination: SettingsCombination, schedule: Schedule
    ) -> dict[str, forms.Field]:
        form = blank_form(run_type, combination, schedule)
        return typed_fields(form) | (
            {STANDARDS: forms.CharField(label=_("Standards"))} if form.uses_standards else {}
        )

    def standards_of(self, entry: Entry) -> list[ReferenceStandard]:
        found = (self._by_pk.get(pk) for pk in named_standards(entry.values))
        return sorted(filter(None, found), key=lambda standard: standard.code)

    def of(
        self, rows: list[int], run_type: RunType, combination: SettingsCombination, schedule: Schedule
    ) -> Entry:
        fields = self._fields(run_type, combination, schedule)
        entry = Entry(rows, run_type, fields, run_type.initial_entry(schedule.values()).copy())
        used, point = dict[str, int](), dict.fromkeys(self._points, 0)
        for row in rows:
            filled = [target for target in self._names if self._source.text(row, target)]
            for each, own in self._points.items():
                places = {target: self._place(target, point, used) for target in own if target in filled}
                point[each] += any(
                    self._is_taken(entry, name, (row, target)) for target, name in places.items()
                )
            for target, name in [(target, self._place(target, point, used)) for target in filled]:
                if target in self._repeating and (parts := split_counter(name)):
                    used[parts[0]] = max(used.get(parts[0], 0), parts[1] + 1)
                self._put(entry, name, (row, target))
        for name in self._shared:
            if name in fields and name not in entry.origins:
                self._put(entry, name, (rows[0], name))
                entry.assumed.append(name)
                del entry.origins[name]
        entry.values = {name: value for name, value in entry.values.items() if value}
        return entry

    def _place(self, target: str, point: dict[str, int], used: dict[str, int]) -> str:
        """Name the entry's field for a cell: in the current point, and after the readings that it already
        has.
        """
        name = target
        for each, index in point.items():
            if target in self._points[each]:
                name = f"{each}.{index}.{target.removeprefix(f'{each}.0.')}"
        if target in self._repeating and (parts := split_counter(name)):
            return f"{parts[0]}.{parts[1] + used.get(parts[0], 0)}{parts[2]}"
        return name

    def _is_taken(self, entry: Entry, name: str, origin: Origin) -> bool:
        """Check whether a cell must start a new point.

        It must if the current point has all of its readings, or another value here, such as another standard.
        """
        if name in entry.origins:
            return not is_same(_TEXT, self._source.text(*entry.origins[name]), self._source.text(*origin))
        return name not in entry.fields and origin[0] != entry.rows[0]

    def _put(self, entry: Entry, name: str, origin: Origin) -> None:
        if name not in entry.fields:
            entry.surplus.append(origin)
            return
        is_first = name not in entry.origins
        entry.origins.setdefault(name, origin)
        try:
            if name == STANDARDS:
                entry.values |= {f"standards.{each.pk}": "on" for each in self._listed(origin)}
                return
            if is_standard_field(name):
                value = str(self._standard(self._source.value(*origin, _TEXT)).pk)
            else:
                value = self._source.value(*origin, entry.fields[name])
        except InputError as error:
            entry.errors.append((origin, error))
            return
        if is_first:
            entry.values[name] = value
        elif not is_same(entry.fields[name], entry.values.get(name, ""), value):
            entry.overruled.append(origin)

    def _listed(self, origin: Origin) -> list[ReferenceStandard]:
        text = self._source.value(*origin, _TEXT)
        codes = [text] if text.casefold() in self._by_code else re.split(r"[,;+&]| / ", text)
        return [self._standard(code.strip()) for code in codes if code.strip()]

    def _standard(self, code: str) -> ReferenceStandard:
        if found := self._by_code.get(code.casefold()):
            return found
        text = gettext_noop("The register has no standard “{code}”. Add or import it first.")
        raise InputError(text, code=excerpt(code))
