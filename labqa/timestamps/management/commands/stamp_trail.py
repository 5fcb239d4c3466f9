from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError

from labqa.audit import integrity
from labqa.timestamps import stamping
from labqa.timestamps.errors import StampError


class Command(BaseCommand):
    help = "Have the audit trail time-stamped now, without waiting for the daily stamp."

    def handle(self, **options: Any) -> None:
        if not settings.TIMESTAMP_URL:
            raise CommandError("No time-stamp authority is configured. Set LABQA_TIMESTAMP_URL.")
        integrity.require_intact()
        try:
            stamping.stamp_trail()
        except StampError as error:
            raise CommandError(str(error)) from None
        self.stdout.write(f"The audit trail is stamped up to event {stamping.last_stamped()}.")
