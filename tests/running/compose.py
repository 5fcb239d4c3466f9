"""The services of docker-compose.yml as local processes, with its commands, environment and health checks.

Only addresses change: the database is one on the tests' server, the ports are free ones on loopback, and
the volume is a folder.
"""

import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import yaml

from tests.command import clean_environment, eventually, free_port

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text("utf-8"))["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text("utf-8")
_VARIABLE = re.compile(r"\$\$|\$\{(\w+):([?-])([^}]*)\}")


def interpolated(text, variables):
    def value(found):
        name, operator, default = found.groups()
        if not name:
            return "$"
        return variables[name] if operator == "?" else variables.get(name, default)

    return _VARIABLE.sub(value, text)


class Stack:
    def __init__(self, folder, database_url, variables):
        self.folder, self.variables, self.processes = folder, variables, {}
        self.port, redis_port = free_port(), free_port()
        self._local = {
            "postgresql://labqa@postgres:5432/labqa": database_url,
            "@redis:6379": f"@127.0.0.1:{redis_port}",
            "6379": str(redis_port),
            "8000": str(self.port),
            "0.0.0.0": "127.0.0.1",
            "/data": str(folder / "data"),
        }
        (folder / "data").mkdir()

    def _here(self, text):
        addresses = "|".join(map(re.escape, self._local))
        return interpolated(re.sub(addresses, lambda found: self._local[found[0]], text), self.variables)

    def environment(self, service):
        lines = re.findall(r"^ENV (?!PATH)(.*)", DOCKERFILE.split("\nFROM ")[-1], re.MULTILINE)
        named = dict(pair.split("=", 1) for line in lines for pair in shlex.split(line))
        named |= SERVICES[service]["environment"]
        return clean_environment(
            PATH=os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
            **{name: self._here(text) for name, text in named.items() if text is not None},
            **{name: text for name, text in self.variables.items() if named.get(name, "") is None},
        )

    def start(self, service):
        command = [self._here(word) for word in SERVICES[service]["command"]]
        command += ["--bind", "127.0.0.1"] if service == "redis" else []  # a container has its own network
        with (self.folder / service).open("a") as log:
            self.processes[service] = subprocess.Popen(
                command,
                env=self.environment(service),
                cwd=self.folder / "data",
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )

    def run(self, service, *command):
        """Run a command in a service's environment, as `docker compose exec` does."""
        options = {"capture_output": True, "encoding": "utf-8", "timeout": 300, "cwd": self.folder / "data"}
        return subprocess.run(command, env=self.environment(service), **options)

    def is_healthy(self, service):
        form, *words = map(self._here, SERVICES[service]["healthcheck"]["test"])
        return self.run(service, *(["sh", "-c"] if form == "CMD-SHELL" else []), *words).returncode == 0

    def log(self, service):
        return (self.folder / service).read_text("utf-8")

    def printed(self, service, pattern):
        def found():
            assert self.processes[service].poll() is None, self.log(service)
            return re.search(pattern, self.log(service))

        return eventually(found, seconds=300)

    def signal(self, service, number):
        """Send a signal to a service's process and its children, as to a container."""
        os.killpg(self.processes[service].pid, number)

    def kill(self, service):
        with suppress(ProcessLookupError):
            self.signal(service, signal.SIGKILL)
        self.processes.pop(service).wait()

    def close(self):
        for service in list(self.processes):
            self.kill(service)
