from .calibration import CALIBRATION
from .checks import COLD_CATHODE, EMISSION
from .reading import READING
from .timing import TIMING

COMPUTATIONS = [READING, CALIBRATION, EMISSION, COLD_CATHODE, TIMING]
