"""One short spectrum, written in each infrared format."""

import struct

from tests.calibrations.readers.xrd_samples import packed

X = [1300.0, 1200.0, 1100.0, 1000.0, 900.0]
Y = [0.5, 0.5, 0.25, 0.375, 0.5]
ROWS = "".join(f"{x:.1f}\t{y:.4f}\n" for x, y in zip(X, Y, strict=True))
#: Y in thousandths, in each of the forms of JCAMP-DX 4.24, table VII.
TABLES = {
    "affn": "1300 500 500 250\n1000 375, 5.0E+02",
    "pac": "1300+500+500+250\n1000+375+500",
    "sqz": "1300E00E00B50\n1000C75E00",
    "sqz dup": "1300E00TB50\n1000C75E00",
    "dif": "1300E00%k50\n1100B50J25J25\n900E00",
    "dif dup": "1300E00%k50\n1100B50J25T\n900E00 $$ check",
}


def jcamp(table=TABLES["dif dup"], form="XYDATA=(X++(Y..Y))", **changes):
    labels = {"TITLE": "Wafer 7", "JCAMP-DX": "4.24 $$ a remark", "DATA TYPE": "INFRARED SPECTRUM"}
    labels |= {"XUNITS": "1/CM", "YUNITS": "TRANSMITTANCE", "YFACTOR": 0.001, "RESOLUTION": 4}
    labels |= {"FIRSTX": 1300, "LASTX": 900, "NPOINTS": 5} | changes
    head = "".join(f"##{label}={value}\n" for label, value in labels.items() if value is not None)
    return f"{head}##{form}\n{table}\n##END=\n".encode()


def jcamp_pairs(**changes):
    return jcamp("1300,500; 1200,500\n1100, 250 1000,375\n900 500", "XYPOINTS=(XY..XY)", **changes)


def jcamp_link(*blocks):
    head = f"##TITLE=All\n##JCAMP-DX=4.24\n##DATA TYPE=LINK\n##BLOCKS={len(blocks)}\n"
    return head.encode() + b"".join(blocks) + b"##END=\n"


def opus_parameters(**values):
    def one(name, value):
        if isinstance(value, str):
            kind, data = 2, value.encode().ljust(len(value) // 4 * 4 + 4, b"\0")
        else:
            kind, data = (
                (0, struct.pack("<i", value)) if isinstance(value, int) else (1, struct.pack("<d", value))
            )
        return struct.pack("<4sHH", name.encode(), kind, len(data) // 2) + data

    return b"".join(one(*item) for item in values.items()) + b"END\0" + bytes(4)


def opus_spectrum(code=0x140F, y=Y, before=b"", **changes):
    status = {
        "NPT": len(y),
        "FXV": 1300.0,
        "LXV": 900.0,
        "CSF": 0.5,
        "MNY": min(y),
        "MXY": max(y),
        "DXU": "WN",
    }
    values = before + struct.pack(f"<{len(y)}f", *(2 * each for each in y))
    return [(code, values), (code | 0x10, opus_parameters(**status | changes))]


def opus(*spectra):
    blocks = [(0x30, opus_parameters(NSS=64, RES=4.0)), (0xA0, opus_parameters(SNM="Wafer 7"))]
    blocks += [block for spectrum in spectra or [opus_spectrum()] for block in spectrum]
    head, at = struct.pack("<4sdIII", b"\n\n\xfe\xfe", 920622, 24, 40, len(blocks)), 24 + 12 * len(blocks)
    for code, data in blocks:
        head, at = head + struct.pack("<III", code, len(data) // 4, at), at + len(data)
    return head + b"".join(data for _, data in blocks)


def omnic(*, points=5, axis=1, y=Y, titles=()):
    header = packed(140, ("I", 4, points), ("I", 8, axis), ("I", 12, 16), ("f", 16, 1300), ("f", 20, 900))
    blocks = []
    for title in titles or [b""]:
        blocks += [(2, header), (27, b"Resolution:\t4,000 from 900\0"), (3, struct.pack("<5f", *y))]
        blocks += [(107, title.ljust(260, b"\0"))] * bool(title)
    head = packed(304, ("21s", 0, b"Spectral Data File\r\n"), ("7s", 30, b"Wafer 7"), ("H", 294, len(blocks)))
    at = 304 + 16 * len(blocks)
    for key, data in blocks:
        head, at = head + struct.pack("<HII6x", key, at, len(data)), at + len(data)
    return head + b"".join(data for _, data in blocks)


def spc(*, values="i", points=5, count=1, positions="", x_type=1):
    """Fixed-point values are fractions of two to the power of the exponent, which is 1 here."""
    flags = (values == "h") | 4 * (count > 1) | {"": 0, "shared": 128, "own": 192}[positions]
    exponent, scale = {"i": (1, 2**31), "h": (1, 2**15), "f": (-128, 1)}[values]
    fields = [("B", 0, flags), ("B", 1, 0x4B), ("b", 3, exponent), ("I", 4, points * (positions != "own"))]
    fields += [("d", 8, 1300 * (not positions)), ("d", 16, 900), ("I", 24, count), ("B", 28, x_type)]
    x = struct.pack("<5f", *X)
    y = struct.pack(f"<5{values}", *(each if values == "f" else int(each * scale) for each in Y))
    subfile = packed(32, ("b", 1, exponent), ("I", 16, 5)) + x * (positions == "own") + y
    return packed(512, *fields, ("B", 29, 128)) + x * (positions == "shared") + subfile * count


def old_spc():
    fields = [("B", 1, 0x4D), ("h", 2, 1), ("f", 4, 5), ("f", 8, 1300), ("f", 12, 900), ("B", 16, 1)]
    halves = (half for each in Y for half in divmod(int(each * 2**31), 65536))
    return packed(256, *fields, ("B", 17, 128)) + struct.pack("<10H", *halves)


def perkinelmer(*, points=5, axis=b"cm-1"):
    def block(key, data):
        return struct.pack("<Hi", key, len(data)) + data

    def text(key, value):
        return block(key, struct.pack("<HH", 29987, len(value)) + value)

    members = block(35698, struct.pack("<Hdd", 29981, 1300, 900)) + block(
        35701, struct.pack("<HI", 29995, points)
    )
    members += text(35703, axis) + text(35704, b"%T") + block(35708, struct.pack("<HI5d", 29974, 40, *Y))
    return b"PEPE2D constant interval DataSet file".ljust(44, b"\0") + block(120, members)


def perkinelmer_text(*, points=5):
    head = "PE IR       SPECTRUM    ASCII       PEDS        1.60\n   -1\nwafer.sp\n26/03/04\n09:30:15.00\n\n400.0\n"
    return f"{head}#HDR\n-1\n#GR\nCM-1\n%T\n1.0\n0.0\n1300.0\n-100.0\n{points}\n8\n0.5\n0.25\n#DATA\n{ROWS}".encode()


def jasco(*, points=5):
    head = "TITLE\tWafer 7\nDATA TYPE\tINFRARED SPECTRUM\nXUNITS\t1/CM\nYUNITS\t%T\nRESOLUTION\t\n"
    foot = "\n##### Extended Information\n[Measurement Information]\nAccumulation\t64\nResolution\t4 cm-1\n"
    return f"{head}NPOINTS\t{points}\nXYDATA\n{ROWS}{foot}".encode()


def shimadzu():
    return f"##TITLE=Wafer 7\n##DATA TYPE=INFRARED SPECTRUM\n##XUNITS=1/CM\n##YUNITS=%T\n{ROWS}".encode()


FILES = {f"jcamp {form}": jcamp(table) for form, table in TABLES.items()} | {
    "jcamp pairs": jcamp_pairs(),
    "opus": opus(),
    "opus compact": opus(opus_spectrum(0x20140F, before=bytes(12))),
    "omnic": omnic(),
    "spc": spc(),
    "spc 16 bits": spc(values="h"),
    "spc floating": spc(values="f"),
    "spc with listed positions": spc(positions="shared"),
    "spc with positions in the subfile": spc(positions="own"),
    "spc old": old_spc(),
    "perkinelmer": perkinelmer(),
    "perkinelmer text": perkinelmer_text(),
    "jasco": jasco(),
    "shimadzu": shimadzu(),
}
