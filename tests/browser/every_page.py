"""Saves every page of the site into a folder, with its scripts and styles, for a browser to open."""

import copy
import shutil
import zipfile
from importlib.resources import files

from django.conf import settings
from django.db import transaction
from django.test import Client
from django.urls import reverse

from calibrations.export import archive
from calibrations.framework.registry import run_types
from tests.calibrations.drafts import DRAFT_MAKERS
from tests.walks import PUBLIC, parts_with

#: A page is opened as the first of these who may, since they are shown the most.
ROLES = ("manager", "admin", "technician")


class Pages:
    def __init__(self, lab, folder):
        self.lab, self.folder = lab, folder
        #: The saved pages' addresses, keyed by the name that a failure shows.
        self.addresses = {}
        self._seen = set()
        self._clients = {role: Client() for role in (*ROLES, "nobody")}
        for role in ROLES:
            self._clients[role].force_login(getattr(lab, role))

    def save_all(self):
        for static in (settings.ASSETS_DIR / "static", files("django_htmx") / "static"):
            shutil.copytree(static, self.folder / "static", dirs_exist_ok=True)
        self._write(reverse("plotly-js"), self._clients["nobody"].get(reverse("plotly-js")).getvalue())
        self._keep("not found", self._clients["manager"].get("/nowhere/"))
        self._keep("forbidden", self._clients["technician"].get(reverse("users")))
        self._keep("form with errors", self._clients["manager"].post(reverse("instrument-add"), {}))
        for part in parts_with("PAGES").values():
            self._apart(self._routes, part)
        for run_type in run_types():
            self._apart(self._entry_and_run, run_type)
        return self.addresses

    def _apart(self, save, what):
        """Call `save` and roll its records back, since they would clash with those of the next call."""
        with transaction.atomic():
            save(copy.copy(self.lab), what)
            transaction.set_rollback(True)

    def _routes(self, lab, part):
        records = part.records(lab)
        for name, (allowed, *keys) in part.PAGES.items():
            address = reverse(name, args=[records[key] for key in keys])
            roles = [next(role for role in ROLES if role in allowed), *["nobody"] * (allowed == PUBLIC)]
            for role in roles:
                # The records are old, and a chart of no points is not drawn.
                self._keep(f"{name} as {role}", self._clients[role].get(address, {"span": "all"}))
        self._export()

    def _entry_and_run(self, lab, run_type):
        run, client = DRAFT_MAKERS[run_type](lab), self._clients["technician"]
        entry = client.get(reverse("run-entry", args=[run.pk]))
        assert "report" in entry.context, f"{run_type} shows no live result"
        self._keep(f"entry of {run_type}", entry, run_type)
        lab.submit(run, approve=False)
        self._keep(f"run of {run_type}", self._clients["manager"].get(run.get_absolute_url()), run_type)

    def _export(self):
        """Unpack an export, and list one page of each kind: `runs/R-00001/index.html` stands for every run."""
        root = f"export-{len(self.addresses)}"
        with (self.folder / "export.zip").open("w+b") as file:
            archive.write(file)
            with zipfile.ZipFile(file) as packed:
                packed.extractall(self.folder / root)
        for path in sorted((self.folder / root).rglob("*.html")):
            inside = path.relative_to(self.folder / root).as_posix()
            kind = "".join(each for each in inside if not each.isdigit())
            kind = kind if kind.startswith(("lists/", "records/")) else kind.split("/")[0]
            self.addresses.setdefault(f"export: {kind}", f"/{root}/{inside}")

    def _keep(self, name, answer, variant=""):
        """Save an answer if it is a whole page, unless a page made of the same templates is already saved."""
        made_of = (variant, frozenset(each.name for each in answer.templates))
        if "base.html" in made_of[1] and made_of not in self._seen:
            self._seen.add(made_of)
            self.addresses[name] = f"/{len(self.addresses)}.html"
            self._write(self.addresses[name], answer.content)

    def _write(self, address, content):
        path = self.folder / address.lstrip("/")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
