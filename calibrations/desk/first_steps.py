"""How far a new lab has come on the way to its first verdict. It follows from the records, and nothing is stored."""

from dataclasses import dataclass

from calibrations.models import CalibrationRun
from calibrations.state import State
from instruments.models import Instrument
from labqa.accounts.models import Lab, User
from labqa.accounts.roles import Can


@dataclass(frozen=True)
class FirstSteps:
    #: The instrument to go on with, or None if the lab has none in service.
    instrument: Instrument | None
    #: The task to do first, or None if no instrument has one.
    task: State | None
    has_verdict: bool
    #: Whether a run can be approved: there is a second user, or people may approve their own runs.
    can_be_approved: bool

    @property
    def current(self) -> int:
        """The number of the first step that is not done."""
        if self.has_verdict:
            return 4
        return 3 if self.task else 2 if self.instrument else 1


def _has_a_run(state: State) -> bool:
    return bool(state.good or state.failure or state.waiting)


def first_steps(
    user: User, lab: Lab, states: list[State], without_task: list[Instrument]
) -> FirstSteps | None:
    """Give the steps, or None once they are all done. Only an administrator is led to add a second user."""
    has_verdict = any(map(_has_a_run, states)) or CalibrationRun.objects.submitted().exists()
    can_be_approved = (
        not user.can[Can.ADMINISTER] or lab.self_approval or User.objects.exclude(pk=user.pk).exists()
    )
    if has_verdict and can_be_approved:
        return None
    task = states[0] if states else None
    instrument = task.combination.instrument if task else next(iter(without_task), None)
    return FirstSteps(instrument, task, has_verdict, can_be_approved)
