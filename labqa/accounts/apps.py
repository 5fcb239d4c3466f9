from importlib import import_module

from django.apps import AppConfig


class AccountsConfig(AppConfig):
    name = "labqa.accounts"

    def ready(self) -> None:
        import_module("labqa.accounts.signals")
