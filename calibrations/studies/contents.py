"""A study's results, batches and exclusions, loaded once for a page, a workflow or a report."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

from calibrations.metrology.interlab.cells import natural
from calibrations.metrology.interlab.flags import Flag

from .models import Batch, Exclusion, Study
from .models.results import Method


class Result(NamedTuple):
    number: int
    method: str
    lab: str
    material: str
    test_set: str
    session: str
    #: The value is the text that was typed.
    value: str
    batch: Batch
    #: The cell in the source file, such as C7. It is empty where laboratories are shown by code.
    cell: str


@dataclass(frozen=True)
class Scope:
    """A selection of a study's results. An empty field matches every result."""

    method: str = ""
    lab: str = ""
    materials: Sequence[str] = ()
    test_set: str = ""
    session: str = ""
    result: int | None = None

    @classmethod
    def of(cls, flag: Flag) -> Self:
        method = Method.REFERENCE if flag.kind.of_reference else Method.TEST
        return cls(method.value, flag.lab, flag.materials, flag.test_set, flag.session)

    def covers(self, result: Result) -> bool:
        return (
            self.method in ("", result.method)
            and self.lab in ("", result.lab)
            and (not self.materials or result.material in self.materials)
            and self.test_set in ("", result.test_set)
            and self.session in ("", result.session)
            and self.result in (None, result.number)
        )

    def given(self) -> dict[str, Any]:
        return {
            name: list(each) if name == "materials" else each for name, each in asdict(self).items() if each
        }


class Contents:
    def __init__(self, study: Study) -> None:
        self.study, self.labs = study, study.labs()

    @cached_property
    def batches(self) -> list[Batch]:
        return list(self.study.batches.select_related("source", "added_by"))

    @cached_property
    def exclusions(self) -> list[Exclusion]:
        return list(self.study.exclusions.select_related("by", "reinstated_by"))

    def results_of(self, batch: Batch) -> Iterator[Result]:
        measured = self.study.reference_sets if batch.method == Method.REFERENCE else {}
        cells = [""] * batch.count if self.study.by_code else batch.source.details["cells"]
        for index, (lab, material, test_set, session, value) in enumerate(batch.rows):
            number, test_set = batch.first_result + index, test_set or measured.get(lab, "")
            yield Result(number, batch.method, lab, material, test_set, session, value, batch, cells[index])

    @cached_property
    def results(self) -> list[Result]:
        """List the results, including the excluded ones but not those of a withdrawn batch."""
        return [each for batch in self.batches if not batch.withdrawn_at for each in self.results_of(batch)]

    @cached_property
    def excluded(self) -> dict[int, Exclusion]:
        """Map the number of each excluded result to the first exclusion in force that covers it."""
        in_force = [each for each in reversed(self.exclusions) if not each.reinstated_at]
        return {number: each for each in in_force for number in each.results}

    @cached_property
    def excluded_count(self) -> int:
        return sum(each.number in self.excluded for each in self.results)

    @cached_property
    def _by_lab(self) -> dict[str, list[Result]]:
        groups: dict[str, list[Result]] = {}
        for each in self.results:
            groups.setdefault(each.lab, []).append(each)
        return groups

    def within(self, scope: Scope) -> list[Result]:
        return list(filter(scope.covers, self._by_lab.get(scope.lab, []) if scope.lab else self.results))

    def distinct(self, field: str, method: str = "") -> list[str]:
        """List the laboratories, materials, test sets or sessions that occur in the results."""
        found = {getattr(each, field) for each in self.results if method in ("", each.method)}
        return sorted(found - {""}, key=natural)

    def typed_input(self) -> dict[str, Any]:
        """Build the input of the computation `interlab-study`."""
        groups: dict[str, dict[tuple[str, ...], dict[str, Any]]] = {method: {} for method in Method.values}
        for each in self.results:
            key = each.lab, each.material, each.test_set, each.session
            if (group := groups[each.method].get(key)) is None:
                named = zip(("lab", "material", "test_set", "session"), key, strict=True)
                group = groups[each.method][key] = {name: text for name, text in named if text} | {
                    "values": []
                }
            group.setdefault("excluded" if each.number in self.excluded else "values", []).append(
                float(each.value)
            )
        return {
            "results": list(groups[Method.TEST].values()),
            "reference_results": list(groups[Method.REFERENCE].values()),
            "consensus_sets": self.study.consensus_sets,
            "range_limit": float(self.study.range_limit) if self.study.range_limit else None,
        }
