from .approval import StudyReport, StudySignature
from .results import Batch, Exclusion, Source
from .studies import Study, StudyState

__all__ = ["Batch", "Exclusion", "Source", "Study", "StudyReport", "StudySignature", "StudyState"]
