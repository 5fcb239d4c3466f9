#!/usr/bin/env python3
"""Django's management commands. The lab is the one in LABQA_DATA, or in DATABASE_URL."""

import os
import sys

if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labqa.settings")
    from django.core.management import execute_from_command_line

    from labqa.exceptions import InputError

    try:
        execute_from_command_line(sys.argv)
    except InputError as error:
        print(f"labqa: {error}", file=sys.stderr)
        sys.exit(2)
