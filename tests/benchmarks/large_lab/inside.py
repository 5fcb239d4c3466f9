"""The other end of `Site.call`."""

import json
import os
import sys
from importlib import import_module
from pathlib import Path

from labqa.cli.lab import open_lab

if __name__ == "__main__":
    open_lab(Path(os.environ["LABQA_DATA"]))
    module, function = sys.argv[1].split(".")
    print(json.dumps(getattr(import_module(f"{__package__}.{module}"), function)(*json.loads(sys.argv[2]))))
