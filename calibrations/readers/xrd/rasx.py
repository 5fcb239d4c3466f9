"""Rigaku RASX: a zip with a folder for each scan, holding its rows and its conditions."""

from calibrations.readers.containers import Archive, attribute, is_zip_with
from calibrations.readers.limits import check_points
from calibrations.readers.model import DataFile, Region
from calibrations.readers.source import Source
from calibrations.readers.xrd.ras import rigaku_scan
from calibrations.readers.xrd.scan import collect

_PATH_BY_RAS_KEY = {
    "FILE_SAMPLE": "GeneralInformation/SampleName",
    "HW_XG_TARGET_NAME": ".//XrayGenerator/TargetName",
    "HW_XG_WAVE_LENGTH_ALPHA1": ".//XrayGenerator/WavelengthKalpha1",
    "MEAS_DATA_COUNT": "ScanInformation/DataCount",
    "MEAS_SCAN_AXIS_X": "ScanInformation/AxisName",
    "MEAS_SCAN_START_TIME": "ScanInformation/StartTime",
    "MEAS_SCAN_UNIT_Y": "ScanInformation/IntensityUnit",
}


def recognises(source: Source) -> bool:
    return is_zip_with(source, rb"Profile\d+\.txt|MesurementConditions\d")


def read(source: Source) -> DataFile:
    archive = Archive(source)
    return collect("rasx", (_scan(archive, name) for name in archive.names(r"Profile\d+\.txt")))


def _scan(archive: Archive, profile: str) -> Region:
    folder, _, ending = profile.rpartition("Profile")
    name = f"{folder}MesurementConditions{ending.removesuffix('.txt')}.xml"  # Rigaku's spelling
    conditions = archive.xml(name)
    header = {key: conditions.findtext(path, "").strip() for key, path in _PATH_BY_RAS_KEY.items()}
    header["HW_GONIOMETER_RADIUS-3"] = attribute(
        conditions, ".//Distance[@From='XrayGenerator'][@To='AttachmentStage']", "Value"
    )
    check_points(archive.count(profile, b"\n") - 1)
    return rigaku_scan(header, archive.open(profile).text)
