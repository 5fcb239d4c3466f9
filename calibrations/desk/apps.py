from django.apps import AppConfig


class DeskConfig(AppConfig):
    name = "calibrations.desk"

    def ready(self) -> None:
        from labqa.accounts.signals import access_revoked

        from .feed import revoke_with_access

        access_revoked.connect(revoke_with_access)
