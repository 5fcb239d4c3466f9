"""Running the `labqa` command as a user would."""

import os
import subprocess
import sys

LABQA = [sys.executable, "-m", "labqa"]


def clean_environment(**extra):
    """With no trace of the test run's own lab."""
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
