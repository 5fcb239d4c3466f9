import getpass
from typing import Any

from django.contrib.auth.management.commands import changepassword

from labqa.accounts import workflows
from labqa.accounts.models import User
from labqa.audit import integrity


class Command(changepassword.Command):
    """Django's command, which here also logs the reset and revokes the user's sessions and tokens."""

    def handle(self, *args: Any, **options: Any) -> str | None:
        integrity.require_intact()
        output = super().handle(*args, **options)
        user = User.objects.get(username=options["username"] or getpass.getuser())
        workflows.note_reset(None, user, workflows.FROM_THE_COMMAND_LINE)
        return output
