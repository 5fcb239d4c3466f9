"""A computation: typed input in, result and findings out. Commands, pages and workers share it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from calibrations import installed
from labqa.exceptions import InputError, gettext_noop

#: A `question` is a likely typing error. It must be confirmed before the run can be submitted.
Severity = Literal["info", "warning", "question"]


#: A slow computation calls this now and then with the fraction done. It stops the work by raising.
Progress = Callable[[float], None]


def refuse_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("true or false is not a number")
    return value


Number = Annotated[float, BeforeValidator(refuse_boolean)]


class Schema(BaseModel):
    """Input or result. An unknown key is refused, as it is usually a misspelt one."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Finding(Schema):
    """A departure from the method. Template and values are kept so that it can be shown translated."""

    code: str
    severity: Severity
    message: str
    field: str = ""
    template: str
    values: dict[str, str]

    def text(self, translate: Callable[[str], str]) -> str:
        return translate(self.template).format(**self.values)


def finding(code: str, severity: Severity, template: str, field: str = "", **values: object) -> Finding:
    texts = {name: str(value) for name, value in values.items()}
    message = template.format(**texts)
    return Finding(
        code=code, severity=severity, message=message, field=field, template=template, values=texts
    )


Function = Callable[..., tuple[Any, list[Finding]]]


@dataclass(frozen=True)
class Computation:
    """One version of a computation. It keeps the versions before it, so that old records can be recomputed.

    All versions share the input and result types. These may gain fields with defaults, but must go on
    accepting every stored record, so a new refusal belongs in the new version's function.
    """

    name: str
    input: type[Schema]
    result: type[Schema]
    function: Function
    #: A slow computation has a quick estimate of the same result, which the live preview shows.
    #: `function` then takes a second, optional argument: a `Progress`.
    estimate: Function | None = None
    #: The earlier versions, oldest first. `revised` adds to them.
    earlier: tuple["Computation", ...] = ()

    @property
    def version(self) -> int:
        return len(self.earlier) + 1

    @property
    def versions(self) -> tuple["Computation", ...]:
        return (*self.earlier, self)

    def revised(self, function: Function, estimate: Function | None = None) -> "Computation":
        """Return the next version. Make one whenever the same input would give another result or finding code.

        The function of a released version must go on giving what it gave. Where the change is small, one
        function can serve both: `Computation(..., partial(compute, version=1)).revised(compute)`.
        """
        return replace(self, function=function, estimate=estimate, earlier=self.versions)

    def at_version(self, version: int) -> "Computation":
        if not 1 <= version <= self.version:
            text = gettext_noop("This release of LabQA does not have version {version} of “{name}”.")
            raise InputError(text, version=version, name=self.name)
        return self.versions[version - 1]

    def parse(self, data: object) -> Any:
        try:
            return self.input.model_validate(data)
        except ValidationError as invalid:
            first = invalid.errors()[0]
            # Pydantic puts the branch of a union in the path, where a user expects only their own keys.
            field = ".".join(str(step) for step in first["loc"] if not str(step).startswith(("<", "[")))
            if isinstance(cause := first.get("ctx", {}).get("error"), InputError):
                raise cause.at(".".join(filter(None, [field, cause.field]))) from None
            raise InputError("{why}", field=field, why=first["msg"].removeprefix("Value error, ")) from None

    def compute_or_estimate(self, inputs: Any) -> tuple[Any, list[Finding]]:
        return (self.estimate or self.function)(inputs)

    def __call__(self, data: object) -> tuple[Any, list[Finding]]:
        return self.function(self.parse(data))


def computations() -> Iterator[Computation]:
    """Yield every computation. Packages are imported one at a time, so that `labqa compute` starts quickly."""
    for offered in installed.load_each("computations"):
        yield from offered


def computation_named(name: str) -> Computation:
    """Find a computation's latest version, or the version that follows an @, as in `xrf-thickness@1`."""
    versioned = re.fullmatch(r"(.+)@([0-9]{1,5})", name)
    for computation in computations():
        if computation.name == name:
            return computation
        if versioned and computation.name == versioned[1]:
            return computation.at_version(int(versioned[2]))
    raise InputError(
        gettext_noop("There is no computation “{name}”. Choose from: {names}."),
        name=name,
        names=", ".join(computation.name for computation in computations()),
    )
