"""Files past each limit, with the words of their refusal. The benchmark times them too."""

import io
import zipfile

from calibrations.readers.limits import MAX_FILE_BYTES, MAX_POINTS, MAX_UNPACKED_BYTES
from tests.calibrations.readers import infrared_samples as infrared
from tests.calibrations.readers import xps_samples as xps
from tests.calibrations.readers import xrd_samples as xrd
from tests.calibrations.readers.samples import vamas_file

BILLION = 10**9
TOO_MANY = f"more than {MAX_POINTS} points"
ANNOUNCED = f"announces {BILLION} points"
ENTITIES = '<!DOCTYPE x [<!ENTITY e0 "1 ">{}]>'.format(
    "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(9))
)


def with_member(data, name, change):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {each: archive.read(each) for each in archive.namelist()}
    return xrd.zipped(members | {name: change(members[name])})


def with_entities(xml, value):
    declaration, end, rest = xml.rpartition(b"?>")
    return declaration + end + ENTITIES.encode() + rest.replace(value, b"&e9;")


def filled(data, after, row, size=MAX_FILE_BYTES):
    """The file, as large as it may be, with a row repeated."""
    head, mark, rest = data.partition(after)
    assert mark
    return head + mark + row * ((size - len(data)) // len(row)) + rest


BRML, PROFILE, SHEET = "Experiment0/RawData0.xml", "Data0/Profile0.txt", "xl/worksheets/sheet2.xml"

#: Small files that claim much.
CLAIMS = {
    "VAMAS, 10⁹ points": (lambda: vamas_file(count=BILLION), "before all the data that it announces"),
    "SPECS, 10⁹ points": (lambda: xps.specs(points=BILLION), TOO_MANY),
    "PHI, 10⁹ points": (lambda: xps.phi(points=BILLION), TOO_MANY),
    "MultiPak, 10⁹ points": (lambda: xps.multipak(points=BILLION), TOO_MANY),
    "Scienta, 10⁹ points": (lambda: xps.scienta(points=BILLION), TOO_MANY),
    "Avantage, 10⁹ points": (lambda: xps.avantage(points=BILLION), ANNOUNCED),
    "JCAMP-DX, 10⁹ repeats": (lambda: infrared.jcamp("1300E00S000000000", NPOINTS=BILLION), TOO_MANY),
    "JCAMP-DX, blocks of repeats": (
        lambda: infrared.jcamp("1300E00W000000", NPOINTS=MAX_POINTS) * 200,
        TOO_MANY,
    ),
    "OPUS, 10⁹ points": (lambda: infrared.opus(infrared.opus_spectrum(NPT=BILLION)), ANNOUNCED),
    "OMNIC, 10⁹ points": (lambda: infrared.omnic(points=BILLION), ANNOUNCED),
    "SPC, 10⁹ points": (lambda: infrared.spc(points=BILLION), ANNOUNCED),
    "PerkinElmer, 10⁹ points": (lambda: infrared.perkinelmer(points=BILLION), ANNOUNCED),
    "JASCO, 10⁹ points": (lambda: infrared.jasco(points=BILLION), ANNOUNCED),
    "RAW 1.01, 10⁹ points": (lambda: xrd.raw_1_01(points=BILLION), ANNOUNCED),
    "RAW 4, 10⁹ points": (lambda: xrd.raw_4(points=BILLION), ANNOUNCED),
    "RAS, 10⁹ points": (lambda: xrd.ras(count=BILLION), ANNOUNCED),
    "RASX, 10⁹ points": (lambda: xrd.rasx(count=BILLION), ANNOUNCED),
    "BRML, 10⁹ points": (lambda: xrd.brml(measured=BILLION), ANNOUNCED),
    "UXD, 10⁹ points": (lambda: xrd.uxd(extra=f"_STEPCOUNT={BILLION}\n"), ANNOUNCED),
    "CIF, 10⁹ points": (
        lambda: xrd.pdcif(listed=True).replace(b"points 5", b"points %d" % BILLION),
        ANNOUNCED,
    ),
    "XRDML, nested entities": (lambda: with_entities(xrd.xrdml(), b"900"), "document type"),
    "XRDML in UTF-16, nested entities": (
        lambda: with_entities(xrd.xrdml(), b"900").decode().encode("utf-16"),
        "document type",
    ),
    "BRML, nested entities": (
        lambda: with_member(xrd.brml(), BRML, lambda xml: with_entities(xml, b"900")),
        "document type",
    ),
    "Avantage, nested entities": (
        lambda: with_member(xps.avantage(), SHEET, lambda xml: with_entities(xml, b"900")),
        "damaged|document type|stands where a number belongs|announces",
    ),
}


def unpacking(data, name, after, row, extra=0):
    return with_member(data, name, lambda member: filled(member, after, row, MAX_UNPACKED_BYTES + extra))


def large(size=MAX_FILE_BYTES):
    """Files that really hold too much."""

    def text(data, after, row, cause=TOO_MANY):
        return lambda: filled(data, after, row, size), cause

    return {
        "SPECS, too many rows": text(xps.specs(), b"counts/s\n#\n", b"1 2\n"),
        "SPECS, too many comments": text(xps.specs(), b"Gold foil\n", b"# a: bcdefgh\n", "header lines"),
        "MultiPak, too many rows": text(xps.multipak(), b"(cps)\n5\n", b"1\t2\n"),
        "Scienta, too many rows": text(xps.scienta(), b"[Data 1]\n", b"1 2\n"),
        "CasaXPS, too many rows": text(xps.casa(), b"CPS\tAu\n", b"1\t2\n"),
        "JCAMP-DX, too many pairs": text(infrared.jcamp_pairs(NPOINTS=None), b"XY)\n", b"1,2\n"),
        "JCAMP-DX, too many labels": text(infrared.jcamp(), b"remark\n", b"##A=\n", "header lines"),
        "Shimadzu, too many rows": text(infrared.shimadzu(), b"%T\n", b"1 2\n"),
        "VAMAS, too many lines": text(vamas_file(), b"experiment\r\n", b"\n", "header lines"),
        "XRDML, too many values": text(xrd.xrdml(), b'"counts">', b"12 "),
        "XRDML, too many tags": text(xrd.xrdml(), b"<dataPoints>", b"<a/>", "XML tags"),
        "RAS, too many rows": text(xrd.ras(), b"INT_START\n", b"1 2\n"),
        "UXD, too many values": text(xrd.uxd(), b"_COUNTS\n", b"12 " * 8 + b"\n"),
        "CIF, too many values": text(xrd.pdcif(), b"# five\n", b"12 " * 8 + b"\n"),
    }


#: Too slow to make in the tests, which refuse the same by a false size in the archive's directory.
ARCHIVES = {
    "BRML, unpacks too far": (lambda: unpacking(xrd.brml(), BRML, b"<RawData>", b" ", 9), "unpacks to more"),
    "BRML, too many tags": (lambda: unpacking(xrd.brml(), BRML, b"<RawData>", b"<a/>"), "XML tags"),
    "RASX, too many rows": (lambda: unpacking(xrd.rasx(), PROFILE, b"\n", b"1 2\n", -9999), TOO_MANY),
    "Avantage, unpacks too far": (
        lambda: unpacking(xps.avantage(), SHEET, b"<sheetData>", b" ", 9),
        "unpacks to more",
    ),
    "BRML, too many parts": (
        lambda: xrd.zipped({f"RawData{number}.xml": "" for number in range(400_000)}),
        "parts",
    ),
}
