"""`ftir-checks`, `ftir-oxygen` and `ftir-convert`."""

from .checks import CHECKS
from .conversion import CONVERT
from .oxygen import OXYGEN

COMPUTATIONS = [CHECKS, OXYGEN, CONVERT]
