"""The entry form, laid out by the version of the definition that was in force."""

from functools import cached_property
from typing import Any, NoReturn

from django import forms
from django.utils.translation import gettext, gettext_noop

from calibrations.definitions.models import BaseVersion
from calibrations.framework.computation import finding
from calibrations.framework.entry import Brief, EntryField, EntryForm, Group, Incomplete, named_standards
from labqa.exceptions import InputError

from ..computations.definition import ChoiceField, Definition, InstrumentField, StandardField
from ..computations.results import LabTestResult
from ..definitions.catalogue import CATALOGUE
from ..definitions.content import definition_of
from ..definitions.form_fields import ValueField
from ..definitions.questions import AS_LEFT, Question, questions_as_left, questions_of
from ..labels import YES_NO
from ..report.numbers import Numbers, known_before_entry
from .answers import Answers
from .layout import Layout
from .task_values import task_input
from .versions import LEFT_OVER

#: A round takes a test that asks for at most this many numbers, and at most this many answers.
MAX_NUMBERS_IN_A_ROUND, MAX_ANSWERS_IN_A_ROUND = 4, 8


class LabTestForm(EntryForm):
    stylesheet = "css/lab-test.css"
    can_be_brief = True

    @cached_property
    def version(self) -> BaseVersion:
        return CATALOGUE.version_in(self.context.schedule)

    @cached_property
    def definition(self) -> Definition:
        return definition_of(self.version.content)

    @cached_property
    def questions(self) -> list[Question]:
        return list(questions_of(self.definition))

    def _of_kind(self, *kinds: str) -> list[Question]:
        return [each for each in self.questions if each.kind in kinds]

    @cached_property
    def uses_standards(self) -> bool:  # type: ignore[override]
        return not self.is_routine or bool(self._of_kind("standard"))

    @cached_property
    def known(self) -> Numbers:
        try:
            return known_before_entry(task_input(self.version, self.definition, self.context))
        except InputError:  # `clean` says what is wrong
            return known_before_entry({"definition": self.version.content})

    def add_fields(self) -> None:
        #: `clean` builds the computation's input, and says which certified value it took for each input of pieces.
        self._input: dict[str, Any] = {}
        self._taken: dict[str, str] = {}
        self._taken_as_left: dict[str, str] = {}
        again = [] if self.is_routine else questions_as_left(self.definition)
        if again:
            self.add(
                "adjusted", forms.BooleanField(label=gettext("I adjusted or repaired it, and measured again"))
            )
            self.add("adjustment", forms.CharField(label=gettext("What was done"), max_length=500))
        for question in (*self.questions, *again):
            if question.kind == "correction":
                self.add_standard(
                    question.name, gettext("Standard for “{field}”").format(field=question.label)
                )
            else:
                self.add(question.name, self._field_for(question))
            if question.table is None and question.index is None:
                self._add_hint(question)
        for name in self.data:
            if name.startswith(LEFT_OVER):
                self.add(name, forms.CharField(label=gettext("As entered")))

    def _field_for(self, question: Question) -> forms.Field:
        field, label = question.field, question.label
        if isinstance(field, ChoiceField):
            return forms.ChoiceField(
                label=label, choices=[(each, each) for each in field.options], widget=forms.RadioSelect
            )
        if isinstance(field, StandardField):
            usual = field.piece or (gettext("Found by its value") if field.nominal else "")
            widget = forms.TextInput({"placeholder": usual, "data-enter-skips": bool(usual)})
            return forms.CharField(
                label=gettext("Pieces for “{field}”").format(field=label), max_length=300, widget=widget
            )
        match question.kind:
            case "yes-no":
                return forms.ChoiceField(label=label, choices=YES_NO, widget=forms.RadioSelect)
            case "text":
                return forms.CharField(label=label, max_length=4000)
            case "file":
                attached = [(each.key, each.name) for each in self.context.files]
                ask = gettext("Choose…") if attached else gettext("Drop the file at the top of the page")
                return forms.ChoiceField(label=label, choices=[("", ask), *attached])
        number = ValueField(
            label=label, unit=question.unit, near=self.known.typical(field.name, question.row)
        )
        number.widget.attrs["inputmode"] = "text"  # a phone's number pad may lack a minus
        return number

    def _add_hint(self, question: Question) -> None:
        field = self.fields[question.name]
        hints = [self.known.hint_for(question.field), gettext("It may be left empty.") * question.is_optional]
        field.hint = " ".join(filter(None, hints))  # type: ignore[attr-defined]
        field.widget.attrs["aria-describedby"] += f" id_{question.name}_hint" * bool(field.hint)  # type: ignore[attr-defined]

    def standard_fields(self) -> list[EntryField]:
        """Leave out the general list of standards if the test takes values from them, since their card then has it."""
        return [] if self._of_kind("standard") else super().standard_fields()

    def describe_file(self, sha256: str) -> str:
        key = next((each.key for each in self.context.files if each.sha256 == sha256), None)
        return "; ".join(each.label for each in self._of_kind("file") if self.data.get(each.name, "") == key)

    def _read(self, questions: list[Question]) -> Answers:
        try:
            return Answers(self, task_input(self.version, self.definition, self.context), questions)
        except InputError as error:
            raise forms.ValidationError(error.message(gettext)) from None

    @property
    def _has_answers_as_left(self) -> bool:
        return any(name.startswith(AS_LEFT) for name in self.data)

    def clean(self) -> None:
        found = self._read(self.questions)
        self._input, self._taken, refused = found.input, found.taken, found.refused
        if self.cleaned_data.get("adjusted"):
            left = self._read([each.as_left() for each in self.questions])
            self._taken_as_left, refused = left.taken, left.refused | refused
            self._input |= {"adjustment": self.cleaned_data.get("adjustment", ""), "as_left": left.entries()}
        elif "adjusted" in self.fields and self._has_answers_as_left:
            self.add_error("adjusted", gettext("There are readings as left. Tick this, or clear them."))
        for name, error in refused.items():
            self.add_error(name, error.message(gettext))
        if self.bound(LEFT_OVER):
            text = gettext_noop(
                "At this time {version} was in force, which has no place for some of the entries."
            )
            self.record_findings.append(
                finding("entries-left-over", "question", text, "measured_at", version=self.version)
            )

    def typed_input(self) -> dict[str, Any]:
        return self._input

    def _lacking_instrument_values(self) -> list[InstrumentField]:
        wanted = (each for each in self.definition.fields if isinstance(each, InstrumentField))
        return [each for each in wanted if each.name not in self.known.inputs.numbers]

    def _missing(self, question: Question) -> Incomplete:
        if question.kind == "standard" and not named_standards(
            {name: "" for name in self.data if name.startswith("standards.")}
        ):
            return Incomplete(gettext_noop("Tick the standards that you use."))
        wording = {
            "standard": gettext_noop(
                "Name the pieces for “{label}”. A ticked standard must have them in the test's unit."
            ),
            "correction": gettext_noop("Choose the standard for “{label}”."),
            "yes-no": gettext_noop("Answer “{label}”."),
            "choice": gettext_noop("Answer “{label}”."),
            "file": gettext_noop("Attach a file for “{label}”."),
        }
        text = wording.get(question.kind, gettext_noop("Fill in “{label}”."))
        return Incomplete(text, field=question.name, label=question.label)

    def require_complete(self, result: LabTestResult) -> None:
        """A failure can be submitted whatever is missing, since bad news must always be recordable."""
        if result.verdict is None:
            self._ask_for_missing(result.missing, self.questions)
        if result.as_left and result.as_left.verdict is None:
            self._ask_for_missing(result.as_left.missing, [each.as_left() for each in self.questions])

    def _ask_for_missing(self, paths: list[str], questions: list[Question]) -> NoReturn:
        for field in self._lacking_instrument_values():
            text = gettext_noop(
                "The register has no number for this instrument in the field “{name}”. Ask a QA manager to enter it."
            )
            raise Incomplete(text, name=field.custom_field)
        for question in questions:
            is_open = question.kind == "standard" or question.name not in self.data
            if is_open and any(map(question.is_at, paths)):
                raise self._missing(question)
        raise Incomplete(gettext_noop("Fill in “{label}”."), label=paths[0])

    def in_brief(self) -> Brief | None:
        """A test that takes values from a standard is first done on the whole page, where the standard is chosen."""
        named, numbers = named_standards(self.data), self._of_kind("number", "readings")
        answers = self._of_kind("yes-no", "choice")
        has_standards = all(self.standard_at(each.name) for each in self._of_kind("correction")) and (
            named or not self._of_kind("standard")
        )
        if (
            not (has_standards and named <= {each.pk for each in self.context.standards})
            or any(not each.is_optional for each in self._of_kind("text", "file"))
            or not (numbers or answers)
            or len(numbers) > MAX_NUMBERS_IN_A_ROUND
            or len(answers) > MAX_ANSWERS_IN_A_ROUND
        ):
            return None
        asked, optional = (
            self._of_kind("number", "readings", "yes-no", "choice"),
            gettext("{label} (optional)"),
        )
        return Brief(
            {
                each.name: (optional if each.is_optional else "{label}").format(label=each.label)
                for each in asked
            },
            self.definition.instructions,
            self.known.limits_in_brief(),
        )

    def _standards_group(self) -> Group:
        ticks = self.bound("standards.") if self._of_kind("standard") else []
        own = [each for each in self._of_kind("correction", "standard") if each.table is None]
        if not self.context.standards:
            intro = [
                gettext(
                    "No standard is registered yet. A QA manager adds it, with its certificate, under Standards."
                )
            ]
        elif ticks:
            intro = [
                gettext(
                    "Tick what you use. Where several pieces make up a point, name them, such as “100 g + 50 g”."
                )
            ]
        else:
            intro = [
                gettext("Type its readings as it shows them. Its certified corrections are applied for you.")
            ]
        intro += [f"{each.label}: {self._taken[each.name]}." for each in own if each.name in self._taken]
        return Group(gettext("Standard"), [*ticks, *(self[each.name] for each in own)], intro=" ".join(intro))

    def _groups_as_left(self) -> list[Group]:
        if "adjusted" not in self.fields:
            return []
        if not (self.data.get("adjusted") or self._has_answers_as_left):
            return [Group(gettext("As left"), self.bound("adjusted"))]
        again = Layout(self, self.known, self._taken_as_left, is_left=True).groups(gettext("Entries"))
        return [Group(gettext("As left"), self.bound("adjusted", "adjustment")), *again]

    def groups(self) -> list[Group]:
        groups = list(Layout(self, self.known, self._taken).groups(gettext("Entries")))
        if self._of_kind("standard", "correction"):
            groups.insert(0, self._standards_group())
        intro = "\n".join(filter(None, [self.definition.instructions, self.known.given_values()]))
        if groups and groups[0].grid is None and not groups[0].intro:
            groups[0] = Group(str(self.version), groups[0].fields, intro=intro)
        else:
            groups.insert(0, Group(str(self.version), intro=intro))
        if left_over := self.bound(LEFT_OVER):
            no_place = gettext(
                "These were entered under another version of the definition. This one has no place for them. "
                "Type them where they belong, if anywhere, and clear them here."
            )
            groups.insert(0, Group(gettext("Entries that no longer fit"), left_over, intro=no_place))
        return groups + self._groups_as_left()


class RoutineForm(LabTestForm):
    is_routine = True
