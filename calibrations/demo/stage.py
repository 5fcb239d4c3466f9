"""The stage, which has the demo's users and schedule. Steps are planned for past days, then played in order."""

from collections.abc import Callable, Sequence
from datetime import datetime, time, timedelta

from calibrations.models import CalibrationRun
from calibrations.workflows import drafts, review, submit
from calibrations.workflows.signing import identify
from instruments.models import SettingsCombination
from labqa import clock
from labqa.accounts import workflows as accounts
from labqa.accounts.models import Lab, User
from labqa.accounts.roles import Role
from labqa.jobs import queue

LOGINS = {
    "technician": ("Demo Technician", Role.TECHNICIAN),
    "manager": ("Demo QA Manager", Role.MANAGER),
    # a second manager, since nobody may approve their own work
    "coordinator": ("Demo Study Coordinator", Role.MANAGER),
    "auditor": ("Demo Auditor", Role.AUDITOR),
    "admin": ("Demo Administrator", Role.ADMINISTRATOR),
}
FIRST_DAY = 740


class Stage:
    def __init__(self, password: str) -> None:
        self.lab = Lab(
            pk=1, name="Demonstration Laboratory", address="Simulated data, for trying LabQA", simulated=True
        )
        self._today = self.lab.today()
        self._steps: list[tuple[datetime, Callable[[], object]]] = []
        users = {
            login: User(username=login, name=name, roles=[role.value])
            for login, (name, role) in LOGINS.items()
        }
        with clock.set_to(self.moment(FIRST_DAY, 8)):
            accounts.set_up(self.lab, users["admin"], password)
            for user in users.values():
                if not user.pk:
                    accounts.save_user(users["admin"], user, password)
        self.technician, self.manager = users["technician"], users["manager"]
        self.coordinator = users["coordinator"]
        self.signer = identify(self.manager, password)

    def moment(self, days_ago: int, hour: float) -> datetime:
        return datetime.combine(self._today - timedelta(days_ago), time.min, self.lab.zone) + timedelta(
            hours=hour
        )

    def on(self, days_ago: int, step: Callable[[], object], hour: float = 10) -> None:
        self._steps.append((self.moment(days_ago, hour), step))

    def play(self) -> None:
        while self._steps:  # a step may plan further ones
            moment, step = self._steps.pop(
                min(range(len(self._steps)), key=lambda index: self._steps[index][0])
            )
            with clock.set_to(moment), queue.run_inline():
                step()

    def fill(
        self, run: CalibrationRun, entry: dict[str, str], files: Sequence[tuple[str, bytes]] = ()
    ) -> None:
        drafts.save(self.technician, run, run.entry | entry)
        for refusal in drafts.attach(self.technician, run, files):
            raise refusal

    def draft(self, combination: SettingsCombination, run_type: str) -> CalibrationRun:
        return drafts.start(self.technician, combination, run_type)

    def submit(self, run: CalibrationRun, approved: bool = True) -> CalibrationRun:
        """Submit a run now, and plan its approval for two hours later."""
        submit.submit(self.technician, run)
        if approved:
            self._steps.append((clock.now() + timedelta(hours=2), lambda: review.approve(self.signer, run)))
        return run
