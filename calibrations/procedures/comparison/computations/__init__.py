from calibrations.framework.computation import Computation

from .errors import compute
from .inputs import ComparisonInput
from .results import ComparisonResult

COMPARISON = Computation("comparison", ComparisonInput, ComparisonResult, compute)
COMPUTATIONS = [COMPARISON]
