"""Each module holds one computation: its input, its result and its findings."""

from .budget import BUDGET
from .calculator import CALCULATOR
from .check import CHECK
from .initial import INITIAL
from .peak import PEAK
from .stability import STABILITY

COMPUTATIONS = [PEAK, INITIAL, CHECK, BUDGET, STABILITY, CALCULATOR]
