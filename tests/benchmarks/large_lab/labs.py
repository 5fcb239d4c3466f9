"""Where the labs are kept between runs, and processes that work on one."""

import json
import shutil
import subprocess
import sys
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import psycopg2

from tests.command import clean_environment

CHECKOUT = Path(__file__).parents[3]


@dataclass(frozen=True)
class Site:
    """A data folder under `root`, with a database of the same name if there is a PostgreSQL `server`."""

    root: Path
    server: str | None
    name: str

    @property
    def folder(self):
        return self.root / f"{'postgresql' if self.server else 'sqlite'}-{self.name}"

    @property
    def database(self):
        return f"labqa_large_{self.name}"

    @property
    def environment(self):
        url = urlsplit(self.server)._replace(path=f"/{self.database}").geturl() if self.server else ""
        return clean_environment(DATABASE_URL=url, REDIS_URL="", LABQA_DATA=str(self.folder))

    def call(self, function, *arguments, checkout=CHECKOUT):
        """Call a function of this package, such as `pages.measure`, in a process that has the lab open."""
        command = [
            sys.executable,
            "-m",
            f"{__package__}.inside",
            str(checkout),
            function,
            json.dumps(arguments),
        ]
        return json.loads(subprocess.check_output(command, env=self.environment))

    def fill(self, function, size, anew, copy_of=None):
        """Unless that has been done. The function starts from an empty lab, or from a copy of another site's."""
        return self.make(lambda: self.call(function, size), anew, copy_of)

    def fill_as(self, checkout, size, anew):
        """Let another checkout build the large lab in its own way, so that it can open it."""
        script = (
            "import os, pathlib; from labqa.cli.lab import open_lab; open_lab(pathlib.Path(os.environ['LABQA_DATA']));"
            f"from {__package__}.building import build; build({size})"
        )
        command, environment = (
            [sys.executable, "-c", script],
            self.environment | {"PYTHONPATH": str(checkout)},
        )
        return self.make(lambda: subprocess.check_call(command, env=environment, cwd=checkout), anew)

    def make(self, build, anew, copy_of=None):
        done = self.folder / "complete"
        if done.exists() and not anew:
            return self
        print(f"Building {self.folder}", flush=True)
        if self.folder.exists():
            shutil.rmtree(self.folder)
        if copy_of:
            shutil.copytree(copy_of.folder, self.folder, ignore=shutil.ignore_patterns(done.name))
        if self.server:
            template = f"TEMPLATE {copy_of.database} STRATEGY file_copy" if copy_of else ""
            with closing(psycopg2.connect(self.server)) as server:
                server.autocommit = True
                server.cursor().execute(f"DROP DATABASE IF EXISTS {self.database}")
                server.cursor().execute(f"CREATE DATABASE {self.database} {template}")
        build()
        done.touch()
        return self
