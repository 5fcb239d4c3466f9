"""Making, reading and forging exports."""

import csv
import io
import json
import zipfile
from datetime import UTC, datetime
from html.parser import HTMLParser

import pypdf
from python_calamine import CalamineWorkbook

from calibrations.export import archive
from calibrations.export.container import signed_container
from calibrations.export.verify_archive import check_export
from calibrations.metrology.xps.lines import Line, Source
from calibrations.procedures.xps.simulation import Spectrometer
from labqa import canonical
from labqa.audit import keys
from labqa.signatures import checkpoint_message
from tests.lab import at


def export_bytes(instruments=(), first_day=None, last_day=None):
    target = io.BytesIO()
    days = (day and at(day).date() for day in (first_day, last_day))
    archive.write(target, [each.pk for each in instruments], *days)
    return target.getvalue()


def unpack(data):
    with zipfile.ZipFile(io.BytesIO(data)) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def exported(*scope, **options):
    return unpack(export_bytes(*scope, **options))


def checked(tmp_path, data):
    path = tmp_path / "export.zip"
    path.write_bytes(data)
    return check_export(path)


def signed_again(members, **about):
    """Pack and sign altered members again, as someone who holds the lab's key could."""
    manifest = json.loads(members["manifest.json"]) | about
    del manifest["members"]
    target = io.BytesIO()
    with signed_container(target, manifest, datetime.now(UTC), keys.public_key(), keys.sign) as container:
        for name, content in members.items():
            if not name.startswith("manifest."):
                container.add(name, content)
    return target.getvalue()


def signed_event(content):
    """Make a line of `events.jsonl`, as someone who holds the lab's key could."""
    digest = canonical.digest(content)
    signature = keys.sign(checkpoint_message(content["sequence"], digest))
    line = {
        "text": "",
        "content": content,
        "hash": digest,
        "public_key": keys.public_key(),
        "signature": signature,
    }
    return f"{json.dumps(line)}\n".encode()


def json_of(members, run):
    return json.loads(members[f"runs/{run}/run.json"])


def run_numbers(members):
    return {name.split("/")[1] for name in members if name.endswith("/run.json")}


def pdf_text(content):
    return " ".join(
        " ".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(content)).pages).split()
    )


def check_from_file(lab, when, name="gold and copper.vms", entry=None):
    """Return an approved check whose readings are spectra, and the bytes of its file."""
    content = Spectrometer(Source.AL_MONO).vamas([Line.AU, Line.CU], 1)
    run = lab.draft("xps-check", {"as_left": "left"} | (entry or {}), when=when, files=[(name, content)])
    return lab.submit(run), content


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.ids, self.addresses, self.attributes, self._texts = set(), set(), [], set(), []
        self.feed(content.decode())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attrs}
        self.ids |= {value for name, value in attrs if name == "id"}
        self.addresses += [value for name, value in attrs if name in ("href", "src", "xlink:href")]

    def handle_data(self, data):
        self._texts.append(data)

    @property
    def text(self):
        return " ".join("".join(self._texts).split())


def rows_of(members, name):
    return list(csv.DictReader(io.StringIO(members[f"tables/{name}.csv"].decode("utf-8-sig"), newline="")))


def workbook(members):
    return CalamineWorkbook.from_filelike(io.BytesIO(members["register.xlsx"]))
