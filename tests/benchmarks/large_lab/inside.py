"""The other end of `Site.call`. It runs the LabQA of the checkout that it is given, which may be another one."""

import json
import os
import sys
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    checkout, name, arguments = sys.argv[1:]
    sys.path.insert(0, checkout)
    import_module("labqa.cli.lab").open_lab(Path(os.environ["LABQA_DATA"]))
    module, function = name.split(".")
    print(json.dumps(getattr(import_module(f"{__package__}.{module}"), function)(*json.loads(arguments))))
