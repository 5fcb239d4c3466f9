"""Whatever users type stays text, and whatever they call a file gives a safe name."""

import csv
import io
import re
from xml.etree import ElementTree

import pytest
from python_calamine import CalamineWorkbook

from calibrations.workflows import nonconformities
from tests.calibrations.export.archives import Page, check_from_file, checked, export_bytes, pdf_text, unpack


@pytest.mark.parametrize(
    ("text", "in_csv"),
    [
        ("=1+1", "'=1+1"),
        ("@SUM(1)", "'@SUM(1)"),
        ("<script>", "<script>"),
        ('#read("x")', '#read("x")'),
        ('" onload="x', '" onload="x'),
        ("<r><f>1+1</f></r>", "<r><f>1+1</f></r>"),
    ],
)
def test_a_name_is_plain_text_everywhere(lab, tmp_path, text, in_csv):
    lab.set_policy(name=text)
    combination, standard = lab.add_combination(text, text), lab.add_standard(text, text)
    author = lab.add_user("another", "technician")
    type(author).objects.filter(pk=author.pk).update(name=text)
    author.refresh_from_db()
    entry = {"notes": text, f"standards.{standard.pk}": "on"}
    run = lab.initial(combination=combination, by=author, entry=entry)
    failed = lab.check("2025-02-01", 0.3, combination=combination)
    nonconformities.update(lab.technician, failed.nonconformity, text, text, text)

    data = export_bytes([combination.instrument])
    members = unpack(data)

    pages = {name: Page(content) for name, content in members.items() if name.endswith(".html")}
    for page in pages.values():
        assert not page.tags & {"script", "r", "f"}
        assert not [name for name in page.attributes if name.startswith("on")]
    assert f"Notes{text}" in pages[f"runs/{run}/index.html"].text
    assert f"Impact assessment {text}" in pdf_text(members["summary.pdf"])

    (chart,) = [ElementTree.fromstring(content) for name, content in members.items() if name.endswith(".svg")]
    assert chart.get("aria-label").startswith(text)
    assert not [each for each in chart.iter() if each.tag.endswith("script") or each.get("onload")]

    book = CalamineWorkbook.from_filelike(io.BytesIO(members["register.xlsx"]))
    assert book.get_sheet_by_name("Register").to_python()[1][:2] == [text, text]
    headings, first, *_ = book.get_sheet_by_name("Runs").to_python()
    holding = [heading for heading, cell in zip(headings, first, strict=True) if cell == text]
    assert holding == ["Asset number", "Author", "Measured by", "Standards"]
    assert not [name for name, xml in unpack(members["register.xlsx"]).items() if re.search(rb"<f[ >]", xml)]

    rows = list(csv.reader(io.StringIO(members["tables/register.csv"].decode("utf-8-sig"))))
    assert rows[1][:2] == [in_csv, in_csv]
    assert checked(tmp_path, data).problem == ""


def test_any_file_name_gives_a_safe_member_of_its_own(lab, tmp_path):
    given = [
        *(
            "../../up.txt",
            "C:\\Windows\\up.txt",
            "UP.TXT",
            "CON",
            "nul.txt",
            "..",
            "a. ",
            "谱图.txt",
            "a#b?c%20.txt",
        ),
        *("index.html", "instrument.json", "picture.SVG", "x" * 190 + ".txt", "a\u202etxt.exe"),
    ]
    lab.service(
        "bake-out", "2025-01-05", [(name, f"content {index}".encode()) for index, name in enumerate(given)]
    )
    lab.initial()
    run, raw = check_from_file(lab, "2025-02-01", "../run.json")

    data = export_bytes()
    members = unpack(data)

    attached = {name: content for name, content in members.items() if "/service/" in name}
    assert sorted(attached.values()) == sorted(f"content {index}".encode() for index in range(len(given)))
    assert len({name.lower() for name in members}) == len(members)
    for name in attached:
        assert re.fullmatch(r"instruments/\d+-XPS-01/service/\d+[\w-]{0,41}(\.[\w-]+)*", name, re.ASCII)
        assert not name.lower().endswith((".html", ".svg", ".exe"))
    assert [content for name, content in members.items() if name.startswith(f"runs/{run}/files/")] == [raw]
    (page,) = [
        content for name, content in members.items() if re.fullmatch(r"instruments/[^/]+/index.html", name)
    ]
    assert "谱图.txt" in Page(page).text
    assert checked(tmp_path, data).problem == ""
