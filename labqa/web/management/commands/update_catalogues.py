from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError

from labqa import languages


class Command(BaseCommand):
    help = (
        "Bring the translation catalogues up to date with the source, compile them, and list what they lack."
    )
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        if not (settings.ASSETS_DIR / "pyproject.toml").exists():
            raise CommandError("This works in a checkout of the source only.")
        from labqa.languages import catalogue, extraction  # they need Babel, which only a checkout has

        found, problems = extraction.find_marked(settings.ASSETS_DIR), []
        for code in languages.NAMES.keys() - {languages.SOURCE}:
            messages = catalogue.read(path := languages.catalogue_path(code))
            catalogue.update(messages, found)
            catalogue.write(path, messages)
            path.with_suffix(".mo").write_bytes(catalogue.compile_mo(catalogue.read(path)))
            lacking = [
                f"“{catalogue.marked(each).text}” has no translation." for each in catalogue.missing(messages)
            ]
            problems += [f"{code}: {each}" for each in lacking + catalogue.faults(messages)]
        if problems:
            raise CommandError("\n".join([f"{len(problems)} to mend:", *problems]))
        self.stdout.write("Every string is translated.")
