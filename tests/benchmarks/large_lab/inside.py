"""The other end of `Site.call`. It runs the LabQA of the checkout that it is given, which may be another one."""

import json
import os
import sys
from importlib import import_module
from pathlib import Path
from unittest import mock

if __name__ == "__main__":
    checkout, name, arguments = sys.argv[1:]
    sys.path.insert(0, checkout)
    labs, folder = import_module("labqa.cli.lab"), Path(os.environ["LABQA_DATA"])
    labs.start_django(folder)
    # A kept lab is migrated without the backup that comes first, which takes many minutes in the largest.
    with mock.patch("labqa.backup.upgrade.back_up"), mock.patch("labqa.backup.upgrade.log"):
        labs.open_lab(folder)
    module, function = name.split(".")
    print(json.dumps(getattr(import_module(f"{__package__}.{module}"), function)(*json.loads(arguments))))
