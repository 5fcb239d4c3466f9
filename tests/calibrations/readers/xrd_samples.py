"""One short scan, written in each diffraction format."""

import io
import struct
import zipfile

X = [20.0, 20.02, 20.04, 20.06, 20.08]
Y = [110, 250, 900, 310, 120]
POINTS = list(zip(X, Y, strict=True))
COUNTS = " ".join(map(str, Y))
SPAN = "<startPosition>20</startPosition><endPosition>20.08</endPosition>"


def zipped(members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as writer:
        for name, text in members.items():
            writer.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return archive.getvalue()


def xrdml(*, version="1.5", tag="intensities", positions=SPAN, axis="Gonio", extra="", scans=1):
    scan = f"""<scan scanAxis="{axis}"><dataPoints>
        <positions axis="Omega" unit="deg"><startPosition>10</startPosition><endPosition>11</endPosition></positions>
        <positions axis="2Theta" unit="deg">{positions}</positions>
        {extra}<{tag} unit="counts">{COUNTS}</{tag}></dataPoints></scan>"""
    return f"""<?xml version="1.0" encoding="UTF-8"?>
        <xrdMeasurements xmlns="http://www.xrdml.com/XRDMeasurement/{version}"><xrdMeasurement>
        <usedWavelength><kAlpha1 unit="Angstrom">1.78901</kAlpha1></usedWavelength>
        {scan * scans}</xrdMeasurement></xrdMeasurements>""".encode()


def ras(*, axis="TwoThetaTheta", count=5, attenuators=(1, 1, 1, 1, 1), scans=1):
    rows = "".join(f"{x} {y} {factor}\n" for (x, y), factor in zip(POINTS, attenuators, strict=True))
    scan = (
        f'*RAS_HEADER_START\n*HW_XG_WAVE_LENGTH_ALPHA1 "1.78901"\n*MEAS_DATA_COUNT "{count}"\n'
        f'*MEAS_SCAN_AXIS_X "{axis}"\n*RAS_HEADER_END\n*RAS_INT_START\n{rows}*RAS_INT_END\n'
    )
    return f"*RAS_DATA_START\n{scan * scans}*RAS_DATA_END".encode()


def rasx(*, axis="TwoThetaOmega", count=5):
    conditions = f"""<MeasurementConditions><HWConfigurations><XrayGenerator>
        <WavelengthKalpha1>1.78901</WavelengthKalpha1></XrayGenerator></HWConfigurations><ScanInformation>
        <AxisName>{axis}</AxisName><DataCount>{count}</DataCount></ScanInformation></MeasurementConditions>"""
    profile = "\ufeff" + "".join(f"{x}\t{y}\t1\r\n" for x, y in POINTS)
    return zipped({"Data0/Profile0.txt": profile, "Data0/MesurementConditions0.xml": conditions})


def raw_data_xml(*, axes=("TwoTheta", "Theta"), heated=False, channels=1, points=POINTS, measured=5):
    def recorded(start, length, unit):
        recording = f'<Recording><Unit Base="{unit}"/></Recording>'
        return f'<RawDataView Start="{start}" Length="{length}">{recording}</RawDataView>'

    rows = "".join(
        f"<Datum>1,1,{','.join(str(x if axis == 'TwoTheta' else x / 2) for axis in axes)},"
        f"{'25,26,' * heated}{y}</Datum>"
        for x, y in points
    )
    fields = "".join(f'<FieldDefinitions AxisId="{axis}"/>' for axis in axes)
    after = 2 + len(axes)
    stage = (recorded(after, 1, "Celsius") + recorded(after + 1, 1, "Celsius")) * heated
    return f"""<RawData><DataRoutes><DataRoute RouteFlag="Processed"/><DataRoute RouteFlag="Measured">
        <SubScans><SubScanInfo MeasuredSteps="{measured}"/></SubScans>{rows}<DataViews>
        <RawDataView Start="2" Length="{len(axes)}"><Varying>{fields}</Varying></RawDataView>
        {stage}{recorded(after + 2 * heated, channels, "Counts")}</DataViews></DataRoute></DataRoutes>
        <WaveLengthAlpha1 Value="1.78901"/></RawData>"""


def brml(**options):
    return zipped({"Experiment0/RawData0.xml": raw_data_xml(**options)})


def uxd(*, drive="COUPLED", marker="_COUNTS", extra="", scans=1):
    rows = "".join(f"{x} {y}\n" for x, y in POINTS) if "2THETA" in marker else "110 250 900\n310 120\n"
    scan = f"; range\n_DRIVE='{drive}'\n_STEPTIME=2\n_STEPSIZE=0.02\n_START=20\n{extra}{marker}\n{rows}"
    return f"_FILEVERSION=2\n_WL1=1.78901\n{scan * scans}".encode()


def pdcif(*, listed=False, high=20.08):
    head = "data_one\n_publ_section_title\n;\nloop_ in a text\n;\n_diffrn_radiation_wavelength 1.78901(2)\n"
    if listed:
        rows = "".join(f"{x} {y}(9) .\n" for x, y in POINTS)
        names = "_pd_meas.2theta_scan\n_pd_meas.intensity_total\n_pd_calc.intensity_total"
        return f"{head}_pd_meas.number_of_points 5\nloop_\n{names}\n{rows}".encode()
    limits = f"_pd_meas_2theta_range_min 20\n_pd_meas_2theta_range_max {high}\n_pd_meas_2theta_range_inc 0.02"
    return f"{head}{limits}\nloop_ _pd_meas_counts_total # five\n{COUNTS}\n".encode()


def packed(size, *fields):
    block = bytearray(size)
    for code, at, value in fields:
        struct.pack_into(f"<{code}", block, at, value)
    return bytes(block)


def raw_1_01(*, scan_type=0, points=5, listed=False, scans=1):
    head = packed(712, ("7s", 0, b"RAW1.01"), ("I", 12, scans), ("d", 624, 1.78901))
    fields = [("I", 0, 304), ("I", 4, points), ("d", 16, 0 if listed else 20), ("d", 176, 0.02)]
    fields += [("I", 196, scan_type), ("I", 248, listed), ("I", 252, 4 + 8 * listed), ("I", 256, 40)]
    data = b"".join(struct.pack("<fd", y, x)[: 4 + 8 * listed] for x, y in POINTS)
    return head + (packed(344, *fields) + data) * scans


def raw_2(*, scans=1):
    head = packed(256, ("4s", 0, b"RAW2"), ("H", 4, scans), ("f", 190, 1.78901))
    scan = packed(52, ("H", 0, 52), ("H", 2, 5), ("f", 12, 0.02), ("f", 16, 20))
    return head + (scan + struct.pack("<5f", *Y)) * scans


def raw_4(*, scan_type=b"Locked Coupled", datum=4, points=5, scans=1):
    head = packed(61, ("7s", 0, b"RAW4.00"), ("I", 40, scans), ("I", 44, scans))
    tube = packed(136, ("I", 0, 30), ("I", 4, 136), ("d", 80, 1.78901))
    fields = [("24s", 32, scan_type), ("d", 72, 20), ("d", 80, 0.02), ("I", 88, points), ("I", 136, datum)]
    scan = packed(192, ("I", 0, 160), *fields, ("I", 140, 32), ("I", 160, 110), ("I", 164, 32))
    return head + tube + (scan + b"".join(struct.pack("<fi", y, 1)[:datum] for y in Y)) * scans


LISTED = f"<listPositions>{' '.join(map(str, X))}</listPositions>"
FILES = {
    "xrdml 1": xrdml(),
    "xrdml 2": xrdml(version="2.1", tag="counts"),
    "xrdml with listed angles": xrdml(positions=LISTED),
    "xrdml in UTF-16": xrdml().decode().encode("utf-16"),
    "ras": ras(),
    "ras from an older program": ras(axis="2Theta/Theta"),
    "rasx": rasx(),
    "brml with 4 columns": brml(axes=["TwoTheta"]),
    "brml with θ first": brml(axes=["Theta", "TwoTheta"]),
    "brml with 7 columns": brml(heated=True),
    "brml with an unmeasured end": brml(points=[*POINTS, (20.1, -9999)]),
    "uxd": uxd(),
    "uxd with angles": uxd(marker="_2THETACOUNTS"),
    "uxd with a peak list": uxd() + b"_2THETA-I\n20.04 900\n",
    "pdcif with a range": pdcif(),
    "pdcif with a range that ends a step late": pdcif(high=20.1),
    "pdcif with listed angles": pdcif(listed=True),
    "raw 1.01": raw_1_01(),
    "raw 1.01 with listed angles": raw_1_01(listed=True),
    "raw 2": raw_2(),
    "raw 4": raw_4(),
    "raw 4 with 8 bytes a point": raw_4(datum=8),
    "columns": ("1.78901\n" + "".join(f"{x} {y} {9 + y % 7}\n" for x, y in POINTS)).encode(),
}
