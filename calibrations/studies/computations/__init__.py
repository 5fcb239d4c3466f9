"""The `interlab-` computations. The pages run `interlab-study`, which joins the other three."""

from .conversion import CONVERSION, MANDEL
from .precision import PRECISION
from .study import STUDY

COMPUTATIONS = [PRECISION, CONVERSION, MANDEL, STUDY]
