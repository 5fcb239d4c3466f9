import secrets
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from labqa.accounts import workflows
from labqa.accounts.models import User
from labqa.audit import integrity


class Command(BaseCommand):
    help = "Give a user a new password and remove their authenticator app, when no administrator can log in."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("login", metavar="USERNAME")

    def handle(self, login: str, **options: Any) -> None:
        integrity.require_intact()
        user = User.objects.filter(username__iexact=login).first()
        if user is None:
            raise CommandError(f"There is no user {login}.")
        password = secrets.token_hex(8)
        workflows.reset_login(user, password)
        self.stdout.write(f"The password of {user.username} is now {password}")
