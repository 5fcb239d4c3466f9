from .certificates import Certificate
from .exports import Export, ExportPart
from .nonconformities import Nonconformity
from .results import Correction, DriftPoint
from .runs import CalibrationRun, RunFile, RunStandard, RunState, VerdictChoice
from .signatures import Signature

__all__ = [
    "CalibrationRun",
    "Certificate",
    "Correction",
    "DriftPoint",
    "Export",
    "ExportPart",
    "Nonconformity",
    "RunFile",
    "RunStandard",
    "RunState",
    "Signature",
    "VerdictChoice",
]
