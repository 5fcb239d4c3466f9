from .combinations import Schedule, SettingsCombination
from .instruments import Instrument, Status, StatusChange
from .service import ServiceEvent, ServiceFile
from .standards import ReferenceStandard, StandardCertificate
from .usage import Observation, UsageReading

__all__ = [
    "Instrument",
    "Observation",
    "ReferenceStandard",
    "Schedule",
    "ServiceEvent",
    "ServiceFile",
    "SettingsCombination",
    "StandardCertificate",
    "Status",
    "StatusChange",
    "UsageReading",
]
