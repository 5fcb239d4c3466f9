from .certificates import Certificate
from .nonconformities import Nonconformity
from .results import Correction, DriftPoint
from .runs import CalibrationRun, RunFile, RunStandard, RunState, VerdictChoice
from .signatures import Signature

__all__ = [
    "CalibrationRun",
    "Certificate",
    "Correction",
    "DriftPoint",
    "Nonconformity",
    "RunFile",
    "RunStandard",
    "RunState",
    "Signature",
    "VerdictChoice",
]
