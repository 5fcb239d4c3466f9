"""Builds the manual whenever LabQA is installed or packed, so that a lab can serve it offline."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from sphinx.cmd.build import build_main


class ManualHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        docs = Path(self.root, "docs")
        site = docs / "_build" / "html"
        if build_main(["--quiet", "--doctree-dir", str(docs / "_build" / "doctrees"), str(docs), str(site)]):
            raise RuntimeError("The manual could not be built.")
        if version != "editable":  # a checkout serves the site from where it is
            build_data["force_include"][str(site)] = "labqa/docs/_build/html"
