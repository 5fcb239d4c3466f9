from django.db import models
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _


class Job(models.Model):
    """Work of one kind on one record. There is one job for each pair, however often it is asked for."""

    class State(models.TextChoices):
        QUEUED = "queued", _("Waiting for a worker")
        RUNNING = "running", _("Working")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")
        CANCELLED = "cancelled", _("Cancelled")

    kind = models.CharField(max_length=60)
    target_id = models.BigIntegerField()
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED, db_index=True)
    percent = models.PositiveSmallIntegerField(default=0)
    attempts = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)
    #: When the job was last queued, claimed, or seen to be running.
    touched_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["kind", "target_id"], name="one_job_per_target")]

    def __str__(self) -> str:
        return f"{self.kind} {self.target_id}"

    @property
    def label(self) -> str:
        return f"{self.kind.replace('-', ' ').capitalize()} {self.target_id}"

    @property
    def is_stopped(self) -> bool:
        """Whether the job will not finish unless someone queues it again."""
        return self.state in (self.State.FAILED, self.State.CANCELLED)


class Pulse(models.Model):
    """The last sign of life of a worker, or of the beat that starts the timed tasks."""

    class Role(models.TextChoices):
        WORKER = "worker", _("Worker")
        BEAT = "beat", _("Scheduler (beat)")

    role = models.CharField(max_length=10, choices=Role)
    name = models.CharField(max_length=200)
    at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["role", "name"], name="one_pulse_per_process")]

    def __str__(self) -> str:
        return f"{self.role} {self.name}"


class FinishedBackup(models.Model):
    """A backup that was completed, by command or by the schedule. The trail only shows that one was started."""

    at = models.DateTimeField()
    path = models.TextField()
    size = models.BigIntegerField()

    def __str__(self) -> str:
        return self.path


class BackupOutcome(models.Model):
    """How a scheduled backup or a trial restore ended."""

    class Kind(models.TextChoices):
        SCHEDULED = "scheduled"
        TRIAL = "trial"

    kind = models.CharField(max_length=10, choices=Kind)
    at = models.DateTimeField()
    path = models.TextField()
    #: Says what went wrong. It is empty if all went well.
    problem = models.TextField(blank=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.kind} {self.path}"


class NightlyVerification(models.Model):
    """How a night's verification ended, and where the next one goes on if it passed."""

    at = models.DateTimeField()
    #: The number and hash of the trail's last event at that time.
    last_event = models.BigIntegerField()
    last_hash = models.CharField(max_length=64)
    was_whole = models.BooleanField(default=False)
    #: The next night checks the old events after this one again.
    rechecked_to = models.BigIntegerField(default=0)
    #: Says what was found. It is empty if all was well.
    problem = models.TextField(blank=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.at:%Y-%m-%d}"

    @classmethod
    def standing_failure(cls) -> "NightlyVerification | None":
        """Return the first failure since the last verification that passed."""
        last_sound = cls.objects.filter(problem="").order_by("-pk").values("pk")[:1]
        return cls.objects.filter(pk__gt=Coalesce(models.Subquery(last_sound), 0)).first()
