from .certificates import Certificate
from .choices import RunState, VerdictChoice
from .exports import Export, ExportPart
from .imports import Import, ImportPreview
from .nonconformities import Nonconformity
from .results import Correction, DriftPoint
from .runs import CalibrationRun, RunFile, Runs, RunStandard
from .signatures import Signature, Signing

__all__ = [
    "CalibrationRun",
    "Certificate",
    "Correction",
    "DriftPoint",
    "Export",
    "ExportPart",
    "Import",
    "ImportPreview",
    "Nonconformity",
    "RunFile",
    "RunStandard",
    "RunState",
    "Runs",
    "Signature",
    "Signing",
    "VerdictChoice",
]
