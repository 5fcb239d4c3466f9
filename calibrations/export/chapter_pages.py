"""Writing the chapters' records, each with its data, files and page."""

from dataclasses import asdict
from functools import partial
from typing import Any

from labqa import canonical
from labqa.audit import files
from labqa.audit.records import Record

from . import documents, names
from .chapter import Chapter
from .site import Site, history_of


def _add_item(site: Site, chapter: Chapter, record: Record) -> None:
    item, folder = chapter.item(record), names.item_folder(chapter.slug, record)
    attached = [
        (each, f"{folder}/files/{names.file_name(n, each.name)}") for n, each in enumerate(item.files, 1)
    ]

    def serialise(each: Record) -> documents.Document:
        document = documents.serialise_record(
            each, **{file.field: path for file, path in attached if file.record == each}
        )
        hashed = {name: getattr(each, name) for name in each.audit_hashed if name in document["values"]}
        return document | {"hashed": canonical.plain(hashed)}

    document = {
        "title": str(record),
        "record": serialise(record),
        "parts": [serialise(each) for each in item.parts],
        "signatures": [serialise(each) for each in item.signatures],
        "signed_content": canonical.plain(item.signed_content),
        "record_hash": canonical.digest(item.signed_content),
        "computed": canonical.plain([asdict(each) for each in item.computed]),
    }
    site.container.add_json(f"{folder}/record.json", document)
    for each, path in attached:
        site.container.add(path, files.load(each.record.serializable_value(each.field)))
    site.add_page(
        f"{folder}/index.html",
        "item",
        title=record,
        chapter=chapter,
        sections=site.sections(item.sections() if callable(item.sections) else item.sections),
        files=attached,
        history=history_of(record),
    )


def _list_rows(chapter: Chapter, records: list[Any]) -> list[tuple[Record, str, list[str]]]:
    return [(each, names.item_folder(chapter.slug, each), chapter.cells(each)) for each in records]


def add_chapters(site: Site) -> None:
    for chapter in site.chapters:
        records = chapter.records(site.scope)
        for record in records.iterator(10):
            _add_item(site, chapter, record)
        site.add_list(
            chapter.slug, "items", chapter.title, records, partial(_list_rows, chapter), chapter=chapter
        )
