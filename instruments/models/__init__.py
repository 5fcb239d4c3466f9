from .combinations import Schedule, SettingsCombination
from .instruments import Instrument, Status, StatusChange
from .service import ServiceEvent, ServiceFile
from .standards import ReferenceStandard, StandardCertificate

__all__ = [
    "Instrument",
    "ReferenceStandard",
    "Schedule",
    "ServiceEvent",
    "ServiceFile",
    "SettingsCombination",
    "StandardCertificate",
    "Status",
    "StatusChange",
]
