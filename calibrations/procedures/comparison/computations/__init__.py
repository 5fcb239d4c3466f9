from calibrations.framework.computation import Computation

from .errors import compute
from .given import ComparisonInput
from .result import ComparisonResult

COMPARISON = Computation("comparison", ComparisonInput, ComparisonResult, compute)
COMPUTATIONS = [COMPARISON]
