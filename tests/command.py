"""Running the `labqa` command as a user would."""

import os
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

LABQA = [sys.executable, "-m", "labqa"]


def clean_environment(**extra):
    """Return the environment without the variables that point to the test run's own lab."""
    ours = ("DJANGO_SETTINGS_MODULE", "LABQA_DATA", "DATABASE_URL")
    return {key: value for key, value in os.environ.items() if key not in ours} | extra


def labqa(*arguments, env=None, stdin=""):
    return subprocess.run(
        [*LABQA, *map(str, arguments)],
        env=env or clean_environment(),
        input=stdin,
        capture_output=True,
        encoding="utf-8",
        timeout=300,
    )


@contextmanager
def running(command, env, log, ready, cwd=None):
    """Run a process for the duration of the block. Yield it, and the match of `ready` in what it prints."""
    with log.open("w") as output:
        process = subprocess.Popen(
            [*map(str, command)], env=env, stdout=output, stderr=subprocess.STDOUT, cwd=cwd
        )
    try:

        def started():
            assert process.poll() is None, log.read_text("utf-8")
            return re.search(ready, log.read_text("utf-8"))

        yield process, eventually(started, seconds=300)
    finally:
        process.terminate()
        process.wait(60)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def eventually(condition, seconds=60):
    """Wait for a true value. The limit only stops a hang; nothing is timed."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.1)
    return value
